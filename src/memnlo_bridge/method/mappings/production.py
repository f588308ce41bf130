"""All of phase space, for cross sections and generated events."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.method.blocks import Solutions, with_beams
from memnlo_bridge.method.blocks.radiation import in_rapidity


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
            return with_beams(outgoing, jacobian, sqrt_s)
        parton, per_parton = in_rapidity(u[..., :3], self.card.pt_cut, sqrt_s)
        outgoing, jacobian = self.hard(u[..., 3:], parton, sqrt_s)
        return with_beams([*outgoing, parton], jacobian * per_parton, sqrt_s)
