"""From what was seen of an event to its m_HH and its score."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.runtime import Executor, Store

from .classifier import Classifier
from .features import features, pair_mass
from .networks import Network
from .ratios import ratios
from .response import corrected
from .seen import FOLDS, Seen

LEAST_ROWS = 20
"""Of the signal and of the background, that a fold's classifier learns from."""


class Work(NamedTuple):
    """Where events are weighed, and where finished weights are kept."""

    executor: Executor
    store: Store


@dataclass(frozen=True, eq=False)
class Scorer:
    """An event is scored by the learners of its fold, which have seen only the other folds."""

    observables: str
    card: Card
    """Of the weights."""
    rest: tuple[str, ...]
    """The extra columns that an event must have."""
    corrections: list[Network]
    classifiers: list[Classifier]

    def __call__(self, seen: Seen, work: Work, label: str) -> tuple[Floats, Floats]:
        """m_HH, and the score, which rises towards the signal."""
        objects = corrected(seen, self.corrections)
        x, folds = self._inputs(seen, objects, work, label), seen.folds
        score = x[:, 0].copy()
        for fold, classifier in enumerate(self.classifiers):
            if (folds == fold).any():
                score[folds == fold] = classifier(x[folds == fold])
        return pair_mass(objects), score

    def trained(
        self, samples: dict[str, Seen], is_signal: Mask, weights: Floats, work: Work, seed: int
    ) -> "Scorer":
        """On the rows of all samples, one after another."""
        folds = np.concatenate([seen.folds for seen in samples.values()])
        others = [(folds != fold) & (weights > 0) for fold in range(FOLDS)]
        for name, kind in ("signal", is_signal), ("background", ~is_signal):
            if (least := min(np.count_nonzero(rows & kind) for rows in others)) < LEAST_ROWS:
                raise InputError(
                    f"A fold's classifier would learn from {least} rows of {name}, and needs "
                    f"{LEAST_ROWS}. Give more rows, with generator_event or event_id numbers that "
                    'differ, or set observables = "weights".'
                )
        x = np.concatenate(
            [
                self._inputs(seen, corrected(seen, self.corrections), work, name)
                for name, seen in samples.items()
            ]
        )
        tasks = [partial(Classifier.trained, x[i], is_signal[i], weights[i], seed) for i in others]
        return replace(self, classifiers=list(work.executor.map(tasks, "classifiers")))

    def to_dict(self) -> dict[str, Any]:
        classifiers = [[one.trees, one.networks] for one in self.classifiers]
        return vars(self) | {"card": self.card.to_dict(), "classifiers": classifiers}

    @classmethod
    def from_dict(cls, keys: dict[str, Any]) -> "Scorer":
        return cls(
            keys["observables"],
            Card(**keys["card"]),
            tuple(keys["rest"]),
            [Network(*one) for one in keys["corrections"]],
            [
                Classifier(trees, [Network(*one) for one in networks])
                for trees, networks in keys["classifiers"]
            ],
        )

    def _inputs(self, seen: Seen, objects: Floats, work: Work, label: str) -> Floats:
        parts = []
        if self.observables != "features":
            parts.append(ratios(objects, self.card, *work, f"weighing {label}"))
        if self.observables != "weights":
            parts.append(features(seen, objects))
        return np.hstack(parts)
