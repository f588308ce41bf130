"""Events whose b-jets come from top quarks, with two unseen W bosons."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..blocks.beams import Solutions, stacked, with_beams
from ..blocks.energies import pair_dimensions
from ..blocks.radiation import EXTRA_RADIATION
from ..blocks.resonances import Resonance
from ..blocks.top_pair import top_pair
from ..card import Card
from ..detector import landing
from ..kinematics import direction
from .base import measured_pairs, object_weight, split


@dataclass(frozen=True)
class TopPair:
    """The legs after the b quarks are the W+, the W- and, if it `radiates`, one parton."""

    card: Card
    photons: Resonance
    top: Resonance
    radiates: bool

    @property
    def dimensions(self) -> int:
        return sum(self._sizes) + pair_dimensions(self.photons)

    @property
    def _sizes(self) -> tuple[int, ...]:
        return 2, 3 * self.radiates, 2, self.top.dimensions, self.top.dimensions

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        card = self.card
        photons, bjets = measured_pairs(events, card)
        u_tops, u_parton, u_jets, u_s1, u_s2, u_photons = split(u, *self._sizes)
        diphoton, jets = photons.sample(u_photons, self.photons), bjets.sample(u_jets, None)
        (s1, shape1), (s2, shape2) = self.top.sample(u_s1), self.top.sample(u_s2)
        jacobian = diphoton.jacobian * jets.jacobian * shape1 * shape2

        directions = direction(events[:, None])
        energies = np.stack([diphoton.first, diphoton.second, jets.first, jets.second], axis=-1)
        gained, partons = np.zeros(4), []
        if self.radiates:
            parton, per_parton = EXTRA_RADIATION[card.radiation_variables](
                u_parton, card.pt_cut, card.sqrt_s
            )
            landed = landing(directions, parton, card)
            gained, partons = landed.added_energy(parton), [parton]
            jacobian = jacobian * per_parton * landed.isolated
        # What was sampled is each jet's energy, of which a parton in its cone is a part.
        energies = energies - gained
        objects = list(np.moveaxis(energies[..., None] * directions, -2, 0))

        rest = np.sum([*objects[:2], *partons], axis=0)
        *bosons, per_bosons = top_pair(
            u_tops, (objects[2], objects[3]), (s1, s2), rest, card.sqrt_s / 2
        )
        jacobian = jacobian * per_bosons * object_weight(events, energies, gained, card.response)
        return with_beams(stacked(*objects, *bosons, *partons), jacobian, card.sqrt_s)
