"""The import paths of earlier releases, which still give the modules that have moved."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

PACKAGE = "memnlo_bridge"
_BY_FOLDER = {
    "core": "arrays constants errors files kinematics limits parquet randomness text",
    "theory": "amplitudes pdf powheg",
    "method": "batch blocks compose cross_sections integrators mappings processes results storage "
    "variations weighing",
    "inference": "ensembles fit",
    "validation": "comparison",
}
MOVED = {
    **{name: f"{folder}.{name}" for folder, names in _BY_FOLDER.items() for name in names.split()},
    "generation": "simulation",
    "quadratic": "core.polynomial",
}
"""From a module or folder to where it is now. What lay inside it has moved along."""


def moved(name: str) -> ModuleType:
    """For `memnlo_bridge.NAME` as an attribute, which needed no import of its own."""
    if name not in MOVED:
        raise AttributeError(f"module {PACKAGE!r} has no attribute {name!r}")
    return import_module(f"{PACKAGE}.{MOVED[name]}")


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, *parts = fullname.split(".")
        if package != PACKAGE or not parts or parts[0] not in MOVED:
            return None
        now = ".".join([PACKAGE, MOVED[parts[0]], *parts[1:]])
        return ModuleSpec(fullname, self, loader_state=now)

    def exec_module(self, module: ModuleType) -> None:
        """Both names give one module, so that its classes exist once."""
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


sys.meta_path.insert(0, _Forwarder())
