"""Install the package as a stranger would, each time in a new environment, and run the main job.

Without arguments, this builds the sdist of the last commit and a wheel from that, and tries both
and the git URL of the checkout. That compiles the engine three times.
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
from collections.abc import Collection, Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
RELEASE = f"{PROJECT['name']}-{PROJECT['version']}"
EVENTS = ROOT / "tests" / "data" / "powheg_hh_kl1.lhe.gz"
"""From POWHEG, with kappa_lambda = 1."""

ENGINE = re.compile(r"memnlo_bridge/_engine\.[\w-]+\.so")
CUBA = "memnlo_bridge/method/integrators/cuba"
CALLS = f"""
import sys
from pathlib import Path

import memnlo_bridge as mb

assert Path(mb.__file__).is_relative_to(sys.prefix), mb.__file__
events = mb.read_events("{EVENTS.name}")[:3]
ours = mb.weights(events, "hh", order="nlo").at(1.0)
stored = mb.load_weights("memnlo_output/weights.parquet").weights["hh"].at(1.0)[:3]
assert (ours > 0).all() and (ours == stored).all(), (ours, stored)
if Path(mb.__file__).parents[1].joinpath("{CUBA}", "libcuba.so").exists():
    vegas = mb.weights(events, "hh", order="nlo", integrator="vegas").at(1.0)
    assert (abs(vegas / ours - 1) < 0.1).all(), (ours, vegas)
"""


def run(*command: str | Path, folder: Path) -> str:
    """Neither the caller's Python path nor its cached cross sections may help."""
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=folder, env=env | {"MEMNLO_CACHE": ""}, capture_output=True, text=True
    )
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


def check_job(source: str | Path) -> None:
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        programs = environment(folder, source)
        shutil.copy(EVENTS, folder)
        run(programs / "memnlo", "run", EVENTS.name, "--workers", "1", folder=folder)
        run(programs / "python", "-c", CALLS, folder=folder)
        results = folder / "memnlo_output"
        fit = json.loads((results / "scan.json").read_text())["fits"]["kinematic"]
        found = f"kappa_lambda = {fit['best']:.2f} +- {fit['sigma']:.2f}"
        if not abs(fit["best"] - 1) < 4 * fit["sigma"] < 1:
            sys.exit(f"{source} finds {found} in events with kappa_lambda = 1.")
        if not (results / "scan.png").read_bytes().startswith(b"\x89PNG"):
            sys.exit(f"{source} does not draw the scan.")
    print(f"{source}: installs and finds {found}, in {time.monotonic() - start:.0f} s", flush=True)


def check_all(folder: Path) -> None:
    run(environment(folder, "build") / "python", "-m", "build", "-o", "dist", ROOT, folder=folder)
    (wheel,), (sdist,) = folder.glob("dist/*.whl"), folder.glob("dist/*.tar.gz")
    for archive in (wheel, sdist):
        check_contents(archive)
    commit = run("git", "rev-parse", "HEAD", folder=ROOT).strip()
    for source in (wheel, sdist, f"git+{ROOT.as_uri()}@{commit}"):
        check_job(source)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel", type=Path, help="check only this wheel, and compile nothing")
    args = parser.parse_args()
    if args.wheel is None:
        with tempfile.TemporaryDirectory() as folder:
            check_all(Path(folder))
    elif args.wheel.suffix == ".whl" and zipfile.is_zipfile(args.wheel):
        check_contents(args.wheel)
        check_job(args.wheel.resolve())
    else:
        parser.error(f"{args.wheel} is no wheel; ./setup.sh leaves one in .venv/wheel")


if __name__ == "__main__":
    main()
