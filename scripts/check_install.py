"""Install the package as a stranger would, each time in a new environment, and run the main job.

Without arguments, this builds the sdist of the last commit and a wheel from that, and tries both
and the git URL of the checkout. That compiles the engine three times. A wheel is first repaired by
auditwheel, and must then load none of the system's gfortran libraries.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
import zipfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
RELEASE = f"{PROJECT['name']}-{PROJECT['version']}"
EVENTS = ROOT / "tests" / "data" / "powheg_hh_kl1.lhe.gz"

ENGINE = re.compile(r"memnlo_bridge/_engine\.[\w-]+\.so")
RUN_TIME = re.compile(r"/lib(gfortran|quadmath|gomp)[-.][^/]*$")
ADDED = re.compile(rf"memnlo_bridge\.libs{RUN_TIME.pattern}|{RELEASE}\.dist-info/sboms/.*")
"""By auditwheel."""
CUBA = "memnlo_bridge/method/integrators/cuba"
CALLS = f"""
import sys
from pathlib import Path

import memnlo_bridge as mb

assert Path(mb.__file__).is_relative_to(sys.prefix), mb.__file__
events = mb.read_events("{EVENTS.name}")[:3]
ours = mb.weights(events, "hh", order="nlo").at(1.0)
assert (ours > 0).all(), ours
if Path(mb.__file__).parents[1].joinpath("{CUBA}", "libcuba.so").exists():
    vegas = mb.weights(events, "hh", order="nlo", integrator="vegas").at(1.0)
    assert (abs(vegas / ours - 1) < 0.1).all(), (ours, vegas)
"""


def run(*command: str | Path, folder: Path, **variables: str) -> str:
    """Neither the caller's Python path nor its cached cross sections may help."""
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    env |= {"MEMNLO_CACHE": "", **variables}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"This failed: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout


def tracked() -> list[str]:
    return run("git", "ls-files", "-z", folder=ROOT).split("\0")[:-1]


def differences(found: Collection[str], expected: Collection[str]) -> list[str]:
    return [f"{name} is missing" for name in expected if name not in found] + [
        f"{name} does not belong there" for name in found if name not in expected
    ]


def wheel_faults(files: Mapping[str, bytes], sources: Collection[str]) -> list[str]:
    """How a wheel differs from the package's sources, the engine, the licences and the metadata."""
    metadata = ["METADATA", "RECORD", "WHEEL", "entry_points.txt"]
    metadata += [f"licenses/{name}" for name in PROJECT["license-files"]]
    expected = [name.removeprefix("src/") for name in sources if name.startswith("src/")]
    expected += [f"{RELEASE}.dist-info/{name}" for name in metadata]
    expected.append(next(filter(ENGINE.fullmatch, files), "memnlo_bridge/_engine"))
    expected += filter(ADDED.fullmatch, files)
    if f"{CUBA}/libcuba.so" in files:
        expected += [f"{CUBA}/{n}" for n in ("libcuba.so", "NOTICE", "COPYING", "COPYING.LESSER")]
    folders = {ROOT, Path.home(), Path(tempfile.gettempdir()), Path(sys.prefix)} - {Path("/")}
    return differences(files, expected) + [
        f"{name} holds a path in {folder}"
        for name, content in files.items()
        for folder in folders
        if re.search(rb"(?<![\w-])" + re.escape(os.fsencode(folder)) + b"/", content)
    ]


def check_contents(archive: Path) -> None:
    if archive.suffix == ".whl":
        with zipfile.ZipFile(archive) as wheel:
            files = {one.filename: wheel.read(one) for one in wheel.infolist() if not one.is_dir()}
        faults = wheel_faults(files, tracked())
    else:
        with tarfile.open(archive) as sdist:
            names = [one.name.removeprefix(f"{RELEASE}/") for one in sdist if not one.isdir()]
        faults = differences(names, [*tracked(), "PKG-INFO"])
    if faults:
        sys.exit("\n  ".join([f"In {archive.name}:", *faults]))
    print(f"{archive.name}: {archive.stat().st_size / 1e6:.1f} MB, with the right files")


def environment(folder: Path, requirement: str | Path) -> Path:
    """The bin folder of a new environment that holds `requirement`."""
    run(sys.executable, "-m", "venv", "env", folder=folder)
    programs = folder / "env" / "bin"
    run(programs / "pip", "install", "--no-compile", requirement, folder=folder)
    return programs


