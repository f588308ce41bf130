"""Four-vectors as arrays whose last axis is E, px, py, pz."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .constants import M_HIGGS


def vector(e: Floats | float, px: Floats | float, py: Floats | float, pz: Floats | float) -> Floats:
    p = np.empty((*np.broadcast(e, px, py, pz).shape, 4))
    p[..., 0], p[..., 1], p[..., 2], p[..., 3] = e, px, py, pz
    return p


def from_rapidity(px: Floats, py: Floats, y: Floats, mass2: Floats | float = 0.0) -> Floats:
    mt = np.sqrt(px**2 + py**2 + mass2)
    return vector(mt * np.cosh(y), px, py, mt * np.sinh(y))


def dot(a: Floats, b: Floats) -> Floats:
    return (
        a[..., 0] * b[..., 0]
        - a[..., 1] * b[..., 1]
        - a[..., 2] * b[..., 2]
        - a[..., 3] * b[..., 3]
    )


def mass(p: Floats) -> Floats:
    return np.sqrt(np.maximum(dot(p, p), 0))


def pt2(p: Floats) -> Floats:
    return p[..., 1] ** 2 + p[..., 2] ** 2


def pt(p: Floats) -> Floats:
    return np.sqrt(pt2(p))


def eta(p: Floats) -> Floats:
    """The pseudorapidity, infinite along the beam."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.arcsinh(p[..., 3] / pt(p))


def rapidity(p: Floats) -> Floats:
    return np.arctanh(p[..., 3] / p[..., 0])


def delta_phi(a: Floats, b: Floats) -> Floats:
    """The azimuth from a to b, between -pi and pi."""
    return np.arctan2(
        a[..., 1] * b[..., 2] - a[..., 2] * b[..., 1], a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]
    )


def delta_r2(a: Floats, b: Floats) -> Floats:
    """The squared distance in pseudorapidity and azimuth."""
    with np.errstate(invalid="ignore"):
        return (eta(a) - eta(b)) ** 2 + delta_phi(a, b) ** 2


def direction(p: Floats) -> Floats:
    """The massless vector of unit energy along p."""
    size = np.sqrt(pt2(p) + p[..., 3] ** 2)
    return vector(1.0, p[..., 1] / size, p[..., 2] / size, p[..., 3] / size)


def boost(p: Floats, frame: Floats, frame_mass: Floats | float) -> Floats:
    """Take p from the rest frame of `frame` to where `frame` has its given momentum."""
    along = p[..., 1] * frame[..., 1] + p[..., 2] * frame[..., 2] + p[..., 3] * frame[..., 3]
    energy = (p[..., 0] * frame[..., 0] + along) / frame_mass
    boosted = p + frame * ((p[..., 0] + energy) / (frame[..., 0] + frame_mass))[..., None]
    boosted[..., 0] = energy
    return boosted


class HiggsPair(NamedTuple):
    """A Higgs boson's squared momentum components in the pair's rest frame: all a Born needs."""

    pt2: Floats
    pz2: Floats

    @property
    def mass2(self) -> Floats:
        return 4 * (M_HIGGS**2 + self.pt2 + self.pz2)


def higgs_pair(first: Floats, second: Floats) -> HiggsPair:
    """The Born kinematics of two Higgs bosons, with or without recoil.

    The axes are those of Collins and Soper (Phys. Rev. D16 (1977) 2219), which is also how
    POWHEG finds the Born point under initial-state radiation.
    """
    total = first + second
    mt2 = total[..., 0] ** 2 - total[..., 3] ** 2
    half = (first - second) / 2
    along_recoil = half[..., 1] * total[..., 1] + half[..., 2] * total[..., 2]
    pz = first[..., 3] * second[..., 0] - first[..., 0] * second[..., 3]
    return HiggsPair(np.maximum(pt2(half) - along_recoil**2 / mt2, 0), pz**2 / mt2)


def pair_mass(events: Floats) -> Floats:
    """m_HH of measured events (..., 4, 4): m_bbyy - m_bb - m_yy + 2 m_H, which smears least."""
    objects = events[..., :1] * direction(events)
    photons, bjets = (objects[..., i, :] + objects[..., i + 1, :] for i in (0, 2))
    return mass(photons + bjets) - mass(photons) - mass(bjets) + 2 * M_HIGGS
