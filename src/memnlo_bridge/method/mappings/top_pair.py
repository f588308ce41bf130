"""Events whose b-jets come from top quarks, with two unseen W bosons."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.kinematics import direction, dot, pt, pt2
from memnlo_bridge.detector.measurement import NO_JET, Landing, landing
from memnlo_bridge.method.blocks import EXTRA_RADIATION, Resonance, Solutions, with_beams
from memnlo_bridge.method.blocks.energies import Shell, pair_dimensions
from memnlo_bridge.method.blocks.layout import columns
from memnlo_bridge.method.blocks.radiation import in_cone
from memnlo_bridge.method.blocks.steering import cell_middles, steered
from memnlo_bridge.method.blocks.top_pair import one_top_pair

from .base import Survey, Surveying, along, measured_pairs, object_weight, split

ROWS, CONE_ROWS, COLUMNS = 10, 4, 10
"""The table of the parton's first two variables, outside the jets and in the cone of each."""
QUANTILES = (0.3, 0.02)
"""Of the jets' true energies, in the usual and the soft probes."""
SOFT_SHARE = 0.35
"""What the soft probes count for in the table."""
CONE_BOOST = 3.0
"""Points in a cone scatter more than others, and so deserve more than their share."""
TILT = 0.45
"""How far the jets' quantiles lean to low energies, for each e-fold that the soft probes gain."""
GATHER = 0.1
"""By what share the partons outside the jets are denser at central rapidities."""
PROBED_AT_ONCE = 16
"""Events, which bounds the memory."""


class _Parton(NamedTuple):
    p: Floats
    jet: Ints
    """The jet that it is meant to land in, or NO_JET."""
    jacobian: Floats

    @property
    def gained(self) -> Floats:
        return Landing(self.jet, np.ones((), dtype=bool)).added_energy(self.p)


