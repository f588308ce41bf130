"""Rough matrix-element weights of five hypotheses, and events that follow those weights."""

from functools import partial
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.kinematics import mass, pt
from memnlo_bridge.core.polynomial import QUADRATIC
from memnlo_bridge.events.candidates import massless
from memnlo_bridge.method.results import physics_of
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.runtime import Executor, Store, code_fingerprint
from memnlo_bridge.simulation.weighted import weighted_events

from ..binned.templates import monomials_at

FIRST_POINTS = {"hh": 4, "zh": 4, "hbb": 4, "bbyy": 8, "tth": 16}
REL_TOL = 0.5
"""All events share their points, so that a weight's error does little to their order."""
TASK = 256
"""Events in one task."""
COUPLINGS = (1.0, 4.0)
"""The signal that is sought is the sum of these two."""
GENERATED = 10000
"""Events of each hypothesis."""


class Work(NamedTuple):
    """Where events are weighed, and where finished weights are kept."""

    executor: Executor
    store: Store


class Generated(NamedTuple):
    objects: Floats
    hypotheses: Ints
    weights: Floats
    """In fb, within 1 GeV of the Higgs mass in m_yy."""


def weighed(objects: Floats, card: Card, work: Work, label: str) -> Floats:
    """Shape (n, hypotheses)."""
    physics, parts = physics_of(card), np.split(objects, range(TASK, len(objects), TASK))
    tasks = [
        (
            [physics, FIRST_POINTS, REL_TOL, COUPLINGS, sha256(part.tobytes()).hexdigest()],
            partial(_weights, part, card),
        )
        for part in parts
    ]
    return np.concatenate(list(work.store.map(work.executor, tasks, f"weighing {label}")))


def generated(like: Floats, card: Card, work: Work) -> Generated:
    """Events that reach as far as the objects `like` do, and are dense where `focus` is large."""
    p = massless(like)
    least = np.maximum(np.quantile(pt(p), 0.002, axis=0).round(), 10)
    low, high = np.quantile(mass(p[:, 2] + p[:, 3]), (0.002, 0.998)).round()
    cuts = {
        "photon_pt": (least[:2].max(), least[:2].min()),
        "bjet_pt": least[2:].min(),
        "eta_max": min(card.selection.eta_max, 4.0),
        "delta_r": max(card.selection.delta_r, 0.2),
        "m_yy": (M_HIGGS - 1, M_HIGGS + 1),
        "m_bb": (np.clip(low, 30, 110), max(high, 140)),
        "jets": "massless",
    }
    card = card.updated({"selection": cuts})
    asked = [physics_of(card), card.selection.to_dict(), GENERATED, code_fingerprint("analysis")]
    tasks = [([name, *asked], partial(_events, name, GENERATED, card)) for name in FIRST_POINTS]
    parts = list(work.store.map(work.executor, tasks, "generating"))
    rows, sources = np.concatenate(parts), np.repeat(range(len(parts)), [*map(len, parts)])
    return Generated(rows[:, 1:].reshape(-1, 4, 4), sources, rows[:, 0])


def focus(objects: Floats) -> Floats:
    """How much a row counts in a fitted density: most where the signal is pure, at high pT."""
    sizes = pt(objects[:, 0] + objects[:, 1]) + pt(objects[:, 2] + objects[:, 3])
    return np.clip(sizes / 200, 0.5, 3) ** 2


def _weights(objects: Floats, card: Card) -> Floats:
    signal, *backgrounds = (
        Request(name, "nlo", card, REL_TOL, first_points=points, same_points=True).weigh(objects)
        for name, points in FIRST_POINTS.items()
    )
    found = np.column_stack([signal.at(COUPLINGS).sum(axis=0), *(w.at() for w in backgrounds)])
    return np.maximum(np.nan_to_num(found), 0)


def _events(name: str, n: int, card: Card) -> Floats:
    """Each row is a weight and four objects."""
    objects, terms = weighted_events(name, n, card, 0, bias=focus)
    at = monomials_at(QUADRATIC, COUPLINGS if name == "hh" else 1.0).sum(axis=0)
    return np.column_stack([terms @ at, objects.reshape(-1, 16)])
