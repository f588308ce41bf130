"""A first pass over a card's samples, which finds their faults before anything is weighed."""

import json
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.card.analysis import SampleSettings, Source
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.events import Events, Sample
from memnlo_bridge.events.normalisation import Part, combined_weight_per_fb

from .observables.hypotheses import TASK
from .observables.seen import column, true_pair
from .reading import paths_of, selected

TRAINING_ROWS = 2**16
"""The most rows of a sample that the learners see. They come from all over it."""


@dataclass(eq=False)
class Survey:
    """What is known of a sample, or of one of its variations, after it has been read once."""

    name: str
    settings: SampleSettings
    paths: list[Path]
    card: Card
    seed: int
    rows: int = 0
    total: float = 0.0
    squares: float = 0.0
    """The sums of the selected rows' weights, and of their squares."""
    fb: float = 1.0
    """What a weight of 1 stands for."""
    columns: set[str] = field(default_factory=set)
    """The extra columns that all its files have."""
    without_truth: int = 0
    digest: str = ""
    training: Events = field(default_factory=lambda: Events.joined([]))
    variations: dict[str, list["str | Survey"]] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Events]:
        """Read it again, without repeating the warnings."""
        for path in self.paths:
            stream = selected(path, self.card, self.seed)
            while True:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", InputWarning)
                    events = next(stream, None)
                if events is None:
                    break
                yield events


def surveyed(name: str, settings: SampleSettings, card: Card, seed: int) -> Survey:
    try:
        keys = json.loads(settings.input)
        card = card.updated({"input": keys})
        weights = [
            side for _, one in settings.variations for side in one.sides if isinstance(side, str)
        ]
        wider = card.updated({"input": {"columns": [*card.input.columns, *weights]}})
        survey = _read(Survey(name, settings, paths_of(settings.files), wider, seed), settings)
        for key, variation in settings.variations:
            survey.variations[key] = [
                _checked_column(survey, side)
                if isinstance(side, str)
                else _read(
                    Survey(f"{name}, {key}", settings, paths_of(side.files), card, seed), side
                )
                for side in variation.sides
            ]
    except InputError as error:
        raise InputError(f"In [samples.{name}]: {error}") from None
    return survey


def _read(survey: Survey, source: Source) -> Survey:
    ended: list[Sample] = []
    kept: list[Events] = []
    parts, columns, digest, pieces, stride = [], [], sha256(), 0, 1
    is_data, unit_weights = survey.settings.role == "data", True
    for path in survey.paths:
        total = squares = 0.0
        for events in selected(path, survey.card, survey.seed, ended):
            weights, extras = events.generator_weights, events.extras
            survey.rows += len(events)
            survey.without_truth += int(np.isnan(true_pair(events, "h")).any(axis=(1, 2)).sum())
            total, squares = total + float(weights.sum()), squares + float(weights @ weights)
            unit_weights &= bool(((weights if is_data else np.abs(weights)) == 1).all())
            columns.append({n for n in extras.column_names if extras[n].null_count < len(events)})
            digest.update(events.momenta.tobytes() + weights.tobytes())
            # Whole tasks are kept, so that their weights are found again.
            for start in range(0, len(events), TASK):
                if pieces % stride == 0:
                    kept.append(events[start : start + TASK])
                if len(kept) * TASK > TRAINING_ROWS and sum(map(len, kept)) > TRAINING_ROWS:
                    kept, stride = kept[::2], 2 * stride
                pieces += 1
        parts.append(Part(path.name, ended[-1].weight_per_fb, total, squares))
    if not survey.rows:
        flow = ", ".join(f"{step}: {count}" for step, count in ended[0].cut_flow.items())
        raise InputError(
            f"No row passes the selection ({ended[0].source} has {flow}). Check the cuts and the "
            "units, or remove the sample."
        )
    survey.total = sum(part.weight_sum for part in parts)
    survey.squares = sum(part.weight_squares for part in parts)
    survey.columns, survey.digest = set.intersection(*columns), digest.hexdigest()[:16]
    survey.training = Events.joined(kept, ended[0])
    survey.fb = (
        _fb_of_data(survey.card, unit_weights) if is_data else _fb(source, parts, unit_weights)
    )
    if not survey.total > 0:
        raise InputError(
            f"The weights of its {survey.rows} selected rows add up to {survey.total:.3g}, so it "
            "has no normalisation. Check the column of weights."
        )
    return survey


def _fb(source: Source, parts: list[Part], unit_weights: bool) -> float:
    if source.cross_section and source.sum_of_weights:
        return source.cross_section / source.sum_of_weights
    if source.cross_section or source.sum_of_weights:
        raise InputError(
            "Its normalisation needs both cross_section, in fb, and sum_of_weights, of all "
            "generated events. Give both, or neither if a weight is fb a row."
        )
    if per_fb := combined_weight_per_fb(parts):
        return 1 / per_fb
    if unit_weights or any(part.weight_per_fb for part in parts):
        raise InputError(
            "It has no normalisation: its files give neither weights in fb a row nor one cross "
            "section. Give its cross_section, in fb, and its sum_of_weights."
        )
    return 1.0


def _fb_of_data(card: Card, unit_weights: bool) -> float:
    if not unit_weights:
        raise InputError('Data have no weights, and these do. Give them the role "continuum".')
    if card.luminosity is None:
        raise InputError("Data need their luminosity; give it at the top of the card, in 1/fb.")
    return 1 / card.luminosity


def _checked_column(survey: Survey, name: str) -> str:
    ratio = column(survey.training, name).sum() / survey.training.generator_weights.sum()
    if not 0.2 < ratio < 5:
        raise InputError(
            f"The column {name} adds up to {ratio:.3g} times the nominal weights. A variation's "
            "column holds the whole varied weight, not a factor, and is finite in every row."
        )
    return name
