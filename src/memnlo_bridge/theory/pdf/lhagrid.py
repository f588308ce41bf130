"""Read LHAPDF6's YAML headers and its `lhagrid1` member files."""

import gzip
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.constants import GLUON
from memnlo_bridge.core.errors import InputError

from .locate import SetFiles

COLUMNS = (-5, -4, -3, -2, -1, GLUON, 1, 2, 3, 4, 5)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Grid(NamedTuple):
    x: Floats
    q: Floats
    """The knots of all subgrids in turn, so that each threshold is there twice."""
    xf: Floats
    """Shape (q, x, COLUMNS). A flavour that the set lacks is zero."""
    present: Mask
    """Which of the COLUMNS the set has."""


def read_member(files: SetFiles) -> tuple[dict[str, Any], Grid]:
    """The set's header, updated by the member's, and the grid."""
    try:
        header, *blocks = re.split(r"^\s*---\s*$", _text(files.member), flags=re.MULTILINE)
        info = _header(_text(files.info)) | _header(header)
        if info.get("Format", "lhagrid1") != "lhagrid1":
            raise ValueError(f"its format is {info['Format']}, and only lhagrid1 is known")
        if not blocks or blocks.pop().strip():
            raise ValueError("it does not end with '---', so it may be cut off")
        subgrids = [_subgrid(block) for block in blocks if block.strip()]
        if not subgrids or any(not np.array_equal(grid.x, subgrids[0].x) for grid in subgrids):
            raise ValueError("it needs subgrids that share their x knots")
    except (ValueError, OSError, EOFError, zlib.error, yaml.YAMLError) as error:
        raise InputError(
            f"Cannot read the PDF set {files.info.stem} from {files.member} and "
            f"{files.info.name}: {error}. Install the set again."
        ) from error
    q, xf = (
        np.concatenate([one.q for one in subgrids]),
        np.concatenate([one.xf for one in subgrids]),
    )
    return info, subgrids[0]._replace(q=q, xf=xf)


def _text(path: Path) -> str:
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return data.decode("utf-8-sig", errors="replace")


def _header(text: str) -> dict[str, Any]:
    # Descriptions are free text, and are often not valid YAML.
    text = re.sub(r"^(SetDesc|PdfDesc|Authors|Reference|Note):.*(\n[ \t].*)*", "", text, flags=re.M)
    header = yaml.load(text, _LOADER) or {}
    if not isinstance(header, dict):
        raise ValueError("a header is not a list of 'key: value' lines")
    return header


def _subgrid(block: str) -> Grid:
    lines = [line for line in block.splitlines() if line.strip() and line.lstrip()[0] != "#"]
    if len(lines) < 4:
        raise ValueError("a subgrid has no values")
    x, q, flavours = (np.array(line.split(), dtype=float) for line in lines[:3])
    values = np.array(" ".join(lines[3:]).split(), dtype=float)
    if len(x) < 4 or len(q) < 2 or any(np.any(np.diff(k, prepend=0) <= 0) for k in (x, q)):
        raise ValueError("a subgrid needs at least 4 x knots and 2 Q knots, in rising order")
    if values.size != x.size * q.size * flavours.size or not np.isfinite(values).all():
        raise ValueError(
            f"a subgrid has {np.isfinite(values).sum()} finite values for {x.size} x knots, "
            f"{q.size} Q knots and {flavours.size} flavours"
        )
    values = values.reshape(x.size, q.size, flavours.size)
    xf = np.zeros((q.size, x.size, len(COLUMNS)))
    ids = [int(flavour) or GLUON for flavour in flavours]
    for column, flavour in enumerate(ids):
        if flavour in COLUMNS:
            xf[:, :, COLUMNS.index(flavour)] = values[:, :, column].T
    return Grid(x, q, xf, np.isin(COLUMNS, ids))
