"""From whatever names a PDF to that PDF."""

import warnings
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from memnlo_bridge.core.errors import InputError, InputWarning

from .foreign import PROBES, set_name
from .locate import DEFAULT_SET, EMBEDDED, installed, locate, member_files, split_member
from .sets import Pdf, load_files


def load_pdf(name: object = DEFAULT_SET) -> Pdf:
    """Load an LHAPDF6 set by name or folder; "SET/3" is member 3.

    A loaded `lhapdf` or `neopdf` PDF stands for its files. Names are looked for where LHAPDF looks
    for them. The default is embedded, and takes its error members from a full install, if any.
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
