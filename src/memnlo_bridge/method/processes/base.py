"""A hypothesis: a process at one order, as a sum of terms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import GEV2_TO_FB, M_HIGGS, WIDTH_HIGGS
from memnlo_bridge.method.blocks.resonances import Resonance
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

Flavours = Callable[[Floats, float], Floats]
"""From momenta and kappa_lambda, the shares (n, 2, 11, 11) of the two beams' PDF columns: with the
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
    """Only LHE files need these two."""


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


Process = Callable[[str, Card], Hypothesis]
"""Makes the hypothesis for an order and a card."""


def higgs(card: Card) -> Resonance:
    return Resonance(M_HIGGS, WIDTH_HIGGS, narrow=card.resonances.higgs == "narrow")


def fractions(p: Floats, sqrt_s: float) -> Floats:
    """x1 and x2 along a first axis."""
    return np.stack([p[..., 0, 0], p[..., 1, 0]]) * (2 / sqrt_s)


def flux(p: Floats, sqrt_s: float) -> Floats:
    """1 / (2 s_hat x1 x2) in fb GeV^2: with it, the PDFs enter as x f."""
    return GEV2_TO_FB * sqrt_s**2 / (2 * (4 * p[..., 0, 0] * p[..., 1, 0]) ** 2)
