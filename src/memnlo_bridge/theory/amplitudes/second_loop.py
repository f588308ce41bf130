"""The virtual for all five couplings, at mu = m_HH / 2.

It extends `two_loop`, whose rescaling and shift already hold kappa_t and c_tthh, by the graphs
with a contact vertex. Their square and `gluon_exchange` are known in closed form. Their product
with the top loop needs two more fitted functions, which act above the top threshold only.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.interpolate import BSpline

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import HiggsPair
from memnlo_bridge.core.polynomial import Basis

from . import heavy_top, two_loop
from .couplings import BASES, BOX, CONTACT, TG, TRIANGLE, scalar_product, strengths, symmetric
from .form_factors import BornAmplitudes, gluon_exchange, normalisation

CONTACT_OVER_BORN = heavy_top.VIRTUAL_OVER_BORN - 11
"""V / B of the contact vertex, which lacks the correction to the top loop's Wilson coefficient."""

PUBLISHED_MIXED_EXCHANGE = 0.25
"""The kappa_t c_ggh term of `gluon_exchange` in hhgrid's points, over what we derive for it.

The ratio is the same at every point, to 1e-4, and it is 1 for c_ggh^2. The scheme `full` follows
the published points. See docs/couplings.md.
"""

RIDGE = 1e-2
"""Mixtures of the strengths whose Born cancels to less than this are not used in the shift.

Theirs would be large, and the real emission, which does not cancel with the Born, takes it too.
"""


class SecondLoop(NamedTuple):
    """V = scale B + 2 x F shift + 2 x . remainder, for the strengths x and the Born's matrix F.

    `x`, `shift` and `remainder` hold three polynomials each, as coefficients (..., 3, 7) of
    `AMPLITUDE`. So B(x + a shift) = B + a (V - scale B) + O(a^2), but for the remainder, and is
    never negative. The methods are those of `two_loop.Correction`, and give results in `basis`.
    """

    scale: Floats
    x: Floats
    shift: Floats
    remainder: Floats | float
    """What no moderate shift can give. The order `nlo` leaves it out."""
    basis: Basis = BASES["nlo-fixed"]

    def applied_to(self, born: Floats) -> Floats:
        dual = 2 * (symmetric(born) @ self.shift + self.remainder)
        square = scalar_product(self.x, symmetric(born) @ self.x, self.basis)
        return self.scale[..., None] * square + scalar_product(self.x, dual, self.basis)

    def shifted(self, form: Floats, step: Floats) -> Floats:
        moved = self.x + step[..., None, None] * self.shift
        return scalar_product(moved, symmetric(form) @ moved, self.basis)


def with_heavy_top(pair: HiggsPair, correction: two_loop.Correction) -> SecondLoop:
    """Exact for a heavy top, whose Born has no spin 2 to meet that of the gluon exchange."""
    return _extended(pair, correction, gluon_exchange(pair, heavy=True)[0])


def with_top_mass(
    pair: HiggsPair, born: BornAmplitudes, correction: two_loop.Correction, spline: BSpline
) -> SecondLoop:
    """`correction` is that of kappa_lambda alone, and `spline` is as in `absorptive_terms`."""
    spin0, spin2 = gluon_exchange(pair, heavy=False)
    spin0[..., TG] *= PUBLISHED_MIXED_EXCHANGE
    spin2[..., TG] *= PUBLISHED_MIXED_EXCHANGE
    loop = _extended(pair, correction, spin0)
    rest = absorptive_terms(spline, pair, born)[..., None] / 2 * loop.x[..., None, CONTACT, :]
    rest[..., BOX, :] += born.spin2.real[..., None] * spin2
    matrix = symmetric(born.form)
    more = _ridge_inverse(matrix) @ rest
    return loop._replace(shift=loop.shift + more, remainder=rest - matrix @ more)


def absorptive_terms(spline: BSpline, pair: HiggsPair, born: BornAmplitudes) -> Floats:
    """What imaginary parts add to the coefficient in V of each strength times the contact's.

    The spline's first column is twice the phase between the second loops of the contact vertex and
    of the triangle. The others are a polynomial in the angle, for what the box's second loop has
    out of phase with the triangle. Beyond the last knot they keep their values.
    """
    position = np.clip(two_loop.mass_variable(pair), spline.t[0], spline.t[-1])
    values = np.moveaxis(spline(position), -1, 0)
    box, triangle, contact = np.moveaxis(born.spin0, -1, 0)
    unit = np.hypot(np.abs(box), np.abs(born.spin2)) * triangle.imag / np.abs(triangle)
    terms = values[0][..., None] * born.spin0.imag
    terms[..., BOX] += unit * polyval(two_loop.angle_variable(pair), values[1:], tensor=False)
    return terms * contact.real[..., None]


def _extended(pair: HiggsPair, correction: two_loop.Correction, exchange: Floats) -> SecondLoop:
    """With the part of the shift that needs no inverse. `exchange` is an amplitude of spin 0."""
    scale, offset, slope = (part[..., None] for part in correction[:3])
    x = strengths(pair.mass2)
    box, triangle, contact = np.moveaxis(x, -2, 0)
    unit = normalisation(pair.mass2) * heavy_top.higgs_exchange(pair.mass2)
    shift = np.zeros_like(x)
    shift[..., TRIANGLE, :] = offset * box + slope * triangle
    shift[..., CONTACT, :] = (CONTACT_OVER_BORN - scale) / 2 * contact + exchange / unit[..., None]
    return SecondLoop(correction.scale, x, shift, 0.0)


def _ridge_inverse(matrix: Floats) -> Floats:
    """Tikhonov's inverse, with the diagonal scaled to 1.

    The matrix is singular below the top threshold, and nearly so wherever spin 2 is small.
    """
    size = np.sqrt(np.diagonal(matrix, axis1=-2, axis2=-1))[..., None]
    sizes = size * size.mT
    scaled = matrix / sizes
    return np.linalg.solve(scaled @ scaled + RIDGE**2 * np.eye(3), scaled) / sizes
