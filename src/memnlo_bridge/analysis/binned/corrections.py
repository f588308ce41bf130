"""Published corrections to the rates, as functions of kappa_lambda."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from memnlo_bridge.core.arrays import Floats

NLO = (61.494, -42.964, 9.3018)
"""The coefficients of the cross section in fb at 13 TeV, of arXiv:2304.01968."""
NNLO = (68.5624, -48.3673, 10.5635)
NNLO_UP, NNLO_DOWN = (75.4551, -55.401, 12.4555), (56.5063, -41.9131, 9.30669)
"""The LHC Higgs Working Group's, at 13 TeV, with the band of the scales and the top-mass scheme."""

WAVE_FUNCTION = -1.536e-3
PRODUCTION = {
    "ggf": (0.0066, 1.049),
    "vbf": (0.0064, 0.932),
    "wh": (0.0103, 0.93),
    "zh": (0.0119, 0.947),
    "tth": (0.0351, 1.014),
}
"""The inclusive C1 and electroweak K-factor at 13 TeV (arXiv:1607.04251, 1709.08649)."""
DECAYS = {
    "yy": (0.0049, 0.00227),
    "zz": (0.0083, 0.02619),
    "ww": (0.0073, 0.2137),
    "gg": (0.0066, 0.08187),
    "bb": (0.0, 0.5824),
}
"""C1, and the SM's branching ratio (arXiv:1610.07922). Other decays have no C1."""


def nnlo_factor(kappa: Floats) -> Floats:
    """That of 13 TeV, which stands in at every energy."""
    return polyval(kappa, NNLO) / polyval(kappa, NLO)


def theory_band(kappa: Floats) -> Floats:
    """The factors up and down, along a new first axis."""
    return np.array([polyval(kappa, NNLO_UP), polyval(kappa, NNLO_DOWN)]) / polyval(kappa, NNLO)


def leading_factor(mode: str, kappa_t: Floats, c_ggh: Floats) -> Floats:
    """A single-Higgs cross section over the SM's, at leading order and for a heavy top."""
    return {"tth": kappa_t, "ggf": kappa_t + 1.5 * c_ggh}.get(mode, np.ones_like(kappa_t)) ** 2


def production_factor(mode: str, kappa: Floats, leading: Floats | float = 1.0) -> Floats:
    """The same with the loops that hold kappa_lambda.

    >>> round(float(production_factor("tth", np.array(5.0))), 3)
    1.098
    """
    c1, electroweak = PRODUCTION[mode]
    return (leading + (kappa - 1) * c1 / electroweak) / (1 - (kappa**2 - 1) * WAVE_FUNCTION)


def branching_factor(decay: str, kappa: Floats) -> Floats:
    """A branching ratio over the SM's."""
    total = sum(c1 * branching for c1, branching in DECAYS.values())
    return (1 + (kappa - 1) * DECAYS[decay][0]) / (1 + (kappa - 1) * total)
