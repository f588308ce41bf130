"""All of phase space, for cross sections and generated events."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..blocks.beams import Solutions, stacked, with_beams
from ..blocks.decays import system, two_body
from ..blocks.radiation import in_rapidity
from ..blocks.resonances import Resonance
from ..card import Card
from .base import split


class HardProcess(Protocol):
    """Makes the photons, the b quarks and any unseen particles, recoiling against a momentum."""

    @property
    def dimensions(self) -> int: ...

    def __call__(self, u: Floats, recoil: Floats, sqrt_s: float) -> tuple[list[Floats], Floats]: ...


@dataclass(frozen=True)
class Produced:
    """A hard process, with or without a parton above `pt_cut`, whose variables come first."""

    card: Card
    hard: HardProcess
    radiates: bool

    @property
    def dimensions(self) -> int:
        return 3 * self.radiates + self.hard.dimensions

    def __call__(self, u: Floats) -> Solutions:
        sqrt_s = self.card.sqrt_s
        if not self.radiates:
            outgoing, jacobian = self.hard(u, np.zeros(4), sqrt_s)
            return with_beams(stacked(*outgoing), jacobian, sqrt_s)
        parton, per_parton = in_rapidity(u[..., :3], self.card.pt_cut, sqrt_s)
        outgoing, jacobian = self.hard(u[..., 3:], parton, sqrt_s)
        return with_beams(stacked(*outgoing, parton), jacobian * per_parton, sqrt_s)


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
