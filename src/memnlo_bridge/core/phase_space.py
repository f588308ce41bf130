"""Whole phase-space points, as arrays (..., legs, 4) with the two incoming partons first."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from .arrays import Floats
from .kinematics import boost, pt2, vector


def with_incoming(outgoing: Floats) -> Floats:
    """Put the partons along +z and -z before `outgoing` (..., n, 4), whose pT must balance."""
    p = np.zeros((*outgoing.shape[:-2], outgoing.shape[-2] + 2, 4))
    p[..., 2:, :] = outgoing
    # NumPy is slow to reduce a short axis.
    legs = range(outgoing.shape[-2])
    energy, pz = (reduce(np.add, (outgoing[..., leg, mu] for leg in legs)) for mu in (0, 3))
    p[..., 0, 0] = p[..., 0, 3] = (energy + pz) / 2
    p[..., 1, 0] = (energy - pz) / 2
    p[..., 1, 3] = -p[..., 1, 0]
    return p


def on_shell(p: Floats, masses: Sequence[float]) -> Floats:
    """Mend a point (..., legs, 4) that misses its masses or its momentum balance a little.

    The outgoing particles keep their three-momenta, but the hardest one restores the pT balance.
    """
    outgoing = p[..., 2:, :].copy()
    hardest = np.arange(outgoing.shape[-2]) == pt2(outgoing).argmax(axis=-1)[..., None]
    outgoing[..., 1:3] -= hardest[..., None] * outgoing[..., 1:3].sum(axis=-2, keepdims=True)
    outgoing[..., 0] = np.sqrt(pt2(outgoing) + outgoing[..., 3] ** 2 + np.square(masses[2:]))
    return with_incoming(outgoing)


def stacked(*momenta: Floats) -> Floats:
    """Four-vectors as the legs of one array (..., n, 4)."""
    return np.stack(np.broadcast_arrays(*momenta), axis=-2)


def two_body(
    u: Floats, parent: Floats, s: Floats | float, s1: Floats | float, s2: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """Split `parent` isotropically, given the three squared masses. Dimension 2.

    u (..., 2) gives cos(theta) and phi in the rest frame of `parent` (..., 4). Returns both momenta
    (..., 4) and the phase-space volume sqrt(lambda(s, s1, s2)) / (8 pi s), of shape (...).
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
