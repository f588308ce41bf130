"""Events whose four objects recoil against one unseen parton, through Block N."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..blocks.beams import Solutions, with_beams
from ..blocks.block_n import any_pz, block_n, pz_in_cone
from ..blocks.energies import Energies, Guide, MeasuredPair, pair_dimensions
from ..blocks.resonances import Resonance
from ..card import Card
from ..detector import NO_JET, landing
from ..kinematics import delta_phi, direction, pt, pt2
from .base import measured_pairs, object_weight, split


@dataclass(frozen=True)
class Recoiling:
    """The variables are the parton's p_z, then those of the b pair and of the photon pair.

    A parton inside a b quark's cone adds to that jet's energy, so the b quark's own energy peaks
    elsewhere. Each cone therefore has a solution of its own, after the one outside both.
    """

    card: Card
    photons: Resonance | None
    bjets: Resonance | None
    fills_cones: bool
    """False where the amplitude diverges along the b quarks, whose cones are then left out."""

    @property
    def dimensions(self) -> int:
        return 1 + pair_dimensions(self.bjets) + pair_dimensions(self.photons)

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        photons, bjets = measured_pairs(events, self.card)
        u_pz, u_bjets, u_photons = split(u, 1, pair_dimensions(self.bjets))
        photon_energies = photons.sample(u_photons, self.photons)
        typical = photons.sample(np.full_like(u_photons[:, :1], 0.5), _at_pole(self.photons))
        diphoton = photons.momentum(typical.first, typical.second)
        cones = [0, 1] if self.fills_cones and self.card.collinear_radius > 0 else []
        parts = []
        for jet in (NO_JET, *cones):
            b_energies = bjets.sample(u_bjets, self.bjets, self._guide(bjets, diphoton, jet))
            parts.append(self._solve(events, photon_energies, b_energies, u_pz[..., 0], jet))
        outgoing, jacobian = (np.stack(part) for part in zip(*parts, strict=True))
        return with_beams(outgoing, jacobian, self.card.sqrt_s)

    def _solve(
        self, events: Floats, photons: Energies, bjets: Energies, u: Floats, jet: int
    ) -> tuple[Floats, Floats]:
        card = self.card
        directions = direction(events[:, None])
        energies = np.stack([photons.first, photons.second, bjets.first, bjets.second], axis=-1)
        objects = energies[..., None] * directions
        rest = np.einsum("...ij->...j", objects)
        if jet == NO_JET:
            pz, per_u = any_pz(u, rest, card.sqrt_s)
        else:
            pz, per_u = pz_in_cone(u, rest, directions[..., 2 + jet, :], card.collinear_radius)
        parton, per_pz = block_n(rest, pz)
        landed = landing(directions, parton, card)
        allowed = (landed.jet == jet) & landed.isolated & (pt2(parton) > card.pt_cut**2)
        jacobian = allowed * photons.jacobian * bjets.jacobian * per_u * per_pz
        jacobian *= object_weight(events, energies, landed.added_energy(parton), card.response)
        return np.concatenate([objects, parton[..., None, :]], axis=-2), jacobian

    def _guide(self, bjets: MeasuredPair, diphoton: Floats, jet: int) -> Guide:
        """Roughly the integrand along the b pair's mass shell, for typical photon energies.

        What is only guessed enters with soft tails, so that it cuts nothing off.
        """
        cut, radius = self.card.pt_cut, self.card.collinear_radius

        def guide(first: Floats, second: Floats) -> Floats:
            recoil = -diphoton - bjets.momentum(first, second)
            recoil2 = pt2(recoil) / cut**2
            radiation = np.log(0.03 + 1 / (1 + recoil2**-4)) - np.log(0.5 + recoil2)
            if jet == NO_JET:
                return radiation + bjets.log_transfer(first, second)
            true, likely, transfers = (first, second), bjets.likely[jet], bjets.transfers
            axis = direction(bjets.objects[..., jet, :])
            gained = pt(recoil) / pt(axis)
            spread2 = transfers[jet].width(likely) ** 2 + (gained * radius / 2) ** 2
            return (
                radiation
                + transfers[1 - jet].log_density(bjets.energies[1 - jet], true[1 - jet])
                - 3 * np.log1p((true[jet] + gained - likely) ** 2 / (6 * spread2))
                + np.log(1e-3 + 1 / (1 + (delta_phi(axis, recoil) / radius) ** 8))
            )

        return guide


def _at_pole(resonance: Resonance | None) -> Resonance | None:
    return resonance and replace(resonance, narrow=True)
