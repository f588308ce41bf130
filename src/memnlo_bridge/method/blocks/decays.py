"""Blocks that make momenta from nothing, for cross sections and generated events."""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import boost, from_rapidity, vector


def logarithmic(u: Floats, low: Floats | float, high: Floats | float) -> tuple[Floats, Floats]:
    """A value whose logarithm is flat between two limits, and its Jacobian. Dimension 1."""
    span = np.log(high / low)
    value = low * np.exp(span * u)
    return value, value * np.maximum(span, 0)


def falling(u: Floats, low: Floats | float, high: Floats | float) -> tuple[Floats, Floats]:
    """A value whose inverse is flat between two limits, and its Jacobian. Dimension 1."""
    span = 1 / low - 1 / high
    value = 1 / (1 / low - span * u)
    return value, value**2 * np.maximum(span, 0)


def system(
    u: Floats, threshold: Floats, recoil: Floats, sqrt_s: float
) -> tuple[Floats, Floats, Floats]:
    """A system heavier than `threshold` whose pT balances `recoil`. Dimension 2.

    Returns its momentum, its squared mass and the Jacobian of d^4P / (2 pi)^4 delta^2(sum pT),
    which is ds dy / (2 (2 pi)^4).
    """
    s, jacobian = falling(u[..., 0], threshold**2, sqrt_s**2)
    y_max = np.log(sqrt_s**2 / s) / 2
    momentum = from_rapidity(-recoil[..., 1], -recoil[..., 2], y_max * (2 * u[..., 1] - 1), s)
    return momentum, s, jacobian * y_max / (2 * np.pi) ** 4


def two_body(
    u: Floats, parent: Floats, s: Floats | float, s1: Floats | float, s2: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """Split `parent` isotropically, given the three squared masses. Dimension 2.

    Returns both momenta and the phase-space volume sqrt(lambda(s, s1, s2)) / (8 pi s).
    """
    mass = np.sqrt(s)
    energy = (s + s1 - s2) / (2 * mass)
    size = np.sqrt(np.maximum(energy**2 - s1, 0))
    cos, phi = 2 * u[..., 0] - 1, 2 * np.pi * u[..., 1]
    across = size * np.sqrt(1 - cos**2)
    first = boost(
        vector(energy, across * np.cos(phi), across * np.sin(phi), size * cos), parent, mass
    )
    return first, parent - first, size / (4 * np.pi * mass)
