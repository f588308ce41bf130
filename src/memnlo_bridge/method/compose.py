"""Build a hypothesis of your own from the parts that the built-in ones use.

A process is a function from an order and a card to a `Hypothesis`, which is a sum of `Term`s: a
`Density` times a mapping. docs/own_process.md has a worked example.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, as_floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import constant
from memnlo_bridge.core.randomness import Keys
from memnlo_bridge.theory.pdf import load_pdf
from memnlo_bridge.theory.pdf.lhagrid import COLUMNS

from .blocks.beams import Solutions
from .blocks.resonances import Resonance
from .integrators.integrand import Density
from .mappings.balanced import Balanced, BalancedResonances
from .mappings.base import EventMapping, Production
from .mappings.hard_processes import TopsAndResonance, TwoResonances
from .mappings.production import Produced
from .mappings.recoiling import Recoiling
from .mappings.top_pair import TopPair
from .processes.base import TWO_BODY_DECAY, Hypothesis, Process, Term, flux, fractions, higgs

__all__ = [
    "TWO_BODY_DECAY",
    "Balanced",
    "BalancedResonances",
    "Density",
    "EventMapping",
    "Hypothesis",
    "MatrixElement",
    "Pairings",
    "Process",
    "Produced",
    "Production",
    "Recoiling",
    "Resonance",
    "Solutions",
    "Term",
    "TopPair",
    "TopsAndResonance",
    "TwoResonances",
    "hadronic",
    "higgs",
]

MatrixElement = Callable[[Floats, Floats], Floats]
"""From momenta (n, legs, 4) and alpha_s (n,), the squared amplitude as (n,), or as its three
coefficients of kappa_lambda (n, 3). It includes the decays; a resonance's line shape is the
mapping's."""


def hadronic(
    card: Card, channels: Mapping[tuple[int, int], MatrixElement], scale: Callable[[Floats], Floats]
) -> Density:
    """Matrix elements by incoming PDG ids, with the card's PDFs and the flux.

    `scale` gives the central scale in GeV from the momenta.
    """
    if not channels or any(a not in COLUMNS or b not in COLUMNS for a, b in channels):
        raise InputError(f"The channels are {list(channels)}; give pairs of the ids {COLUMNS}.")
    pdf = load_pdf(card.pdf)

    def density(p: Floats, _: Keys) -> Floats:
        central = np.broadcast_to(scale(p), len(p))
        xf = pdf.densities(fractions(p, card.sqrt_s), card.scales.mu_f * central)
        alpha_s, total = pdf.coupling(card.scales.mu_r * central), np.zeros((len(p), 3))
        for (a, b), matrix_element in channels.items():
            values = as_floats(matrix_element(p, alpha_s), f"The matrix element of {(a, b)}")
            if values.shape not in ((len(p),), (len(p), 3)):
                raise InputError(
                    f"The matrix element of {(a, b)} has shape {values.shape} for {len(p)} points; "
                    "return (n,), or (n, 3) for the coefficients of kappa_lambda."
                )
            luminosity = xf[0, :, COLUMNS.index(a)] * xf[1, :, COLUMNS.index(b)]
            total += luminosity[:, None] * (constant(values) if values.ndim == 1 else values)
        return flux(p, card.sqrt_s)[:, None] * total

    return Density(density)


@dataclass(frozen=True)
class Pairings:
    """A mapping, summed over several orders of an event's four objects."""

    mapping: EventMapping
    orders: Sequence[tuple[int, int, int, int]]

    def __post_init__(self) -> None:
        if not self.orders or any(sorted(order) != [0, 1, 2, 3] for order in self.orders):
            raise InputError(f"The orders are {self.orders!r}; give permutations of (0, 1, 2, 3).")

    @property
    def dimensions(self) -> int:
        return self.mapping.dimensions

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        parts = [self.mapping(events[:, list(order)], u) for order in self.orders]
        return Solutions(*map(np.concatenate, zip(*parts, strict=True)))
