"""How the five couplings enter g g -> H H (Buchalla et al., arXiv:1806.05162).

With l, t, u, g, G for kappa_lambda, kappa_t, c_tthh, c_ggh, c_gghh and E = `higgs_exchange`, the
Born and the real emission are sums of three amplitudes, with the *strengths*

    box  t^2        triangle  t l + 2 u / E        contact  g l + 2 G / E

Their squares are *forms* in the strengths, held as six coefficients in the order of `PAIRS`. With
kappa_lambda alone the strengths are 1, kappa_lambda and 0, so the first three are its quadratic.
"""

from functools import cache

import numpy as np
from scipy.sparse import csc_array

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.polynomial import STANDARD_MODEL, Basis

from .heavy_top import higgs_exchange

BOX, TRIANGLE, CONTACT = range(3)
PAIRS = tuple((i, j) for j in (BOX, TRIANGLE, CONTACT) for i in range(j + 1))
"""box^2, box triangle, triangle^2, box contact, triangle contact, contact^2."""

_LETTERS = dict(zip(STANDARD_MODEL, "ltugG", strict=True))


def _basis(monomials: str) -> Basis:
    exponents = (tuple(map(word.count, _LETTERS.values())) for word in monomials.split())
    return Basis(tuple(_LETTERS), tuple(exponents))


AMPLITUDE = _basis("tt tl u gl G tg gg")
"""The monomials of an amplitude. The last two first appear in the virtual."""
TT, TL, U, GL, G, TG, GG = range(len(AMPLITUDE))

_LO = "tttt uu ttll ggll GG utt tttl utl ugl uG ttgl ttG tllg tlG glG"
_NLO = _LO + " tttg tug tggl tgG ttgg ugg gggl ggG"
BASES = {"lo": _basis(_LO), "nlo-fixed": _basis(_NLO), "nlo": _basis(_NLO + " tggg gggg")}
"""The monomials of a rate at each order. The first 23 are in the published sequence, and the last
two complete the square of the virtual."""
SINGLE_HIGGS = _basis("1 tt tg gg")
"""The monomials of a background's rate."""

BENCHMARKS = (
    (3.94, 0.94, -1 / 3, 0.5, 1 / 3),
    (6.84, 0.61, 1 / 3, 0.0, -1 / 3),
    (2.21, 1.05, -1 / 3, 0.5, 0.5),
    (2.79, 0.61, 1 / 3, -0.5, 1 / 6),
    (3.95, 1.17, -1 / 3, 1 / 6, -0.5),
    (5.68, 0.83, 1 / 3, -0.5, 1 / 3),
    (-0.1, 0.94, 1.0, 1 / 6, -1 / 6),
)
"""The seven shapes of m_HH of arXiv:1908.08923, each in the order of `STANDARD_MODEL`."""


def strengths(mass2: Floats) -> Floats:
    """The three strengths at the given m_HH^2, as coefficients of `AMPLITUDE`: (..., 3, 7)."""
    matrix = np.zeros((*np.shape(mass2), 3, len(AMPLITUDE)))
    matrix[..., BOX, TT] = matrix[..., TRIANGLE, TL] = matrix[..., CONTACT, GL] = 1
    matrix[..., TRIANGLE, U] = matrix[..., CONTACT, G] = 2 / higgs_exchange(mass2)
    return matrix


def symmetric(form: Floats) -> Floats:
    """The matrix F (..., 3, 3) for which a form is x F x."""
    return np.take(form, [[0, 1, 3], [1, 2, 4], [3, 4, 5]], axis=-1) * ((1 + np.eye(3)) / 2)


def scalar_product(first: Floats, second: Floats, basis: Basis) -> Floats:
    """Of two vectors (..., 3, 7) of polynomials like `strengths`, as coefficients of `basis`.

    Couplings that are not free there are fixed, and monomials of a higher order are left out.

    >>> basis = BASES["lo"].restricted(["kappa_lambda", "kappa_t"])
    >>> x, born = strengths(np.array(400.0**2)), symmetric(np.array([6.0, -4, 1, 3, 2, 5]))
    >>> basis.exponents, scalar_product(x, born @ x, basis).tolist()
    (((0, 4), (1, 3), (2, 2)), [6.0, -4.0, 1.0])
    """
    products = (first.mT @ second).reshape(-1, len(AMPLITUDE) ** 2)
    coefficients = np.ascontiguousarray(products @ _collecting(basis))
    return coefficients.reshape(*first.shape[:-2], len(basis))


@cache
def _collecting(basis: Basis) -> csc_array:
    """It is sparse, since a dense product rounds a point differently in different batches."""
    exponents = np.array(AMPLITUDE.exponents)
    products = (exponents[:, None] + exponents).reshape(-1, len(STANDARD_MODEL))
    every = Basis(AMPLITUDE.couplings, tuple(map(tuple, products.tolist())))
    kept = every.restricted(basis.couplings)
    return csc_array(every.conversion(kept)[:, list(map(kept.exponents.index, basis.exponents))])
