"""The phase space of each final state, for `Produced`.

Each returns the two photons, the b and the bbar, then any W bosons, and the Jacobian of their
measure with the transverse balance against `recoil`.
"""

from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_W
from memnlo_bridge.method.blocks import Resonance, system, two_body
from memnlo_bridge.method.blocks.decays import logarithmic

from .base import split


@dataclass(frozen=True)
class TwoResonances:
    """One resonance that decays to the photons, and one to the b quarks."""

    photons: Resonance
    bjets: Resonance

    @property
    def dimensions(self) -> int:
        return 8 + self.photons.dimensions + self.bjets.dimensions

    def __call__(self, u: Floats, recoil: Floats, sqrt_s: float) -> tuple[list[Floats], Floats]:
        u_system, u_split, u_yy, u_bb, u_s1, u_s2 = split(u, 2, 2, 2, 2, self.photons.dimensions)
        s1, shape1 = self.photons.sample(u_s1)
        s2, shape2 = self.bjets.sample(u_s2)
        total, s, jacobian = system(u_system, np.sqrt(s1) + np.sqrt(s2), recoil, sqrt_s)
        first, second, volume = two_body(u_split, total, s, s1, s2)
        *photons, volume1 = two_body(u_yy, first, s1, 0.0, 0.0)
        *quarks, volume2 = two_body(u_bb, second, s2, 0.0, 0.0)
        jacobian = jacobian * volume * volume1 * volume2 * shape1 * shape2 / (2 * np.pi) ** 2
        return [*photons, *quarks], jacobian


@dataclass(frozen=True)
class TopsAndResonance:
    """A resonance that decays to the photons, and two tops that decay to b W."""

    photons: Resonance
    top: Resonance

    @property
    def dimensions(self) -> int:
        return 13 + self.photons.dimensions + 2 * self.top.dimensions

    def __call__(self, u: Floats, recoil: Floats, sqrt_s: float) -> tuple[list[Floats], Floats]:
        sizes = (2, 1, 2, 2, 2, 2, 2, self.top.dimensions, self.top.dimensions)
        u_system, u_pair, u_split, u_tops, u_yy, u_t1, u_t2, *u_masses = split(u, *sizes)
        (s1, shape1), (s2, shape2) = map(self.top.sample, u_masses[:2])
        s_yy, shape = self.photons.sample(u_masses[2])
        lightest, boson_mass = np.sqrt(s1) + np.sqrt(s2), np.sqrt(s_yy)
        total, s, jacobian = system(u_system, lightest + boson_mass, recoil, sqrt_s)
        s_pair, per_pair = logarithmic(u_pair[..., 0], lightest**2, (np.sqrt(s) - boson_mass) ** 2)
        boson, pair, volume = two_body(u_split, total, s, s_yy, s_pair)
        top, antitop, volume_pair = two_body(u_tops, pair, s_pair, s1, s2)
        *photons, volume_yy = two_body(u_yy, boson, s_yy, 0.0, 0.0)
        b, w_plus, volume1 = two_body(u_t1, top, s1, 0.0, M_W**2)
        bbar, w_minus, volume2 = two_body(u_t2, antitop, s2, 0.0, M_W**2)
        jacobian = jacobian * volume * volume_pair * volume_yy * volume1 * volume2
        jacobian *= per_pair * shape * shape1 * shape2 / (2 * np.pi) ** 4
        return [*photons, b, bbar, w_plus, w_minus], jacobian
