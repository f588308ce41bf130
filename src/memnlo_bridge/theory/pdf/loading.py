"""From whatever names a PDF to that PDF, also from one that `lhapdf` or `neopdf` has loaded."""

import os
import warnings
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from memnlo_bridge.core.constants import GLUON
from memnlo_bridge.core.errors import InputError, InputWarning

from .locate import (
    DEFAULT_SET,
    EMBEDDED,
    installed,
    locate,
    member_files,
    search_path,
    split_member,
)
from .sets import Pdf, load_files

PROBES = ((0.0013, 17.0), (0.027, 230.0), (0.21, 61.0))
"""Values of x and Q at which two PDFs are compared."""


def load_pdf(name: object = DEFAULT_SET) -> Pdf:
    """Load one member of an LHAPDF6 set.

    Parameters
    ----------
    name : str, path-like or PDF object
        A set's name, which is looked for where LHAPDF looks, or its folder; "SET/3" is member 3. A
        loaded `lhapdf` or `neopdf` PDF stands for its files. The default is embedded, and takes its
        error members from a full install, if there is one.

    Returns
    -------
    Pdf
        With `xfx(flavour, x, q)` and `alpha_s(q)`, for q in GeV.

    Examples
    --------
    >>> print(f"{load_pdf().xfx(21, 0.01, 100.0):.2f}")
    8.11
    """
    name = set_name(name)
    files = locate(name)
    pdf = load_files(files)
    embedded = split_member(name)[0] == DEFAULT_SET and EMBEDDED.resolve() in files.info.parents
    if embedded and (folder := installed(DEFAULT_SET)):
        changed = tuple(path.stat().st_mtime_ns for path in sorted(folder.glob("*.info")))
        return _with_installed_members(pdf, folder, changed)
    return pdf


@lru_cache(maxsize=4)
def _with_installed_members(embedded: Pdf, folder: Path, _modified: tuple[int, ...]) -> Pdf:
    """Error members are of use only around the same central member."""
    try:
        whole = load_files(member_files(folder, 0))
    except InputError as error:
        cause = f"cannot be read ({error})"
    else:
        x, q = np.transpose(PROBES)
        ours, theirs = (np.append(p.densities(x, q), p.coupling(q)) for p in (embedded, whole))
        if np.allclose(ours, theirs, rtol=2e-3, atol=0):
            return replace(embedded, error_set=whole.error_set)
        cause = "has other values"
    warnings.warn(
        f"{DEFAULT_SET} means the embedded set. The set of that name in {folder} {cause}; "
        "to use it, give that folder as the pdf.",
        InputWarning,
        stacklevel=3,
    )
    return embedded


def set_name(pdf: object) -> str:
    """A name or folder as it is, and "folder/member" for a loaded PDF."""
    if isinstance(pdf, str | os.PathLike) and str(pdf).strip():
        return str(os.fspath(pdf)).strip()
    if not (hasattr(pdf, "set") and hasattr(pdf, "memberID")):
        raise InputError(
            f"pdf is {pdf!r:.80}; give a set's name or folder, or an lhapdf or neopdf PDF."
        )
    loaded: Any = pdf
    name, member = (loaded.set() if callable(loaded.set) else loaded.set).name, int(loaded.memberID)
    roots = list(dict.fromkeys([*_own_paths(pdf), *search_path()]))
    folders = [(root / name).resolve() for root in roots if any((root / name).glob("*.info"))]
    if not folders:
        raise InputError(
            f"The loaded PDF is of the set {name}, whose LHAPDF6 folder is not in "
            f"{', '.join(map(str, roots))}. Give that folder instead."
        )
    for folder in folders:
        if _gives(load_files(member_files(folder, member)), loaded):
            return f"{folder}/{member}"
    raise InputError(
        f"The loaded PDF {name}/{member} does not have the values of the files in "
        f"{', '.join(map(str, folders))}. It may come from another folder, or have settings from "
        "lhapdf.conf or from your program. Put those in its .info file, and give its folder."
    )


def _own_paths(pdf: object) -> list[Path]:
    """Where neopdf looks for sets. LHAPDF's folders are on the search path already."""
    if any("lhapdf" in kind.__module__.split(".") for kind in type(pdf).__mro__):
        return []
    return [Path(os.environ.get("NEOPDF_DATA_PATH") or "~/.local/share/neopdf").expanduser()]


def _gives(ours: Pdf, loaded: Any) -> bool:  # noqa: ANN401
    """A loaded PDF does not tell where it came from, so its values must."""
    if not hasattr(loaded, "xfxQ2"):
        return True
    for x, q in PROBES:
        try:
            value = ours.xfx(GLUON, x, q)
        except InputError:
            continue
        if not np.isclose(value, loaded.xfxQ2(GLUON, x, q * q), rtol=1e-5, atol=0):
            return False
    return True
