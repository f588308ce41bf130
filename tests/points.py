"""Seeded phase-space points, for the amplitudes and the blocks."""

import numpy as np
from scipy.stats import qmc

from memnlo_bridge.card import Response
from memnlo_bridge.core.kinematics import boost, from_rapidity, vector
from memnlo_bridge.method.blocks.beams import stacked, with_beams
from memnlo_bridge.method.blocks.energies import MeasuredPair

M_H = 125.0


def hh_point(mass, cos, phi=0.7, y=0.0, pt=None, y_parton=0.0):
    """g g -> H H at the given pair mass, angles and rapidity; with `pt`, one more parton."""
    mass, cos, phi, y, y_parton = np.broadcast_arrays(
        *map(np.float64, (mass, cos, phi, y, y_parton))
    )
    size = np.sqrt(mass**2 / 4 - M_H**2)
    across = size * np.sqrt(1 - cos**2)
    rest = vector(mass / 2, across * np.cos(phi), across * np.sin(phi), size * cos)
    zero = np.zeros_like(mass)
    recoil = zero + (0 if pt is None else pt)
    pair = from_rapidity(-recoil, zero, y, mass**2)
    outgoing = [boost(rest, pair, mass), boost(rest * [1, -1, -1, -1], pair, mass)]
    if pt is not None:
        outgoing.append(from_rapidity(recoil, zero, y_parton))
    return with_beams(stacked(*outgoing), np.ones_like(mass), 1e9).p


def random_hh(n, seed, radiates):
    rng = np.random.default_rng(seed)
    return hh_point(
        250 + rng.exponential(250, n),
        rng.uniform(-1, 1, n),
        rng.uniform(0, 2 * np.pi, n),
        rng.normal(size=n),
        np.exp(rng.uniform(1, 6, n)) if radiates else None,
        rng.normal(0, 2, n),
    )


def rotated(p, angle):
    turned = p.copy()
    turned[..., 1] = np.cos(angle) * p[..., 1] - np.sin(angle) * p[..., 2]
    turned[..., 2] = np.sin(angle) * p[..., 1] + np.cos(angle) * p[..., 2]
    return turned


def boosted(p, rapidity):
    return boost(p, np.array([np.cosh(rapidity), 0, 0, np.sinh(rapidity)]), 1.0)


def cube(dimensions, power=16):
    return qmc.Sobol(dimensions, rng=1).random_base2(power)


def measured_pair(scale):
    objects = scale * np.array([[[[90.0, 90, 0, 0], [70.0, -20, 60, 30]]]])
    return MeasuredPair(objects, Response().bjet)
