"""Blocks that make momenta from nothing, for cross sections and generated events."""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import from_rapidity
from memnlo_bridge.core.phase_space import two_body as two_body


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
    """A system whose pT balances a recoil. Dimension 2.

    Parameters
    ----------
    u : ndarray, shape (..., 2)
        Uniform variables for its squared mass and its rapidity.
    threshold : ndarray, shape (...)
        Its least mass, in GeV.
    recoil : ndarray, shape (..., 4)
        In GeV.
    sqrt_s : float
        The collider's energy in GeV.

    Returns
    -------
    momentum : ndarray, shape (..., 4)
        In GeV.
    s : ndarray, shape (...)
        Its square.
    jacobian : ndarray, shape (...)
        Of d^4P / (2 pi)^4 delta^2(sum pT), which is ds dy / (2 (2 pi)^4).
    """
    s, jacobian = falling(u[..., 0], threshold**2, sqrt_s**2)
    y_max = np.log(sqrt_s**2 / s) / 2
    momentum = from_rapidity(-recoil[..., 1], -recoil[..., 2], y_max * (2 * u[..., 1] - 1), s)
    return momentum, s, jacobian * y_max / (2 * np.pi) ** 4
