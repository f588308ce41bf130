"""The backgrounds at tree level, with and without one more parton. See docs/backgrounds.md."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import GLUON
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import mass, pt
from memnlo_bridge.core.polynomial import QUADRATIC, Basis
from memnlo_bridge.core.randomness import Keys, uniform
from memnlo_bridge.method.blocks.layout import columns
from memnlo_bridge.method.integrators.integrand import Density
from memnlo_bridge.theory.amplitudes import tree_sums
from memnlo_bridge.theory.amplitudes.couplings import SINGLE_HIGGS
from memnlo_bridge.theory.amplitudes.heavy_top import mandelstams
from memnlo_bridge.theory.pdf import GLUON_COLUMN, Pdf, load_pdf

from .background_sudakov import survival
from .base import Hypothesis, Term, flux, fractions
from .final_states import FinalState
from .sudakov import radiation_scale

ROUNDING = 1e-3
"""A tree takes single precision where its propagators keep at least this accuracy."""

_CHANNELS = tree_sums.CHANNELS
_CONJUGATE = [_CHANNELS.index(tuple(a if a == GLUON else -a for a in pair)) for pair in _CHANNELS]


def _members(pair: tuple[int, int]) -> list[tuple[int, int]]:
    """The PDF columns of a channel, for the first and second generation of quarks."""
    columns = [
        tuple(GLUON_COLUMN + (0 if a == GLUON else a + shift * np.sign(a)) for a in pair)
        for shift in (0, 2)
    ]
    return list(dict.fromkeys((int(a), int(b)) for a, b in columns))


_MEMBERS = [_members(pair) for pair in _CHANNELS]


@dataclass(frozen=True)
class Background:
    """Makes the hypothesis of a sum of final states."""

    states: tuple[type[FinalState], ...]

    def __call__(self, order: str, card: Card) -> Hypothesis:
        parts = [_hypothesis(state(card), order, card) for state in self.states]
        return replace(
            parts[0],
            terms=tuple(term for part in parts for term in part.terms),
            approximations=" ".join(dict.fromkeys(part.approximations for part in parts)),
        )


def _hypothesis(state: FinalState, order: str, card: Card) -> Hypothesis:
    process = state.tree.removesuffix("_decayed")
    if order == "nlo-fixed":
        raise InputError(
            f"{process} has no order nlo-fixed, which needs a one-loop amplitude; use lo or nlo."
        )
    if order == "nlo" and not state.fills_cones and card.collinear_radius == 0:
        raise InputError(
            f"collinear_radius is 0, but the real emission of {process} diverges along the b "
            "quarks; set it above 0, such as 0.4."
        )
    k_factor = card.k_factors.to_dict()[process] if order == "nlo" else 1.0
    # Few points would miss the tails of a response or a resonance, where a `lo` weight may lie.
    narrow = card.resonances.higgs == card.resonances.top == "narrow"
    points = state.points if order == "nlo" and narrow else (None, None)
    terms = []
    for radiates in (False, True) if order == "nlo" else (False,):
        model = _Tree(card, load_pdf(card.pdf), state, order == "nlo", radiates, k_factor)
        given_event = state.radiating if radiates else state.born_like
        terms.append(
            Term(
                Density(model.density, basis=model.basis, points=points[radiates]),
                given_event,
                state.regions(radiates),
                radiates,
                state.layout,
                model.flavours,
            )
        )
    notes = "Leading order."
    if order == "nlo":
        notes = (
            "Exact real emission with a Sudakov factor, and no one-loop term: "
            f"a K-factor of {k_factor:g} stands in for that of {process}."
        )
    if card.couplings != QUADRATIC.couplings:
        notes += " Only the tree's own vertices follow the couplings."
    return Hypothesis(process, tuple(terms), 4, state.branching, True, notes)


@dataclass(frozen=True)
class _Tree:
    card: Card
    pdf: Pdf
    state: FinalState
    resummed: bool
    radiates: bool
    k_factor: float

    @cached_property
    def basis(self) -> Basis:
        """It has kappa_lambda in any case, on which no background depends."""
        free = {"kappa_lambda", *self.card.couplings}
        return QUADRATIC if len(free) == 1 else SINGLE_HIGGS.restricted(free)

    @cached_property
    def _scaling(self) -> Floats:
        return self.state.scaling @ SINGLE_HIGGS.conversion(self.basis)

    def density(self, p: Floats, keys: Keys) -> Floats:
        """The mean over the two ways of matching the jets to the b and the bbar.

        By CP, exchanging those is the same as turning the incoming quarks into antiquarks.
        """
        legs, factor, xf, sudakov = self._ingredients(p)
        luminosity = [
            delta * reduce(np.add, (xf[0, :, a] * xf[1, :, b] for a, b in members))
            for delta, members in zip(sudakov, _MEMBERS, strict=True)
        ]
        both = columns(*(luminosity[i] + luminosity[j] for i, j in enumerate(_CONJUGATE)))
        spins = self.state.spins if self.radiates else (0, 0)
        draws = uniform(keys, tree_sums.UNIFORMS) if any(spins) else None
        rates = tree_sums.by_channel(
            self.state.tree, legs, both, draws, spins=spins, rounding=ROUNDING
        )
        rate = factor / 2 * reduce(np.add, rates.T)
        return (self._scaling[:, None] * rate).T

    def flavours(self, p: Floats, _: Floats) -> Floats:
        legs, _factor, xf, sudakov = self._ingredients(p)
        rates = tree_sums.by_channel(self.state.tree, legs, columns(*sudakov))
        shares = np.zeros((len(p), 2, 11, 11))
        for channel, members in enumerate(_MEMBERS):
            for a, b in members:
                shares[:, :, a, b] = rates[:, [channel, _CONJUGATE[channel]]]
        return shares * (xf[0, :, None, :, None] * xf[1, :, None, None, :])

    def _ingredients(self, p: Floats) -> tuple[Floats, Floats, Floats, list[Floats]]:
        """The tree's momenta, the couplings and flux, the PDFs, and each channel's Delta."""
        card, state = self.card, self.state
        undecayed = state.undecayed(p)
        central = sum(np.sqrt(k[:, 0] ** 2 - k[:, 3] ** 2) for k in undecayed) / 2
        mu_r, mu_f = card.scales.mu_r * np.asarray(central), card.scales.mu_f * np.asarray(central)
        power = tree_sums.PROCESSES[state.tree].alpha_s_power
        factor = (
            self.k_factor
            * flux(p, card.sqrt_s)
            * state.decays(p)
            * self.pdf.coupling(mu_r) ** power
        )
        sudakov, k_f = [np.ones(len(p))] * len(_CHANNELS), mu_f
        if self.resummed:
            hardest = pt(p[:, -1]) if self.radiates else np.full(len(p), card.pt_cut)
            k_f, system = radiation_scale(hardest, mu_f), mass(reduce(np.add, undecayed))
            gluons, quarks = survival(self.pdf, hardest, system, k_f, mu_f, state.soft_term(p))
            sudakov = [gluons, *[quarks] * (len(_CHANNELS) - 1)]
            if self.radiates:
                factor *= self.pdf.coupling(radiation_scale(hardest, mu_r))
            if self.radiates and state.from_gluons:
                # A quark that goes on along its own beam leaves two gluons to collide.
                _, t, u = mandelstams(p[:, 0], p[:, 1], p[:, -1])
                sudakov[5:9] = [quarks + (gluons - quarks) * u / (t + u)] * 4
                sudakov[9:] = [quarks + (gluons - quarks) * t / (t + u)] * 4
        xf = np.maximum(self.pdf.densities(fractions(p, card.sqrt_s), k_f), 0)
        return state.tree_momenta(p, self.radiates), factor, xf, sudakov
