"""One member of a PDF set, ready to evaluate."""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats, as_floats
from memnlo_bridge.core.constants import GLUON
from memnlo_bridge.core.errors import InputError

from . import coupling
from .error_sets import ErrorSet
from .foreign import set_name
from .lhagrid import COLUMNS, Grid, read_member
from .locate import DEFAULT_SET, SetFiles, locate

GLUON_COLUMN = COLUMNS.index(GLUON)
"""Flavour n is in column GLUON_COLUMN + n."""

_FLOORS = {0: -np.inf, 1: 0.0, 2: 1e-10}
"""The least x f(x) for each value of ForcePositive."""


@dataclass(frozen=True, eq=False)
class Pdf:
    """Parton densities and alpha_s, interpolated as LHAPDF does. Get one from `load_pdf`.

    >>> round(float(load_pdf().alpha_s(91.1876)), 6)
    0.118
    """

    name: str
    checksum: str
    """Of the files' contents, so that results can be tied to the set wherever it lies."""
    error_set: ErrorSet
    _grid: Grid = field(repr=False)
    _coupling: tuple[Floats, Floats] = field(repr=False)
    _floor: float = field(repr=False)

    def xfx(self, flavour: int, x: ArrayLike, q: ArrayLike) -> Floats:
        """x f(x, Q) of a PDG id, with Q in GeV. Points outside the grid are refused."""
        if (flavour or GLUON) not in COLUMNS:
            raise InputError(f"Unknown flavour {flavour!r}; choose from {COLUMNS}.")
        values = self.densities(
            self._inside(x, "x", self._grid.x), self._inside(q, "Q", self._grid.q)
        )
        return values[..., COLUMNS.index(flavour or GLUON)]

    def alpha_s(self, q: ArrayLike) -> Floats:
        """The strong coupling at Q in GeV. Scales outside the grid are refused."""
        return self.coupling(self._inside(q, "Q", self._grid.q))

    def densities(self, x: Floats, q: Floats) -> Floats:
        """x f of all flavours along a last axis, for integrands: frozen at the grid's edges."""
        x, q = np.broadcast_arrays(x, q)
        if x.size == 0:
            return np.empty((*x.shape, len(COLUMNS)))
        grid = self._grid
        values = _engine.interpolate_pdf(
            np.log(grid.x), np.log(grid.q), grid.xf.T, np.log(x).ravel(), np.log(q).ravel()
        )
        return np.maximum(values.T, self._floor).reshape(*x.shape, len(COLUMNS))

    def coupling(self, q: Floats) -> Floats:
        """alpha_s for integrands: frozen at the table's edges."""
        if q.size == 0:
            return np.empty(q.shape)
        return _engine.interpolate_coupling(*self._coupling, 2 * np.log(q).ravel()).reshape(q.shape)

    def _inside(self, value: ArrayLike, name: str, knots: Floats) -> Floats:
        array = as_floats(value, name)
        outside = (array < knots[0] * (1 - 1e-7)) | (array > knots[-1] * (1 + 1e-7))
        if outside.any():
            raise InputError(
                f"{name} = {array[outside].flat[0]:g} is outside the grid of {self.name}; "
                f"keep it between {knots[0]:g} and {knots[-1]:g}."
            )
        return array


def load_pdf(name: object = DEFAULT_SET) -> Pdf:
    """Load an LHAPDF6 set by name or folder; "SET/3" is member 3.

    A loaded `lhapdf` or `neopdf` PDF stands for its files.
    Names are looked for among the embedded sets, in LHAPDF_DATA_PATH, and where `lhapdf-config
    --datadir` says.
    """
    files = locate(set_name(name))
    return _load(files, tuple(path.stat().st_mtime_ns for path in files))


@lru_cache(maxsize=128)
def _load(files: SetFiles, _modified: tuple[int, ...]) -> Pdf:
    info, grid = read_member(files)
    try:
        table = coupling.tabulate(info, grid.q[0], grid.q[-1])
        error_set = ErrorSet.of(info)
        floor = _FLOORS[int(info.get("ForcePositive", 0))]
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"Cannot use {files.info}: {cause}. Mend it, or install the set again."
        ) from error
    checksum = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]
    return Pdf(files.info.stem, checksum, error_set, grid, table, floor)