def repaired(wheel: Path, folder: Path) -> Path:
    """The wheel with its own copies of gfortran's libraries."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])  # for patchelf
    command = sys.executable, "-m", "auditwheel", "repair", "-w", "repaired", wheel
    run(*command, folder=folder, PATH=path)
    return next(folder.glob("repaired/*.whl"))


def loaded(logs: Iterable[str]) -> list[Path]:
    """Those of gfortran's libraries that processes have mapped, from the dynamic linker's logs."""
    names = {name for log in logs for name in re.findall(r"calling init: (.+)", log)}
    return sorted({Path(name).resolve() for name in names if RUN_TIME.search(name)})


def checked_fit(scan: Mapping[str, Any]) -> str:
    """The data allow the truth within three standard deviations, and exclude both ends."""
    kappa, curve = scan["kappa"], scan["curves"]["extended"]
    at_truth = min(zip(kappa, curve, strict=True), key=lambda point: abs(point[0] - 1))[1]
    pieces = (f"[{low:.2f}, {high:.2f}]" for low, high in scan["fits"]["extended"]["interval_95"])
    found = f"kappa_lambda in {' or '.join(pieces)} at 95%"
    if not at_truth < 4.5 < min(curve[0], curve[-1]):
        sys.exit(f"The example finds {found}, in events with kappa_lambda = 1.")
    return found


def check_job(source: str | Path, self_contained: bool = False) -> None:
    """The README's example, and the Python calls."""
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        programs = environment(folder, source)
        shutil.copy(EVENTS, folder)
        logging = {"LD_DEBUG": "files", "LD_DEBUG_OUTPUT": str(folder / "linker")}
        run(programs / "memnlo", "fit", "--example", folder=folder, **logging)
        run(programs / "python", "-c", CALLS, folder=folder, **logging)
        results = folder / "memnlo_fit"
        found = checked_fit(json.loads((results / "scan.json").read_text()))
        if not (results / "scan.png").read_bytes().startswith(b"\x89PNG"):
            sys.exit(f"{source} does not draw the scan.")
        libraries = loaded(log.read_text() for log in folder.glob("linker.*"))
        ours = [one.name for one in libraries if one.parent.name == "memnlo_bridge.libs"]
        system = [str(one) for one in libraries if not one.is_relative_to(folder)]
    print(f"{source}: installs and finds {found}, in {time.monotonic() - start:.0f} s")
    print(f"  gfortran's libraries from the wheel: {ours}, from the system: {system}", flush=True)
    if self_contained and (system or not ours):
        sys.exit(f"{source} does not bring all of gfortran's libraries.")


def check_wheel(wheel: Path, folder: Path, keep: Path | None) -> None:
    is_linux = sys.platform == "linux"
    wheel = repaired(wheel, folder) if is_linux else wheel
    check_contents(wheel)
    check_job(wheel, self_contained=is_linux)
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        shutil.copy(wheel, keep)


def check_all(folder: Path, keep: Path | None) -> None:
    run(environment(folder, "build") / "python", "-m", "build", "-o", "dist", ROOT, folder=folder)
    (wheel,), (sdist,) = folder.glob("dist/*.whl"), folder.glob("dist/*.tar.gz")
    check_wheel(wheel, folder, keep)
    check_contents(sdist)
    commit = run("git", "rev-parse", "HEAD", folder=ROOT).strip()
    for source in (sdist, f"git+{ROOT.as_uri()}@{commit}"):
        check_job(source)
    if keep:
        shutil.copy(sdist, keep)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel", type=Path, help="check only this wheel, and compile nothing")
    parser.add_argument("--keep", type=Path, help="a folder for the checked wheel and sdist")
    args = parser.parse_args()
    if args.wheel and not (args.wheel.suffix == ".whl" and zipfile.is_zipfile(args.wheel)):
        parser.error(f"{args.wheel} is no wheel; ./setup.sh leaves one in .venv/wheel")
    with tempfile.TemporaryDirectory() as folder:
        if args.wheel:
            check_wheel(args.wheel.resolve(), Path(folder), args.keep)
        else:
            check_all(Path(folder), args.keep)


if __name__ == "__main__":
    main()
