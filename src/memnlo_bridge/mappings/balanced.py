"""Events without radiation: the four objects balance each other, through Block A."""

from dataclasses import dataclass

from ..arrays import Floats
from ..blocks.beams import Solutions, with_beams
from ..blocks.block_a import block_a_on_shell
from ..blocks.resonances import Resonance
from ..card import Card
from ..kinematics import direction
from .base import measured_pairs, object_weight, split


@dataclass(frozen=True)
class BalancedResonances:
    """Both pairs come from resonances, whose masses are the only variables."""

    card: Card
    photons: Resonance
    bjets: Resonance

    @property
    def dimensions(self) -> int:
        return self.photons.dimensions + self.bjets.dimensions

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        photons, bjets = measured_pairs(events, self.card)
        u_photons, u_bjets = split(u, self.photons.dimensions)
        photon_product, photon_weight = photons.sample_mass(u_photons, self.photons)
        b_product, b_weight = bjets.sample_mass(u_bjets, self.bjets)
        directions = direction(events[:, None])
        energies, jacobian = block_a_on_shell(directions, photon_product, b_product)
        jacobian *= (
            photon_weight * b_weight * object_weight(events, energies, 0.0, self.card.response)
        )
        return with_beams(energies[..., None] * directions, jacobian, self.card.sqrt_s)
