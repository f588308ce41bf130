"""Production followed by the detector: the phase space of a fiducial cross section."""

from dataclasses import dataclass

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.detector.measurement import efficiency, landing, measure
from memnlo_bridge.detector.selection import selected
from memnlo_bridge.method.blocks import Solutions

from .base import Production


@dataclass(frozen=True)
class Observed:
    """Points whose smeared objects fail the card's selection get no weight.

    The last four variables smear the four energies. The efficiencies are a factor in the weight.
    """

    card: Card
    produced: Production
    radiates: bool
    """Whether the last leg is a parton."""

    @property
    def dimensions(self) -> int:
        return self.produced.dimensions + 4

    def __call__(self, u: Floats) -> Solutions:
        return self.with_events(u)[0]

    def with_events(self, u: Floats) -> tuple[Solutions, Floats]:
        """The points, and the measured events (..., 4, 4) that they turn into."""
        card = self.card
        p, weight = self.produced(u[..., :-4])
        objects = p[..., 2:6, :]
        energies = objects[..., 0]
        if self.radiates:
            landed = landing(objects, p[..., -1, :], card)
            energies = energies + landed.added_energy(p[..., -1, :])
            weight = weight * landed.isolated
        weight = weight * efficiency(objects, energies, card.response)
        events = measure(objects, energies, u[..., -4:], card.response)
        return Solutions(p, np.where(selected(events, card.selection), weight, 0)), events
