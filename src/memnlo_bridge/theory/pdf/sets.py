"""One member of a PDF set, ready to evaluate."""

import hashlib
import warnings
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats, as_floats
from memnlo_bridge.core.constants import GLUON
from memnlo_bridge.core.errors import InputError, InputWarning

from . import coupling
from .error_sets import ErrorSet
from .interpolation import Densities
from .lhagrid import COLUMNS, read_member
from .locate import SetFiles

GLUON_COLUMN = COLUMNS.index(GLUON)
"""Flavour n is in column GLUON_COLUMN + n."""

PROTON = 2212

_SAME_VALUES = {"42cdd29cbd78680f": "af0dfbe09b3310e3"}
"""The embedded set keeps the checksum that weights files hold: its header has since been written
out for LHAPDF, but gives the same values."""


@dataclass(frozen=True, eq=False)
class Pdf:
    """Parton densities and alpha_s, interpolated as LHAPDF does. Get one from `load_pdf`.

    >>> from memnlo_bridge import load_pdf
    >>> round(float(load_pdf().alpha_s(91.1876)), 6)
    0.118
    """

    name: str
    checksum: str
    """Of the files' contents, so that results can be tied to the set wherever it lies."""
    error_set: ErrorSet
    _densities: Densities = field(repr=False)
    _coupling: tuple[Floats, Floats] = field(repr=False)

    def xfx(self, flavour: int, x: ArrayLike, q: ArrayLike) -> Floats:
        """x f(x, Q) of one parton. Points outside the grid are refused.

        Parameters
        ----------
        flavour : int
            Its PDG id; the gluon is 21 or 0.
        x : array_like
            Its share of the proton's momentum.
        q : array_like
            The scale in GeV.

        Returns
        -------
        ndarray
            With the shape of x and q together.
        """
        if (flavour or GLUON) not in COLUMNS:
            raise InputError(f"Unknown flavour {flavour!r}; choose from {COLUMNS}.")
        values = self.densities(
            self._inside(x, "x", self._densities.x), self._inside(q, "Q", self._densities.q)
        )
        return values[..., COLUMNS.index(flavour or GLUON)]

    def alpha_s(self, q: ArrayLike) -> Floats:
        """The strong coupling. Scales outside the grid are refused.

        Parameters
        ----------
        q : array_like
            The scale in GeV.

        Returns
        -------
        ndarray
            With the shape of q.
        """
        return self.coupling(self._inside(q, "Q", self._densities.q))

    def densities(self, x: Floats, q: Floats) -> Floats:
        """x f of all flavours along a last axis, for integrands: frozen at the grid's edges."""
        x, q = np.broadcast_arrays(x, q)
        if x.size == 0:
            return np.empty((*x.shape, len(COLUMNS)))
        return self._densities.at(x.ravel(), q.ravel()).reshape(*x.shape, len(COLUMNS))

    def coupling(self, q: Floats) -> Floats:
        """alpha_s for integrands: frozen at the table's edges."""
        return self.coupling_at_log(np.log(q))

    def coupling_at_log(self, log_q: Floats) -> Floats:
        """The same from ln(Q / GeV)."""
        if log_q.size == 0:
            return np.empty(log_q.shape)
        return _engine.interpolate_coupling(*self._coupling, 2 * log_q.ravel()).reshape(log_q.shape)

    def _inside(self, value: ArrayLike, name: str, knots: Floats) -> Floats:
        array = as_floats(value, name)
        outside = (array < knots[0] * (1 - 1e-7)) | (array > knots[-1] * (1 + 1e-7))
        if outside.any():
            raise InputError(
                f"{name} = {array[outside].flat[0]:g} is outside the grid of {self.name}; "
                f"keep it between {knots[0]:g} and {knots[-1]:g}."
            )
        return array


def load_files(files: SetFiles) -> Pdf:
    """The member in these files, which are read again only if they change."""
    return _load(files, tuple(path.stat().st_mtime_ns for path in files))


@lru_cache(maxsize=128)
def _load(files: SetFiles, _modified: tuple[int, ...]) -> Pdf:
    def note(remark: str) -> None:
        warnings.warn(f"{files.info}: {remark}.", InputWarning, stacklevel=2)

    info, grid = read_member(files)
    try:
        densities = Densities.of(grid, info)
        table = coupling.tabulate(info, grid.q[0], grid.q[-1], note)
        error_set = ErrorSet.of(info)
    except (KeyError, RuntimeError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"Cannot use {files.info}: {cause}. Mend it, or install the set again."
        ) from error
    if str(info.get("Particle", PROTON)) != str(PROTON):
        note(f"its Particle is {info['Particle']}, but it is used for both beams as a proton's")
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]
    return Pdf(files.info.stem, _SAME_VALUES.get(digest, digest), error_set, densities, table)