@dataclass(frozen=True)
class TopPair(Surveying):
    """The legs after the b quarks are the W+, the W- and, if it `radiates`, one parton.

    The tops of many events can only balance a hard parton on one side, a parton inside a jet, or
    b quarks that are softer than measured. A few probes find out which for each event.
    """

    card: Card
    photons: Resonance
    top: Resonance
    radiates: bool

    @property
    def dimensions(self) -> int:
        return sum(self._sizes) + pair_dimensions(self.photons)

    @property
    def _sizes(self) -> tuple[int, ...]:
        return 3 * self.radiates, 2, 2, self.top.dimensions, self.top.dimensions

    @property
    def _rows(self) -> int:
        return ROWS + 2 * CONE_ROWS * (self.card.collinear_radius > 0)

    def survey(self, events: Floats) -> Survey:
        photons, bjets = measured_pairs(events, self.card)
        tables = {
            "photons": [Shell(photons, self.photons).table],
            "bjets": bjets.free_tables([partial(_b_spectrum, pt(n)) for n in bjets.directions]),
        }
        survey = Survey(events, tables)
        if not self.radiates:
            return survey
        parts = np.split(np.arange(len(events)), range(PROBED_AT_ONCE, len(events), PROBED_AT_ONCE))
        probed = np.concatenate([self._probed(survey.of(rows)) for rows in parts])
        return survey._replace(arrays=_learnt(probed))

    def sample(self, survey: Survey, u: Floats) -> Solutions:
        card, events, tables = self.card, survey.events, survey.tables
        photons, bjets = measured_pairs(events, card)
        directions = direction(events[:, None])
        u_parton, u_tops, u_jets, u_s1, u_s2, u_photons = split(u, *self._sizes)
        jacobian = np.ones(())
        if self.radiates:
            u_parton, u_jets, jacobian = _following(survey, u_parton, u_jets)
        diphoton = photons.sample_along(u_photons, self.photons, tables["photons"])
        jets = bjets.sample_along(u_jets, None, tables["bjets"])
        (s1, shape1), (s2, shape2) = self.top.sample(u_s1), self.top.sample(u_s2)
        jacobian = jacobian * diphoton.jacobian * jets.jacobian * shape1 * shape2

        energies = columns(diphoton.first, diphoton.second, jets.first, jets.second)
        gained, partons = np.zeros(4), []
        if self.radiates:
            parton = self._parton(u_parton, energies, directions)
            landed = landing(directions, parton.p, card)
            gained, partons = parton.gained, [parton.p]
            jacobian *= parton.jacobian * (landed.isolated & (landed.jet == parton.jet))
        # What was sampled is each jet's energy, of which a parton in its cone is a part.
        energies -= gained
        jacobian *= object_weight(events, energies, gained, card.response)
        return self._solved(u_tops, along(energies, directions), (s1, s2), partons, jacobian)

    def _solved(
        self,
        u: Floats,
        legs: list[Floats],
        masses2: tuple[Floats, Floats],
        partons: list[Floats],
        jacobian: Floats,
    ) -> Solutions:
        sqrt_s = self.card.sqrt_s
        *bosons, per_bosons = one_top_pair(
            u, (legs[2], legs[3]), masses2, legs[0] + legs[1], sqrt_s / 2, *partons
        )
        return with_beams([*legs, *bosons, *partons], (jacobian * per_bosons)[None], sqrt_s)

    def _parton(self, u: Floats, energies: Floats, directions: Floats) -> _Parton:
        """The region outside the jets and the two cones share the range of the first variable."""
        card = self.card
        row = u[..., 0] * self._rows
        outside = row < ROWS
        second = row >= ROWS + CONE_ROWS
        # The square narrows the last rows, whose partons are hard.
        left = 1 - row / ROWS
        first = np.where(outside, 1 - left**2, (row - ROWS) / CONE_ROWS - second)
        middle, gather = 2 * u[..., 2] - 1, GATHER * outside
        u = columns(first, u[..., 1], u[..., 2] - gather / 2 * middle * (1 - middle**4))
        p, jacobian = EXTRA_RADIATION[card.radiation_variables](u, card.pt_cut, card.sqrt_s)
        event, point = np.nonzero(~outside)
        leg = 2 + second[event, point]
        p[event, point], jacobian[event, point] = in_cone(
            u[event, point],
            energies[event, point, leg, None] * directions[event, 0, leg],
            card.collinear_radius,
            card.pt_cut,
        )
        jacobian *= 1 - gather * (1 - 5 * middle**4)
        jacobian *= self._rows * np.where(outside, 2 * left / ROWS, 1 / CONE_ROWS)
        return _Parton(p, np.where(outside, NO_JET, second), jacobian)

    def _probed(self, survey: Survey) -> Floats:
        """Roughly the integrand in the parton's first two variables, for each of QUANTILES.

        The shape is (events, quantiles, rows, COLUMNS).
        """
        photons, bjets = measured_pairs(survey.events, self.card)
        directions = direction(survey.events[:, None])
        square = np.tile(cell_middles(self._rows, COLUMNS), (len(QUANTILES), 1))
        u_jets = np.broadcast_to(np.array(QUANTILES)[:, None], (len(directions), len(QUANTILES), 2))
        jets = bjets.sample_along(u_jets, None, survey.tables["bjets"])[:2]
        energies = columns(
            *photons.typical(self.photons), *(np.repeat(e, self._rows * COLUMNS, -1) for e in jets)
        )
        u = np.column_stack([square, np.full(len(square), 0.55)])
        parton = self._parton(np.broadcast_to(u, (len(energies), *u.shape)), energies, directions)
        energies -= parton.gained
        pole = np.array(self.top.mass**2)
        p, weight = self._solved(
            np.array([0.5, 0.4]),
            along(energies, directions),
            (pole, pole),
            [parton.p],
            parton.jacobian * energies[..., 2] * energies[..., 3],
        )
        rate = np.where(weight > 0, weight * _rough_rate(p, self.card.sqrt_s), 0)
        rate *= np.where(parton.jet == NO_JET, 1, CONE_BOOST)
        return rate.reshape(len(energies), len(QUANTILES), self._rows, COLUMNS)


def _b_spectrum(sine: Floats, energy: Floats) -> Floats:
    """The logarithm of roughly how the rate depends on a b quark's energy."""
    return -np.log1p((energy * sine / 100) ** 2)


def _learnt(probed: Floats) -> tuple[Floats, Floats]:
    """The table of the parton's first two variables, and the power of the jets' quantiles."""
    usual, soft = probed.sum(axis=-1).sum(axis=-1).T + 1e-300
    power = 1 + TILT * np.log(np.clip(soft / usual, 1, 30))
    return probed[:, 0] + SOFT_SHARE * probed[:, 1], power[:, None, None]


def _following(survey: Survey, u_parton: Floats, u_jets: Floats) -> tuple[Floats, Floats, Floats]:
    """The variables of the parton and the jets, moved to where the probes say, and the Jacobian."""
    table, power = survey.arrays
    square, jacobian = steered(u_parton[..., :2], table)
    lowered = u_jets**power
    per_jet = power * lowered / u_jets
    u_parton = columns(square[..., 0], square[..., 1], u_parton[..., 2])
    return u_parton, lowered, jacobian * per_jet[..., 0] * per_jet[..., 1]


def _rough_rate(p: Floats, sqrt_s: float) -> Floats:
    """Powers that follow the density of ttH with a parton, to about a factor of 1.6."""
    system, transverse2 = p[..., 0, :] + p[..., 1, :] - p[..., -1, :], pt2(p[..., -1, :])
    room = (1 - 2 * p[..., 0, 0] / sqrt_s) * (1 - 2 * p[..., 1, 0] / sqrt_s)
    radiation = (transverse2 + 150**2) ** 0.7 / (transverse2 + 30**2) ** 1.35
    return room**4.5 * radiation / (dot(system, system) + transverse2) ** 3.5
