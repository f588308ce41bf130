"""Rough matrix-element weights of four hypotheses, and their likelihood ratios."""

from functools import partial
from hashlib import sha256

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.method.results import physics_of
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.runtime import Executor, Store

FIRST_POINTS = {"hh": 4, "single_h": 4, "bbyy": 8, "tth": 16}
REL_TOL = 0.5
"""All events share their points, so that a weight's error does little to their order."""
TASK = 256
"""Events in one task."""
COUPLINGS = (1.0, 4.0)
"""The signal that is sought is the sum of these two."""
_TINY, _FAR = 1e-40, 12.0


def ratios(objects: Floats, card: Card, executor: Executor, store: Store, label: str) -> Floats:
    """Shape (n, 6), as logarithms: signal over background, and then what that is made of."""
    physics, parts = physics_of(card), np.split(objects, range(TASK, len(objects), TASK))
    tasks = [
        (
            [physics, FIRST_POINTS, REL_TOL, sha256(part.tobytes()).hexdigest()],
            partial(_weights, part, card),
        )
        for part in parts
    ]
    weights = np.concatenate(list(store.map(executor, tasks, label)))
    low, high, *backgrounds = np.maximum(np.nan_to_num(weights), _TINY).T
    signal = low + high
    found = [signal / sum(backgrounds), high / low, *(one / signal for one in backgrounds)]
    return np.column_stack([*np.clip(np.log(found), -_FAR, _FAR), np.log(signal + 1e-22)])


def _weights(objects: Floats, card: Card) -> Floats:
    signal, *backgrounds = (
        Request(name, "nlo", card, REL_TOL, first_points=points, same_points=True).weigh(objects)
        for name, points in FIRST_POINTS.items()
    )
    return np.column_stack([*signal.at(COUPLINGS), *(one.at() for one in backgrounds)])
