"""Take a PDF that `lhapdf` or `neopdf` has loaded as the files that it came from."""

import os
import sys
from pathlib import Path
from typing import Any

from memnlo_bridge.core.errors import InputError

from .locate import search_path


def set_name(pdf: object) -> str:
    """A name or folder as it is, and "folder/member" for a loaded PDF."""
    if isinstance(pdf, str | os.PathLike) and str(pdf).strip():
        return str(os.fspath(pdf)).strip()
    if not (hasattr(pdf, "set") and hasattr(pdf, "memberID")):
        raise InputError(
            f"pdf is {pdf!r:.80}; give a set's name or folder, or an lhapdf or neopdf PDF."
        )
    loaded: Any = pdf
    name = (loaded.set() if callable(loaded.set) else loaded.set).name
    roots = [*_own_paths(type(pdf).__module__), *search_path()]
    for root in roots:
        if any((root / name).glob("*.info")):
            return f"{(root / name).resolve()}/{int(loaded.memberID)}"
    raise InputError(
        f"The loaded PDF is of the set {name}, whose LHAPDF6 folder is not in "
        f"{', '.join(map(str, roots))}. Give that folder instead."
    )


def _own_paths(module: str) -> list[Path]:
    """Where the PDF's library looks for sets."""
    if module.startswith("lhapdf") and "lhapdf" in sys.modules:
        return [Path(path) for path in sys.modules["lhapdf"].paths()]
    return [Path(os.environ.get("NEOPDF_DATA_PATH") or "~/.local/share/neopdf").expanduser()]
