"""Find the files of an LHAPDF6 set from its name or folder."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from memnlo_bridge.core.errors import InputError

DEFAULT_SET = "NNPDF31_nlo_as_0118_luxqed"
EMBEDDED = Path(__file__).parents[2] / "data"


class SetFiles(NamedTuple):
    info: Path
    member: Path


def locate(name: str) -> SetFiles:
    """`name` is a set's folder or name, and may end in /N for member N.

    Member 0 of the embedded set's name is always the embedded one, so that the default means the
    same on every machine. Its other members are those of an installed set of that name.
    """
    name, member = split_member(name)
    if name and Path(name).expanduser().is_dir():
        return member_files(Path(name).expanduser().resolve(), member)
    if name == DEFAULT_SET and member == 0:
        return member_files((EMBEDDED / name).resolve(), member)
    if folder := installed(name):
        return member_files(folder, member)
    searched = ", ".join(map(str, search_path())) or "any folder of installed sets"
    if name == DEFAULT_SET:
        raise InputError(
            f"The embedded set {name} has no member {member}, and the whole set is not in "
            f"{searched}. Install it, and add the folder that holds it to LHAPDF_DATA_PATH."
        )
    raise InputError(
        f"Unknown PDF set {name!r}: it is no folder, and is not in {searched}. "
        "Give the set's folder, or add the folder that holds it to LHAPDF_DATA_PATH. "
        f"The embedded set is {DEFAULT_SET}."
    )


def member_files(folder: Path, member: int) -> SetFiles:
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


def installed(name: str) -> Path | None:
    """The folder of the first set of this name on the search path, apart from the embedded one."""
    folders = (root / name for root in search_path() if name)
    found = (folder.resolve() for folder in folders if os.path.isdir(folder))
    return next((folder for folder in found if folder.parent != EMBEDDED.resolve()), None)


def search_path() -> Iterator[Path]:
    """Where LHAPDF looks for sets. Its Python module knows best, if the program has imported it."""
    if paths := getattr(sys.modules.get("lhapdf"), "paths", None):
        yield from map(Path, dict.fromkeys(paths()))
    for variable in ("LHAPDF_DATA_PATH", "LHAPATH"):
        yield from _folders(os.environ.get(variable, ""))
    if program := shutil.which("lhapdf-config"):
        yield from _folders(_data_folders(program))
    if (own := Path(sys.prefix, "share", "LHAPDF")).is_dir():
        yield own


@cache
def _data_folders(program: str) -> str:
    try:
        answer = subprocess.run([program, "--datadir"], capture_output=True, text=True, check=False)
    except OSError:
        return ""
    return answer.stdout.strip()


def _folders(text: str) -> list[Path]:
    return [Path(part) for part in text.split(os.pathsep) if part]
