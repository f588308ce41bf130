"""The two-loop virtual correction with the exact top mass, from a fit.

The virtual is twice the product of the one- and two-loop amplitudes, so it vanishes wherever the
Born B does. The fit has that built in: at mu = m_HH / 2,

    V(kappa) = scale B(kappa) + (offset + slope kappa) dB/dkappa,

which says that the second loop rescales the Born and moves kappa_lambda. Any quadratic can be
written so. `scripts/fit_two_loop.py` makes the coefficients, and the data file credits the
authors of the points.
"""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.interpolate import BSpline

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_TOP
from memnlo_bridge.core.kinematics import HiggsPair
from memnlo_bridge.core.polynomial import substitute

ANGULAR_TERMS = 6
MOST_FORWARD = 0.83
"""The points end at this value of `angle_variable`, which only pairs above 2 TeV can pass."""
HIGH_ENERGY_SLOPE = -16.0
"""d (V / B) / d ln m_HH far above the top threshold, at a fixed angle.

With the pole mass, the boxes there go as 1 + (2 alpha_s / pi) ln(m_t^2 / s) times their first loop
(Baglio et al., arXiv:2008.11626). The last high-energy points already fall at this rate.
"""


class Correction(NamedTuple):
    """V = scale B + (offset + slope kappa) dB/dkappa + remainder."""

    scale: Floats
    offset: Floats
    slope: Floats
    remainder: Floats | float = 0.0
    """The coefficients of a noisy virtual's misfit, which the order `nlo` leaves out."""

    def applied_to(self, born: Floats) -> Floats:
        """The coefficients of V, from those of B."""
        b0, b1, b2 = np.moveaxis(born, -1, 0)
        v0 = self.scale * b0 + self.offset * b1
        v1 = (self.scale + self.slope) * b1 + 2 * self.offset * b2
        return np.stack([v0, v1, (self.scale + 2 * self.slope) * b2], axis=-1) + self.remainder

    def shifted(self, quadratic: Floats, step: Floats) -> Floats:
        """The coefficients after kappa has moved by `step` (offset + slope kappa)."""
        return substitute(quadratic, step * self.offset, 1 + step * self.slope)


def mass_variable(pair: HiggsPair) -> Floats:
    """The signed root of ln(m_HH / 2 m_t), in which the cusp at the top threshold is a corner."""
    log = np.log(pair.mass2 / (2 * M_TOP) ** 2) / 2
    return np.copysign(np.sqrt(np.abs(log)), log)


def angle_variable(pair: HiggsPair) -> Floats:
    """Even in the angle: 0 at right angles and at the HH threshold, and larger near the beam."""
    transverse = M_TOP**2 + pair.pt2
    return np.minimum(1 - np.sqrt(transverse / (transverse + pair.pz2)), MOST_FORWARD)


def from_ratios(box: Floats, shift: Floats, triangle: Floats, born: Floats) -> Correction:
    """The correction with v0 / b0 = `box` and v2 / b2 = `triangle`.

    The triangle is weak at large mass, so `shift` is the offset in units of box / triangle.
    """
    offset = shift * np.sqrt(born[..., 0] / born[..., 2])
    scale = box - offset * born[..., 1] / born[..., 0]
    return Correction(scale, offset, (triangle - scale) / 2)


def spline_columns(spline: BSpline, position: Floats) -> Floats:
    """What a cubic spline gives inside its knots, with its columns first, and faster than SciPy."""
    shape = (spline.c.shape[1], *np.shape(position))
    if 0 in shape:
        return np.empty(shape)
    return _engine.cubic_splines(spline.t, spline.c.T, np.ravel(position)).T.reshape(shape)


def correction_from(spline: BSpline, pair: HiggsPair, born: Floats) -> Correction:
    """Evaluate a spline in mass whose columns are ln `triangle`, then `box` and `shift` by angle.

    Beyond the last knot `box` follows its high-energy logarithm, and the others keep their values.
    """
    position, last = mass_variable(pair), spline.t[-1]
    values = spline_columns(spline, np.clip(position, spline.t[0], last))
    angle = angle_variable(pair)
    box = polyval(angle, values[1 : 1 + ANGULAR_TERMS], tensor=False)
    shift = polyval(angle, values[1 + ANGULAR_TERMS :], tensor=False)
    beyond = np.maximum(position, last) ** 2 - last**2
    return from_ratios(box + HIGH_ENERGY_SLOPE * beyond, np.asarray(shift), np.exp(values[0]), born)


def correction(pair: HiggsPair, born: Floats) -> Correction:
    """The fitted correction at mu = m_HH / 2, given the exact Born's coefficients."""
    return correction_from(shipped_fit("coefficients"), pair, born)


@cache
def shipped_fit(name: str) -> BSpline:
    """The spline `coefficients` of this module, or `contact` of `second_loop`."""
    fit = json.loads((files("memnlo_bridge") / "data" / "two_loop_fit.json").read_text())
    return BSpline(np.array(fit["knots"]), np.array(fit[name]), 3)
