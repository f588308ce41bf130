"""The release's metadata, and the check of a wheel's contents that CI runs on the real one."""

import re
import runpy
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
CHECK = runpy.run_path(str(ROOT / "scripts" / "check_install.py"))
INFO = f"{CHECK['RELEASE']}.dist-info"
SOURCES = ["README.md", "src/memnlo_bridge/py.typed", "src/memnlo_bridge/data/grid.gz"]
WHEEL = dict.fromkeys(
    [
        "memnlo_bridge/py.typed",
        "memnlo_bridge/data/grid.gz",
        "memnlo_bridge/_engine.cpython-311-x86_64-linux-gnu.so",
        *(f"{INFO}/{name}" for name in ("METADATA", "RECORD", "WHEEL", "entry_points.txt")),
        *(f"{INFO}/licenses/{name}" for name in CHECK["PROJECT"]["license-files"]),
    ],
    b"",
)


def faults(files):
    return "\n".join(CHECK["wheel_faults"](files, SOURCES))


def test_one_version_everywhere():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"]
    built = re.search(r"\bversion: '(.*)'", (ROOT / "meson.build").read_text())[1]
    assert cited == built == CHECK["PROJECT"]["version"]


def test_a_wheel_needs_each_of_its_files():
    assert not faults(WHEEL)
    for name in WHEEL:
        assert "is missing" in faults({key: b"" for key in WHEEL if key != name}), name


@pytest.mark.parametrize(
    ("name", "content", "fault"),
    [
        ("memnlo_bridge/notes.txt", b"", "notes.txt does not belong"),
        ("memnlo_bridge/method/integrators/cuba/libcuba.so", b"", "COPYING.LESSER is missing"),
        ("memnlo_bridge.libs/libz-1a.so.1", b"", "libz-1a.so.1 does not belong"),
        ("memnlo_bridge/py.typed", b"\0" + bytes(ROOT.resolve() / "a.f90"), "holds a path"),
    ],
    ids=["stray", "licence", "library", "path"],
)
def test_what_a_wheel_must_not_hold(name, content, fault):
    assert fault in faults(WHEEL | {name: content})


def test_gfortran_libraries_are_found_in_the_log_of_the_linker():
    names = "/a/libgomp.so.1", "/a/libm.so.6", "/b/x.libs/libgfortran-0f.so.5", "/libgomp.d/libz.so"
    log = "".join(f"  7:\tcalling init: {name}\n" for name in names)
    assert CHECK["loaded"]([log, log]) == [Path(names[0]), Path(names[2])]


def test_the_example_must_allow_the_truth_and_measure_something():
    def checked(curve):
        fits = {"extended": {"interval_95": [[0.5, 4]]}}
        return CHECK["checked_fit"](
            {"kappa": [-5, 1, 10], "curves": {"extended": curve}, "fits": fits}
        )

    assert "[0.50, 4.00]" in checked([50, 1, 50])
    for wrong in ([50, 5, 50], [0, 0, 0]):
        with pytest.raises(SystemExit, match="finds"):
            checked(wrong)
