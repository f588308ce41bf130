"""Find the files of an LHAPDF6 set from its name or folder."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from memnlo_bridge.core.errors import InputError

DEFAULT_SET = "NNPDF31_nlo_as_0118_luxqed"
EMBEDDED = Path(__file__).parents[2] / "data"


class SetFiles(NamedTuple):
    info: Path
    member: Path


def locate(name: str) -> SetFiles:
    """`name` is a set's folder or name, and may end in /N for member N."""
    name, member = split_member(name)
    folder = _folder(name)
    infos = sorted(folder.glob("*.info"))
    if len(infos) != 1:
        raise InputError(
            f"The PDF folder {folder} holds {len(infos)} .info files; "
            "name the folder of one LHAPDF6 set, with its SET.info and SET_0000.dat."
        )
    plain = folder / f"{infos[0].stem}_{member:04d}.dat"
    for path in (plain, plain.with_suffix(".dat.gz")):
        if path.is_file():
            return SetFiles(infos[0], path)
    raise InputError(
        f"The PDF set in {folder} has no member {member}: {plain.name} is missing. "
        "Choose another member, or install the whole set."
    )


def split_member(name: str) -> tuple[str, int]:
    if (match := re.fullmatch(r"(.+)/(\d+)", name)) and not Path(name).expanduser().is_dir():
        return match[1], int(match[2])
    return name, 0


def _folder(name: str) -> Path:
    if name and Path(name).expanduser().is_dir():
        return Path(name).expanduser().resolve()
    searched = []
    for root in search_path():
        if name and (root / name).is_dir():
            return (root / name).resolve()
        searched.append(str(root))
    raise InputError(
        f"Unknown PDF set {name!r}: it is no folder, and is not in {', '.join(searched)}. "
        "Give the set's folder, or add the folder that holds it to LHAPDF_DATA_PATH. "
        f"The embedded set is {DEFAULT_SET}."
    )


def search_path() -> Iterator[Path]:
    # The embedded set comes first, so that the default means the same on every machine.
    yield EMBEDDED
    for variable in ("LHAPDF_DATA_PATH", "LHAPATH"):
        yield from (Path(part) for part in os.environ.get(variable, "").split(os.pathsep) if part)
    if program := shutil.which("lhapdf-config"):
        answer = subprocess.run([program, "--datadir"], capture_output=True, text=True, check=False)
        yield from (Path(part) for part in answer.stdout.strip().split(os.pathsep) if part)
