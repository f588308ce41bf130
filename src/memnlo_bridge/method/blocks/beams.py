"""The incoming partons, which every block chain solves for last."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import pt2

PER_PARTICLE = 1 / (2 * (2 * np.pi) ** 3)
"""d^3p / ((2 pi)^3 2E) is this times E dE dOmega, or d^2pT dy."""


class Solutions(NamedTuple):
    """Phase-space points, each with its weight. Where that is zero, the momenta mean nothing."""

    p: Floats
    """Shape (..., legs, 4): two incoming partons, two photons, two b quarks, then the unseen."""
    weight: Floats


def with_beams(outgoing: Floats, jacobian: Floats, sqrt_s: float) -> Solutions:
    """Use energy and longitudinal momentum conservation to fix x1 and x2. Dimension 0.

    x_{1,2} = (E +- pz) / sqrt(s), summed over `outgoing` of shape (..., n, 4), whose transverse
    momenta already balance. The Jacobian is (2 pi)^4 2 / s.
    """
    p = np.zeros((*outgoing.shape[:-2], outgoing.shape[-2] + 2, 4))
    p[..., 2:, :] = outgoing
    # NumPy is slow to reduce a short axis.
    legs = range(outgoing.shape[-2])
    energy, pz = (reduce(np.add, (outgoing[..., leg, mu] for leg in legs)) for mu in (0, 3))
    p[..., 0, 0] = p[..., 0, 3] = (energy + pz) / 2
    p[..., 1, 0] = (energy - pz) / 2
    p[..., 1, 3] = -p[..., 1, 0]
    allowed = (energy + np.abs(pz) < sqrt_s) & (jacobian > 0)
    return Solutions(p, np.where(allowed, jacobian, 0) * ((2 * np.pi) ** 4 * 2 / sqrt_s**2))


def on_shell(p: Floats, masses: Sequence[float]) -> Floats:
    """Mend a point (..., legs, 4) that misses its masses or its momentum balance a little.

    The outgoing particles keep their three-momenta, but the hardest one restores the pT balance.
    """
    outgoing = p[..., 2:, :].copy()
    hardest = np.arange(outgoing.shape[-2]) == pt2(outgoing).argmax(axis=-1)[..., None]
    outgoing[..., 1:3] -= hardest[..., None] * outgoing[..., 1:3].sum(axis=-2, keepdims=True)
    outgoing[..., 0] = np.sqrt(pt2(outgoing) + outgoing[..., 3] ** 2 + np.square(masses[2:]))
    return with_beams(outgoing, np.ones(p.shape[:-2]), np.inf).p


def stacked(*momenta: Floats) -> Floats:
    """Four-vectors as the legs of one array (..., n, 4)."""
    return np.stack(np.broadcast_arrays(*momenta), axis=-2)
