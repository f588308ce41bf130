"""Events whose four objects recoil against one unseen parton, through Block N."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import delta_phi, direction, pt, pt2, vector
from memnlo_bridge.detector.measurement import NO_JET, landing
from memnlo_bridge.method.blocks import Resonance, Solutions, block_n, with_beams
from memnlo_bridge.method.blocks.block_n import below_cut, plateau, pz_in_cone, pz_outside_cones
from memnlo_bridge.method.blocks.energies import Guide, Shell, pair_dimensions
from memnlo_bridge.method.blocks.layout import columns, empty
from memnlo_bridge.method.blocks.tabulated import FLOOR, SHARP_FLOOR, Gap, Table

from .base import Survey, Surveying, along, measured_pairs, object_weight, split
from .falloff import HIGGS_PAIR, Falloff, RoughRate

TEMPER = 0.5
"""The power of a cone's guide for a b pair that can leave its pole."""


@dataclass(frozen=True)
class Recoiling(Surveying):
    """The variables are the parton's p_z, then those of the b pair and of the photon pair.

    A parton inside a b quark's cone adds to that jet's energy, so the b quark's own energy peaks
    elsewhere. Each cone therefore has a solution of its own, after the one outside both.
    """

    card: Card
    photons: Resonance | None
    bjets: Resonance | None
    fills_cones: bool
    """False where the amplitude diverges along the b quarks, whose cones are then left out."""
    falloff: Falloff = HIGGS_PAIR

    @property
    def dimensions(self) -> int:
        return 1 + pair_dimensions(self.bjets) + pair_dimensions(self.photons)

    @property
    def _landings(self) -> list[int]:
        """The jet that the parton of each solution lands in."""
        return [NO_JET, 0, 1] if self.fills_cones and self.card.collinear_radius > 0 else [NO_JET]

    def survey(self, events: Floats) -> Survey:
        photons, bjets = measured_pairs(events, self.card)
        usual = [*photons.typical(self.photons), *bjets.typical(self.bjets)]
        rate = RoughRate(self.falloff, photons, bjets, usual)
        rest = photons.momentum(*usual[:2]) + bjets.momentum(*usual[2:])
        tables = {f"bjets {jet}": self._b_tables(rate, jet) for jet in self._landings}
        tables["photons"] = self._photon_tables(rate, tables[f"bjets {NO_JET}"])
        tables["parton"] = [plateau(_with_recoil(rest, self.card), self.card.sqrt_s, rate.excess)]
        return Survey(events, tables)

    def sample(self, survey: Survey, u: Floats) -> Solutions:
        card, events, tables = self.card, survey.events, survey.tables
        photons, bjets = measured_pairs(events, card)
        u_pz, u_bjets, u_photons = split(u, 1, pair_dimensions(self.bjets))
        sampled = photons.sample_along(u_photons, self.photons, tables["photons"])
        diphoton = photons.momentum(sampled.first, sampled.second)
        gaps: list[Gap] = []

        def avoid(root: Floats) -> list[Gap]:
            """All solutions have the same masses, and so the same gaps."""
            gaps[:] = gaps or below_cut(diphoton, bjets, root, card.pt_cut)
            return gaps

        p = empty((len(self._landings), *u.shape[:-1]), 7, 4)
        p[1:] = 0
        weight = np.zeros(p.shape[:-2])
        for index, jet in enumerate(self._landings):
            quarks = bjets.sample_along(u_bjets, self.bjets, tables[f"bjets {jet}"], avoid)
            rest = diphoton + bjets.momentum(quarks.first, quarks.second)
            if jet == NO_JET:
                axes = [*photons.directions, *bjets.directions]
                pz, per_u = pz_outside_cones(
                    u_pz[..., 0],
                    rest,
                    tables["parton"][0],
                    axes,
                    card.collinear_radius,
                    card.sqrt_s,
                )
            else:
                axis = bjets.directions[jet]
                pz, per_u = pz_in_cone(u_pz[..., 0], rest, axis, card.collinear_radius)
            jacobian = sampled.jacobian * quarks.jacobian * per_u
            # Most events have no point that reaches a given cone.
            rows = slice(None) if jet == NO_JET else (jacobian > 0).any(axis=-1)
            energies = columns(*(e[rows] for e in (*sampled[:2], *quarks[:2])))
            p[index, rows], weight[index, rows] = self._solve(
                events[rows], energies, rest[rows], pz[rows], jacobian[rows], jet
            )
        return Solutions(p, weight)

    def _b_tables(self, rate: RoughRate, jet: int) -> list[Table]:
        if self.bjets is None:
            return rate.bjets.free_tables(rate.priors[2:])
        floor = _floor(self.bjets) if jet == NO_JET else FLOOR
        return [Shell(rate.bjets, self.bjets, self._guide(rate, rate.usual[:2], jet), floor).table]

    def _photon_tables(self, rate: RoughRate, b_tables: list[Table]) -> list[Table]:
        """Near the cut, the photons decide how much of the b pair's range is above it."""
        photons, bjets = rate.photons, rate.bjets
        if self.photons is None:
            return photons.free_tables(rate.priors[:2])
        shell = Shell(photons, self.photons, floor=_floor(self.photons))
        if pair_dimensions(self.bjets) == 1:

            def over_b_pair(first: Floats, second: Floats) -> Floats:
                diphoton = photons.momentum(first, second)
                avoid = partial(below_cut, diphoton, bjets, pt_cut=self.card.pt_cut)
                quarks = bjets.sample_along(
                    np.full((*first.shape, 1), 0.5), self.bjets, b_tables, avoid
                )
                guide = self._guide(rate, [first, second], NO_JET)
                return np.maximum(quarks.jacobian, 0) * np.exp(guide(quarks.first, quarks.second))

            shell.tilt(over_b_pair)
        return [shell.table]

    def _solve(
        self, events: Floats, energies: Floats, rest: Floats, pz: Floats, jacobian: Floats, jet: int
    ) -> Solutions:
        card = self.card
        directions = direction(events[:, None])
        parton, per_pz = block_n(rest, pz)
        landed = landing(directions, parton, card)
        allowed = (landed.jet == jet) & landed.isolated & (pt2(parton) > card.pt_cut**2)
        transfer = object_weight(events, energies, landed.added_energy(parton), card.response)
        outgoing = [*along(energies, directions), parton]
        return with_beams(outgoing, allowed * jacobian * per_pz * transfer, card.sqrt_s)

    def _guide(self, rate: RoughRate, photons: list[Floats], jet: int) -> Guide:
        """Roughly the integrand along the b pair's mass shell, for the given photon energies.

        What is only guessed enters with soft tails, so that it cuts nothing off.
        """
        bjets, radius = rate.bjets, self.card.collinear_radius
        diphoton = rate.photons.momentum(*photons)

        # The table is made at the pole, and the cones are too narrow for it to hold elsewhere.
        sharpness = 1.0 if self.bjets and self.bjets.narrow else TEMPER

        def guide(first: Floats, second: Floats) -> Floats:
            radiation = rate([*photons, first, second], rate.photon_blur2)
            if jet == NO_JET:
                return radiation + bjets.log_transfer(first, second)
            recoil = -diphoton - bjets.momentum(first, second)
            true, likely, transfers = (first, second), bjets.likely[jet], bjets.transfers
            axis = bjets.directions[jet]
            gained = pt(recoil) / pt(axis)
            spread2 = (
                transfers[jet].width(likely) ** 2
                + (gained * radius / 2) ** 2
                + rate.photon_blur2 / pt2(axis)
            )
            angle2 = radius**2 + rate.photon_blur2 / pt2(recoil)
            return sharpness * (
                radiation
                + transfers[1 - jet].log_density(bjets.energies[1 - jet], true[1 - jet])
                - 3 * np.log1p((true[jet] + gained - likely) ** 2 / (6 * spread2))
                + np.log(1e-3 + 1 / (1 + (delta_phi(axis, recoil) ** 2 / angle2) ** 4))
            )

        return guide


def _floor(resonance: Resonance | None) -> float:
    """A pair that leaves its pole also leaves the table, which is made there."""
    return SHARP_FLOOR if resonance and resonance.narrow else FLOOR


def _with_recoil(rest: Floats, card: Card) -> Floats:
    """The same E and p_z, with a transverse momentum that is above the cut."""
    return vector(rest[..., 0], np.sqrt(pt2(rest) + 2 * card.pt_cut**2), 0.0, rest[..., 3])
