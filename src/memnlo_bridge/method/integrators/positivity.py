"""Whether the estimate of a polynomial in several couplings is negative anywhere.

Amplitudes are linear in kappa_lambda, c_tthh and c_gghh together. At given values of the other two
a rate is therefore (1, x) M (1, x), and is never negative if the matrix M has no negative
eigenvalue. Only the ratio of those other two matters, so a few values cover them.
"""

from functools import cache

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.polynomial import STANDARD_MODEL, Basis

from .sobol import scrambled_sobol

POINTS = 64
ROUNDING = 1e-12


def goes_negative(coefficients: Floats, basis: Basis) -> Mask:
    """For each row of `coefficients` (n, len(basis))."""
    finite = np.nan_to_num(coefficients, posinf=0, neginf=0)
    matrices = np.einsum("nk,kpij->npij", finite, _to_matrices(basis))
    size = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))[..., None]
    size[size == 0] = 1
    lowest = np.linalg.eigvalsh(matrices / size / size.mT)[..., 0]
    return np.asarray(lowest.min(axis=-1) < -ROUNDING)


@cache
def _to_matrices(basis: Basis) -> Floats:
    """What each monomial adds to M, at a spread of the couplings in which it is no quadratic."""
    exponents, inner = np.array(basis.exponents), list[int]()
    for axis in range(len(basis.couplings)):
        if exponents[:, [*inner, axis]].sum(axis=1).max() <= 2:
            inner.append(axis)
    unit = scrambled_sobol(np.zeros((), np.uint64), 0, POINTS, len(basis.couplings))
    values = np.tan(np.pi * (unit - 0.5)) + [STANDARD_MODEL[name] for name in basis.couplings]
    values[:, inner] = 1
    parts = np.zeros((len(basis), POINTS, len(inner) + 1, len(inner) + 1))
    for part, row in zip(parts, exponents, strict=True):
        i, j, *_ = *np.repeat(1 + np.arange(len(inner)), row[inner]), 0, 0
        part[:, i, j] = np.prod(values**row, axis=1)
    return (parts + parts.mT) / 2
