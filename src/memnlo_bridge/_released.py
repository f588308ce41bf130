"""The import paths of earlier releases, which still give the modules that have moved."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType

PACKAGE = "memnlo_bridge"
_INTO_FOLDERS = {
    ("", "core."): "arrays constants errors files kinematics limits parquet randomness text",
    ("", "runtime."): "threads",
    ("", "theory."): "amplitudes pdf powheg",
    ("", "method."): "batch blocks compose cross_sections integrators mappings processes results "
    "storage variations weighing",
    ("", "inference."): "ensembles fit",
    ("", "validation."): "comparison",
    ("card.", "detector."): "response shapes",
    ("events.", "events.formats."): "arrow columns delimited hepmc lhco lhe names root streams",
    ("events.", "simulation."): "pythia shower",
}
MOVED = {
    **{old + n: new + n for (old, new), names in _INTO_FOLDERS.items() for n in names.split()},
    "calibration": "detector",
    "calibration.fitting": "detector.calibration",
    "calibration.pairs": "events.pairs",
    "calibration.writing": "card.writing",
    "card.binned": "detector.shapes",
    "card.fields": "core.settings",
    "events.tables": "events.arrow_table",
    "generation": "simulation",
    "quadratic": "core.polynomial",
}
"""From a module or folder to where it is now. What lay inside it has moved along."""
RENAMED = {"quadratic": {"Quadratic": "Polynomial"}}
"""Classes that pickles may hold, by their old module."""
SEPARATE = ("blocks", "calibration")
"""Folders whose modules' names now mean something else, so that they need a namespace apart."""


def moved(name: str) -> ModuleType:
    """For `memnlo_bridge.NAME` as an attribute, which needed no import of its own."""
    if name not in MOVED:
        raise AttributeError(f"module {PACKAGE!r} has no attribute {name!r}")
    return import_module(f"{PACKAGE}.{name}")


def _now(fullname: str) -> str | None:
    package, *parts = fullname.split(".")
    for depth in range(len(parts) if package == PACKAGE else 0, 0, -1):
        if target := MOVED.get(".".join(parts[:depth])):
            return ".".join([PACKAGE, target, *parts[depth:]])
    return None


class _Folder(ModuleType):
    def __getattr__(self, name: str) -> ModuleType:
        if name.startswith("_") or not find_spec(f"{self.__name__}.{name}"):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return import_module(f"{self.__name__}.{name}")


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (now := _now(fullname)) is None or (spec := find_spec(now)) is None:
            return None
        is_package = spec.submodule_search_locations is not None
        return ModuleSpec(fullname, self, origin=spec.origin, is_package=is_package)

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return _Folder(spec.name) if spec.name.removeprefix(f"{PACKAGE}.") in SEPARATE else None

    def exec_module(self, module: ModuleType) -> None:
        """Both names give one module, so that its classes exist once."""
        if isinstance(module, _Folder):
            return
        real = sys.modules[module.__name__] = import_module(str(_now(module.__name__)))
        for old, new in RENAMED.get(module.__name__.removeprefix(f"{PACKAGE}."), {}).items():
            setattr(real, old, getattr(real, new))

    def get_code(self, fullname: str) -> CodeType:
        """For `python -m`."""
        call = f"__import__('runpy').run_module({_now(fullname)!r}, None, '__main__', True)"
        return compile(call, fullname, "exec")


sys.meta_path.insert(0, _Forwarder())
