"""Build a hypothesis of your own from the parts that the built-in ones use.

A `Process` names a function from an order and a card to a `Hypothesis`, which is a sum of `Term`s:
a `Density` times a mapping. docs/own_process.md has worked examples.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, as_floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import QUADRATIC, Basis
from memnlo_bridge.core.randomness import Keys
from memnlo_bridge.theory.pdf import Pdf, load_pdf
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
from .processes.base import (
    TWO_BODY_DECAY,
    Hypothesis,
    Layout,
    Process,
    Term,
    Tolerances,
    flux,
    fractions,
    higgs,
)

__all__ = [
    "TWO_BODY_DECAY",
    "Balanced",
    "BalancedResonances",
    "Basis",
    "Density",
    "EventMapping",
    "Hypothesis",
    "Layout",
    "MatrixElement",
    "Pairings",
    "Process",
    "Produced",
    "Production",
    "Recoiling",
    "Resonance",
    "Solutions",
    "Term",
    "Tolerances",
    "TopPair",
    "TopsAndResonance",
    "TwoResonances",
    "hadronic",
    "higgs",
]

MatrixElement = Callable[[Floats, Floats], Floats]
"""From momenta (n, legs, 4) and alpha_s (n,), the squared amplitude as (n,), or as its
coefficients (n, len(basis)). It includes the decays; a resonance's line shape is the mapping's."""


def hadronic(
    card: Card,
    channels: Mapping[tuple[int, int], MatrixElement],
    scale: Callable[[Floats], Floats],
    basis: Basis = QUADRATIC,
) -> Density:
    """Matrix elements by incoming PDG ids, with the card's PDFs and the flux.

    `scale` gives the central scale in GeV from the momenta.
    """
    if not channels or any(a not in COLUMNS or b not in COLUMNS for a, b in channels):
        raise InputError(f"The channels are {list(channels)}; give pairs of the ids {COLUMNS}.")
    return Density(_Hadronic(card, load_pdf(card.pdf), channels, scale, basis), basis=basis)


@dataclass(frozen=True, eq=False)
class _Hadronic:
    card: Card
    pdf: Pdf
    channels: Mapping[tuple[int, int], MatrixElement]
    scale: Callable[[Floats], Floats]
    basis: Basis

    def __call__(self, p: Floats, _: Keys) -> Floats:
        return flux(p, self.card.sqrt_s)[:, None] * sum(rate for _, rate in self._rates(p))

    def flavours(self, p: Floats, monomials: Floats) -> Floats:
        shares = np.zeros((len(p), 2, len(COLUMNS), len(COLUMNS)))
        for columns, rate in self._rates(p):
            shares[:, 0, *columns] = self.basis.evaluate(rate, monomials)
        return shares

    def _rates(self, p: Floats) -> Iterator[tuple[tuple[int, int], Floats]]:
        """Each channel's PDF columns, and its matrix element times its luminosity."""
        card, central = self.card, np.broadcast_to(self.scale(p), len(p))
        xf = self.pdf.densities(fractions(p, card.sqrt_s), card.scales.mu_f * central)
        alpha_s = self.pdf.coupling(card.scales.mu_r * central)
        for ids, matrix_element in self.channels.items():
            values = as_floats(matrix_element(p, alpha_s), f"The matrix element of {ids}")
            if values.shape not in ((len(p),), (len(p), len(self.basis))):
                raise InputError(
                    f"The matrix element of {ids} has shape {values.shape} for {len(p)} points; "
                    f"return (n,), or (n, {len(self.basis)}) for its coefficients."
                )
            values = self.basis.constant(values) if values.ndim == 1 else values
            a, b = map(COLUMNS.index, ids)
            yield (a, b), (xf[0, :, a] * xf[1, :, b])[:, None] * values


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
