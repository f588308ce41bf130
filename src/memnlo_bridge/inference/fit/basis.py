"""The fits free kappa_lambda alone: any other coupling keeps its value in the Standard Model."""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.polynomial import QUADRATIC, Basis

BASIS = QUADRATIC
"""That of all coefficients in a likelihood and in a pool."""
_EXPONENTS = np.ravel(BASIS.exponents)


def powers(kappa: Floats) -> Floats:
    """`BASIS.monomials` without its checks, for the inner loop of a fit."""
    return kappa[..., None] ** _EXPONENTS


def in_kappa(coefficients: Floats, basis: Basis) -> Floats:
    """The same polynomials in `BASIS`."""
    return coefficients if basis == BASIS else coefficients @ basis.conversion(BASIS)
