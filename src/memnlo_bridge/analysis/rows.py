"""Simulated rows as their observables alone, nominal and varied."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.randomness import keys_of, uniform
from memnlo_bridge.detector.selection import selected
from memnlo_bridge.events import Events

from .binned.templates import monomials_at
from .observables.hypotheses import Work
from .observables.scorer import Scorer
from .observables.seen import JETS, Seen, column
from .samples import Survey
from .signal import Signal

SMOOTH = ("continuum", "data")
"""The roles whose rate is free."""


class Rows(NamedTuple):
    m_yy: Floats
    m_hh: Floats
    score: Floats
    weights: Floats
    """The fb of each row in the SM."""
    terms: Floats
    """Likewise as a polynomial in the couplings for the signal, and else of shape (n, 1)."""

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate(one) for one in zip(*parts, strict=True)))

    def times(self, factors: Floats) -> "Rows":
        terms = (self.terms * factors[:, None]).astype(self.terms.dtype)
        return self._replace(weights=self.weights * factors, terms=terms)


class Scored(NamedTuple):
    """A sample. Each of its variations is up and down, or up alone."""

    survey: Survey
    nominal: Rows
    varied: dict[str, list[Rows]]


def usable(seen: Seen, survey: Survey, card: Card) -> Mask:
    """All rows of simulation, and the sidebands of data."""
    low, high = card.analysis.blind_window
    return (seen.m_yy < low) | (seen.m_yy > high) | (survey.settings.role != "data")


def scored(survey: Survey, card: Card, scorer: Scorer, signal: Signal, work: Work) -> Scored:
    def rows_of(events: Events, seen: Seen, of: Survey, label: str) -> Rows:
        is_signal = of.settings.role == "signal"
        terms = signal.terms(events, of) if is_signal else np.ones((len(events), 1))
        usual = terms @ monomials_at(signal.basis, 1.0)[0] if is_signal else terms[:, 0]
        found = seen.m_yy, *scorer(seen, work, label), usual * of.fb, terms * of.fb
        return Rows._make(one.astype(np.float32) for one in found)

    def batches(of: Survey) -> Iterator[tuple[Events, Seen, Rows]]:
        for events in of:
            if len(events := events[usable(Seen.of(events, ()), of, card)]):
                seen = Seen.of(events, scorer.rest)
                yield events, seen, rows_of(events, seen, of, of.name)

    nominal = []
    parts: dict[str, dict[int, list[Rows]]] = defaultdict(lambda: defaultdict(list))
    for events, seen, rows in batches(survey):
        nominal.append(rows.times(events.generator_weights))
        for name, sides in survey.variations.items():
            for i, side in enumerate(sides):
                if isinstance(side, str):
                    parts[name][i].append(rows.times(_weights(events, side, survey)))
        if survey.settings.role not in SMOOTH:
            for name, i, shifted, factor in _jet_variations(seen, card, scorer.card, survey.seed):
                moved = rows_of(events, shifted, survey, f"{survey.name}, {name}")
                parts[name][i].append(moved.times(factor * events.generator_weights))
    for name, sides in survey.variations.items():
        for i, side in enumerate(sides):
            if isinstance(side, Survey):
                parts[name][i] = [r.times(e.generator_weights) for e, _, r in batches(side)]
    varied = {name: [Rows.joined(one[i]) for i in sorted(one)] for name, one in parts.items()}
    return Scored(survey, Rows.joined(nominal), varied)


def _weights(events: Events, name: str, survey: Survey) -> Floats:
    if not np.isfinite(weights := column(events, name)).all():
        raise InputError(f"In [samples.{survey.name}]: the column {name} is not always finite.")
    return weights


def _jet_variations(
    seen: Seen, card: Card, weighing: Card, seed: int
) -> Iterator[tuple[str, int, Seen, Floats]]:
    """The name, the side, the shifted events, and how often each of them then counts."""
    size = len(seen.objects), 2 + JETS
    if scale := card.systematics.jet_scale:
        sides = [seen.with_jets_times(np.full(size, 1 + side * scale)) for side in (1, -1)]
        up, down = (selected(one.objects, card.selection) for one in sides)
        # A sample lacks the rows that a shift brings in. They are as many as the other shift loses.
        yield "jet_scale", 0, sides[0], 1.0 + up - down
        yield "jet_scale", 1, sides[1], 1.0 + down - up
    if wider := card.systematics.jet_resolution:
        jets = np.concatenate([seen.objects[:, 2:], seen.jets], axis=1)
        jets = np.where(jets[..., :1] > 0, jets, jets[:, :1])
        width = weighing.response.bjet.along(jets).width(jets[..., 0]) / jets[..., 0]
        extra = width * np.sqrt((1 + wider) ** 2 - 1)
        noise = ndtri(uniform(keys_of(seen.objects[:, 2:], seed), size[1]))
        yield "jet_resolution", 0, seen.with_jets_times(np.exp(extra * noise)), np.ones(size[0])
