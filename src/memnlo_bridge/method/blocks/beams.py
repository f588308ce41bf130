"""The incoming partons, which every block chain solves for last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.phase_space import on_shell as on_shell
from memnlo_bridge.core.phase_space import stacked as stacked

from .layout import with_incoming

PER_PARTICLE = 1 / (2 * (2 * np.pi) ** 3)
"""d^3p / ((2 pi)^3 2E) is this times E dE dOmega, or d^2pT dy."""


class Solutions(NamedTuple):
    """Phase-space points, each with its weight. Where that is zero, the momenta mean nothing."""

    p: Floats
    """Shape (..., legs, 4): two incoming partons, two photons, two b quarks, then the unseen."""
    weight: Floats


def with_beams(outgoing: Floats | Sequence[Floats], jacobian: Floats, sqrt_s: float) -> Solutions:
    """Use energy and longitudinal momentum conservation to fix x1 and x2. Dimension 0.

    x_{1,2} = (E +- pz) / sqrt(s), summed over the outgoing particles.

    Parameters
    ----------
    outgoing : ndarray, shape (..., n, 4), or a sequence of n of shape (..., 4)
        Momenta in GeV, whose transverse components already balance.
    jacobian : ndarray, shape (...)
        Of the blocks before this one.
    sqrt_s : float
        The collider's energy in GeV.

    Returns
    -------
    Solutions
        The points (..., n + 2, 4), and their weights (...): `jacobian` times (2 pi)^4 2 / s.
    """
    if isinstance(outgoing, np.ndarray):
        outgoing = [outgoing[..., leg, :] for leg in range(outgoing.shape[-2])]
    p = with_incoming(outgoing)
    allowed = (2 * np.maximum(p[..., 0, 0], p[..., 1, 0]) < sqrt_s) & (jacobian > 0)
    return Solutions(p, np.where(allowed, jacobian, 0) * ((2 * np.pi) ** 4 * 2 / sqrt_s**2))
