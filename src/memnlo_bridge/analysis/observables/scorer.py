"""From what was seen of an event to its m_HH and its score."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import logsumexp

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError

from .classifier import Classifier
from .densities import Densities, Link, Tilt
from .features import Inputs, pair_mass
from .hypotheses import Work, generated, weighed
from .networks import Network, Scale
from .response import corrected, peak_widths
from .seen import FOLDS, Seen

LEAST_ROWS = 20
"""Of the signal and of the background, that a fold's networks learn from."""
RARITY = 0.1
"""The networks learn this much signal for each background, so that they mind where it is pure."""
TRUST = 0.75
"""Of the networks' correction to the densities' ratios, this share is applied."""
REACH = 4.0
"""Beside the networks, the logarithm of a ratio of densities levels off here."""


@dataclass(frozen=True, eq=False)
class Scorer:
    """An event is scored by the learners of its fold, which have seen only the other folds.

    Events are of kinds: 0 is the signal, and each background sample is another.
    """

    observables: str
    card: Card
    """Of the weights."""
    rest: tuple[str, ...]
    """The extra columns that an event must have."""
    smooth: list[bool]
    """Of each background, whether it is smooth in m_yy."""
    peak: Floats
    """What `peak_widths` needs."""
    corrections: list[Network] = field(default_factory=list)
    densities: list[Densities] = field(default_factory=list)
    classifiers: list[Classifier] = field(default_factory=list)
    shares: Floats = field(default_factory=lambda: np.ones(1))
    """`RARITY` for the signal, and each background's share of them all under the peak."""

    def __call__(self, seen: Seen, work: Work, label: str) -> tuple[Floats, Floats]:
        """m_HH, and the logarithm of the signal's density over the background's."""
        rows, folds = self.inputs(seen, work, label), seen.folds
        ratios = np.empty((len(folds), len(self.shares) - 1))
        for fold in np.unique(folds):
            ratios[folds == fold] = self._ratios(rows.where(folds == fold), fold)
        ratios[:, self.smooth] += np.log(peak_widths(rows.objects, self.peak))[:, None]
        return pair_mass(rows.objects), -logsumexp(ratios + np.log(self.shares[1:]), axis=1)

    def inputs(self, seen: Seen, work: Work, label: str) -> Inputs:
        objects, widths = corrected(seen, self.corrections)
        if self.observables == "features":
            return Inputs.of(seen, objects, widths, np.empty((len(objects), 0)))
        return Inputs.of(seen, objects, widths, weighed(objects, self.card, work, label))

    def trained(
        self, samples: dict[str, Seen], kinds: Ints, weights: Floats, work: Work, seed: int
    ) -> "Scorer":
        """On the rows of all samples, one after another. Those of negative weight are left out."""
        folds, weights = np.concatenate([s.folds for s in samples.values()]), weights.clip(0)
        others = [(folds != fold) & (weights > 0) for fold in range(FOLDS)]
        _check_rows([kinds[rows] for rows in others], self.observables)
        totals = np.bincount(kinds, weights)
        scales = np.where(np.arange(len(totals)) == 0, totals[0] / RARITY, totals[1:].sum())
        shares, weights = np.maximum(totals / scales, 1e-12), weights / scales[kinds]
        rows = Inputs.joined([self.inputs(seen, work, name) for name, seen in samples.items()])
        found = replace(self, shares=shares)
        if self.observables != "features":
            ours = generated(rows.objects, self.card, work)
            fits = (
                partial(Densities.fitted, rows.where(i), kinds[i], weights[i], len(shares), ours)
                for i in others
            )
            found = replace(found, densities=list(work.executor.map(fits, "densities", FOLDS)))
        if self.observables != "weights":
            tasks = (
                partial(Classifier.trained, rows.features[i], kinds[i], weights[i], shares, seed)
                for i in others
            )
            found = replace(found, classifiers=list(work.executor.map(tasks, "classifiers", FOLDS)))
        return found

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"card": self.card.to_dict()}

    @classmethod
    def from_dict(cls, keys: dict[str, Any]) -> "Scorer":
        def networks(stored: list[Any]) -> list[Network]:
            return [Network(Scale(*scale), parameters) for scale, parameters in stored]

        return cls(
            keys["observables"],
            Card(**keys["card"]),
            tuple(keys["rest"]),
            keys["smooth"],
            keys["peak"],
            networks(keys["corrections"]),
            [
                Densities(Tilt(*tilt), Scale(*scale), [Link(*one) for one in links], focused)
                for tilt, scale, links, focused in keys["densities"]
            ],
            [Classifier(networks(*one)) for one in keys["classifiers"]],
            keys["shares"],
        )

    def _ratios(self, rows: Inputs, fold: int) -> Floats:
        """The logarithm of each background's density over the signal's."""
        if not self.classifiers:
            return _over_signal(self.densities[fold](rows))
        learned = _over_signal(self.classifiers[fold](rows.features))
        if not self.densities:
            return learned
        start = REACH * np.tanh(_over_signal(self.densities[fold](rows)) / REACH)
        return start + TRUST * (learned - start)


def _over_signal(logs: Floats) -> Floats:
    return logs[:, 1:] - logs[:, :1]


def _check_rows(folds: list[Ints], observables: str) -> None:
    """`folds` has the kinds of the rows that each fold learns from."""
    needed, remedy = LEAST_ROWS, ', or set observables = "weights"'
    if observables == "weights":
        needed, remedy = 1, ""
    for name, signal in ("signal", True), ("background", False):
        if (least := min(np.count_nonzero((one == 0) == signal) for one in folds)) < needed:
            raise InputError(
                f"A fold would learn from {least} rows of {name}, and needs {needed}. Give more "
                f"rows, with generator_event or event_id numbers that differ{remedy}."
            )
