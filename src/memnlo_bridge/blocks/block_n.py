"""Block N: one unseen massless parton takes up the transverse recoil.

After Tartarin and Stark, arXiv:2602.02303. The parton's p_z stays free; with `with_beams` the
block removes its p_x and p_y, and x1 and x2.
"""

import numpy as np
from scipy.special import expit, logit

from ..arrays import Floats
from ..kinematics import delta_phi, eta, pt, pt2, vector
from .beams import PER_PARTICLE


def block_n(rest: Floats, pz: Floats) -> tuple[Floats, Floats]:
    """The parton with k_T = -rest_T, and the Jacobian of d^3k / ((2 pi)^3 2E) delta^2 per dp_z."""
    energy = np.sqrt(pt2(rest) + pz**2)
    return vector(energy, -rest[..., 1], -rest[..., 2], pz), PER_PARTICLE / energy


def rapidity_limits(rest: Floats, transverse: Floats, sqrt_s: float) -> tuple[Floats, Floats]:
    """Where x2 and x1 reach 1 for a parton of the given pT; NaN if they are past it already."""
    return (
        -np.log((sqrt_s - rest[..., 0] + rest[..., 3]) / transverse),
        np.log((sqrt_s - rest[..., 0] - rest[..., 3]) / transverse),
    )


def between(u: Floats, low: Floats | float, high: Floats | float) -> tuple[Floats, Floats]:
    """A value from `low` to `high` and its Jacobian, denser in the middle where PDFs are larger."""
    reach = 3.0
    edge = expit(-reach)
    v = edge + (1 - 2 * edge) * u
    scale = np.maximum(high - low, 0) / (2 * reach)
    return (low + high) / 2 + scale * logit(v), scale * (1 - 2 * edge) / (v * (1 - v))


def any_pz(u: Floats, rest: Floats, sqrt_s: float) -> tuple[Floats, Floats]:
    """Every p_z that the beams allow, sampled in rapidity, and dp_z / du. Dimension 1."""
    transverse = pt(rest)
    y, jacobian = between(u, *rapidity_limits(rest, transverse, sqrt_s))
    return transverse * np.sinh(y), jacobian * transverse * np.cosh(y)


def pz_in_cone(u: Floats, rest: Floats, axis: Floats, radius: float) -> tuple[Floats, Floats]:
    """Every p_z that puts the parton within `radius` of `axis`, and dp_z / du. Dimension 1."""
    half_chord = np.sqrt(np.maximum(radius**2 - delta_phi(axis, -rest) ** 2, 0))
    y = eta(axis) + half_chord * (2 * u - 1)
    transverse = pt(rest)
    return transverse * np.sinh(y), 2 * half_chord * transverse * np.cosh(y)
