"""A process, and its hypothesis at one order, which is a sum of terms."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import GEV2_TO_FB, M_HIGGS, WIDTH_HIGGS
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.polynomial import Basis
from memnlo_bridge.method.blocks import Resonance
from memnlo_bridge.method.integrators.integrand import Density
from memnlo_bridge.method.mappings.base import EventMapping, Production

ORDERS = ("lo", "nlo-fixed", "nlo")

TWO_BODY_DECAY = 16 * np.pi**2
"""Turns the line shape and the phase space of two massless particles into a decay probability."""


class Layout(NamedTuple):
    """What an event record needs to know of the legs: 2, 3 are photons, and 4, 5 are b, bbar."""

    resonances: tuple[tuple[int, tuple[int, int]], ...]
    """Each one's PDG id, and the legs that it decays to."""
    unseen: tuple[int, ...] = ()
    """The PDG ids of the legs from 6 on, but for the extra parton."""


NO_RESONANCES = Layout(())

Flavours = Callable[[Floats, Floats], Floats]
"""From momenta and monomials, the shares (n, 2, 11, 11) of the two beams' PDF columns: with the
legs as they are, and with each b quark and W boson in its antiparticle's place."""


@dataclass(frozen=True)
class Term:
    """One density, with the mappings for its weight and for its cross section."""

    density: Density
    given_event: EventMapping
    regions: tuple[Production, ...] = ()
    """Together they cover phase space once. Only cross sections and generated events need them."""
    radiates: bool = False
    """Whether the last leg is an extra parton."""
    layout: Layout = NO_RESONANCES
    flavours: Flavours | None = None
    """Only LHE files need these two. A density from `compose.hadronic` brings its flavours."""


@dataclass(frozen=True)
class Hypothesis:
    name: str
    terms: tuple[Term, ...]
    assignments: int = 1
    """How many ways of matching measured objects to partons each solution stands for."""
    branching: float | None = None
    """What the decays multiply the production cross section by; None if that is not finite."""
    positive: bool = True
    """Whether the densities are never negative."""
    approximations: str = ""

    @property
    def basis(self) -> Basis:
        return self.terms[0].density.basis

    def check_regions(self) -> None:
        if not all(term.regions for term in self.terms):
            raise InputError(
                f"A term of {self.name} has no regions, which cross sections and generated events "
                "need; give it some, such as a `compose.Produced`."
            )


def checked_hypothesis(model: object) -> Hypothesis:
    if not isinstance(model, Hypothesis) or len({t.density.basis for t in model.terms}) != 1:
        raise InputError(
            f"The process returned {model!r:.80}; make it return a Hypothesis with at least one "
            "term, and one basis for all."
        )
    return model


class Tolerances(NamedTuple):
    """The `rel_tol` that a process gets where the user gives none."""

    weight: float
    """Of the weights that the commands compute."""
    toys: float
    toys_lo: float
    """Of the weights of the events that toys are drawn from, at `nlo` and at `lo`."""
    cross_section: float
    precise_cross_section: float
    """Of the cross section that normalises the likelihood of a small and of a large sample."""


SIGNAL_TOLERANCES = Tolerances(0.01, 0.01, 0.01, 0.005, 0.002)
BACKGROUND_TOLERANCES = Tolerances(0.02, 0.05, 0.1, 0.01, 0.005)
_BY_ROLE = Tolerances(0, 0, 0, 0, 0)


@dataclass(frozen=True)
class Process:
    """What events are generated from and weighed under; it stands wherever a process's name can."""

    name: str
    build: Callable[[str, Card], Hypothesis]
    """Makes the hypothesis for an order and a card."""
    _: KW_ONLY
    signal: bool = False
    """Whether a fit measures its couplings. A fit has one signal, and the rest are backgrounds."""
    tolerances: Tolerances = _BY_ROLE
    """By default those of a signal or of a background."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or not callable(self.build):
            raise InputError(
                f"The process has the name {self.name!r:.40} and the function {self.build!r:.40}; "
                "give a name, then a function from an order and a card to a Hypothesis."
            )
        if self.tolerances == _BY_ROLE:
            usual = SIGNAL_TOLERANCES if self.signal else BACKGROUND_TOLERANCES
            object.__setattr__(self, "tolerances", usual)

    def __call__(self, order: str, card: Card) -> Hypothesis:
        require_choice(order, ORDERS, "order")
        return replace(checked_hypothesis(self.build(order, card)), name=self.name)

    def __str__(self) -> str:
        return self.name


ProcessLike: TypeAlias = str | Process | Callable[[str, Card], Hypothesis]
"""A built-in process's name, a process, or the `build` function of a background."""


def higgs(card: Card) -> Resonance:
    return Resonance(M_HIGGS, WIDTH_HIGGS, narrow=card.resonances.higgs == "narrow")


def fractions(p: Floats, sqrt_s: float) -> Floats:
    """x1 and x2 along a first axis."""
    return np.stack([p[..., 0, 0], p[..., 1, 0]]) * (2 / sqrt_s)


def flux(p: Floats, sqrt_s: float) -> Floats:
    """1 / (2 s_hat x1 x2) in fb GeV^2: with it, the PDFs enter as x f."""
    return GEV2_TO_FB * sqrt_s**2 / (2 * (4 * p[..., 0, 0] * p[..., 1, 0]) ** 2)
