"""The kinematics that a classifier sees."""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS, M_TOP, M_W
from memnlo_bridge.core.kinematics import delta_phi, delta_r2, dot, eta, mass, pt, rapidity

from .seen import JETS, Seen

FAR = 3.0
"""Stands for a distance to what is not there."""


def pair_mass(objects: Floats) -> Floats:
    """m_HH of objects whose photons are at the Higgs mass, with the b-jets rescaled to it too."""
    yy, bb = objects[:, 0] + objects[:, 1], objects[:, 2] + objects[:, 3]
    return mass(yy + bb * (M_HIGGS / mass(bb))[:, None])


def features(seen: Seen, objects: Floats) -> Floats:
    """Shape (n, features), from the corrected objects and the rest of the event.

    The recoil is that of the other jets and the missing momentum. That of the four objects would
    tell how far the photons were rescaled, and carve a dip into the continuum.
    """
    y1, y2, b1, b2 = four = objects.swapaxes(0, 1)
    yy, bb = y1 + y2, b1 + b2
    mixed = np.sqrt([delta_r2(y, b) for y in (y1, y2) for b in (b1, b2)])
    own = [
        np.log(np.maximum(pair_mass(objects) - 2 * M_HIGGS, 0) + 30),
        mass(bb),
        mass(seen.objects[:, 2] + seen.objects[:, 3]),
        *(np.log(pt(p) + 20) for p in (*four, yy, bb)),
        *np.abs([*eta(four), rapidity(yy), rapidity(bb), rapidity(yy) - rapidity(bb)]),
        *np.sqrt([delta_r2(y1, y2), delta_r2(b1, b2)]),
        mixed.min(axis=0),
        mixed.max(axis=0),
        np.log(np.pi + 0.05 - np.abs(delta_phi(yy, bb))),
        _helicity(y1, y2),
        _helicity(b1, b2),
        *(mass(four[2:]) / pt(four[2:])),
    ]
    return np.column_stack([*own, *_rest(seen, four[2:]), seen.columns])


def _rest(seen: Seen, bjets: Floats) -> list[Floats]:
    jets, met, rows = seen.jets, seen.met, np.arange(len(seen.jets))
    there = pt(jets) > 0
    first, second = np.triu_indices(JETS, 1)
    w = jets[:, first] + jets[:, second]
    topness = np.hypot(mass(w) / M_W - 1, mass(w + bjets[:, :, None]) / M_TOP - 1).min(axis=0)
    apart = np.where(there, np.sqrt(delta_r2(bjets[:, :, None], jets).min(axis=0)), np.inf)
    nearest = jets[rows, apart.argmin(axis=1)]
    sizes = pt(jets).sum(axis=1), pt(jets[:, 0]), pt(met), pt(met + jets.sum(axis=1))
    return [
        there.sum(axis=1),
        *(np.log1p(size / 20) for size in sizes),
        np.log(np.where(there[:, second], topness, FAR).min(axis=1) + 0.05),
        np.minimum(apart.min(axis=1), FAR),
        np.log(mass(bjets.sum(axis=0) + nearest) + 1),
        *np.abs(delta_phi(bjets, met)),
    ]


def _helicity(first: Floats, second: Floats) -> Floats:
    """abs(cos theta) of a decay in its rest frame, to the parent's flight."""
    parent = first + second
    share = dot(first, parent) / dot(parent, parent)
    size = np.linalg.norm(parent[:, 1:], axis=1) + 1e-9
    return np.minimum(np.abs(first[:, 0] - share * parent[:, 0]) / size * 2, 1)
