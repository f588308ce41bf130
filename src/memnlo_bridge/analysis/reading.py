"""Stream files through an analysis' selection."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from glob import glob
from pathlib import Path

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.files import Paths, listed
from memnlo_bridge.events import Events, Sample, iter_events
from memnlo_bridge.events.provenance import card_mismatch

BATCH = 2**16
"""Whole events that are in memory at once."""


def paths_of(files: Paths) -> list[Path]:
    """With patterns and @LISTs expanded. No file may be there twice."""
    found = []
    for path in listed(files):
        found += [path] if path.exists() else sorted(map(Path, glob(str(path)))) or [path]
    if not found:
        raise InputError("No file is named; give one or more.")
    seen: set[Path] = set()
    for path in found:
        if path.resolve() in seen:
            raise InputError(f"{path} is named twice, and would count twice; name it once.")
        seen.add(path.resolve())
    return found


def selected(
    source: object, card: Card, seed: int, ended: list[Sample] | None = None
) -> Iterator[Events]:
    """A file's events that have four finite objects. Its `Sample` is then added to `ended`."""
    stream, broken = iter_events(source, card, seed, BATCH), 0
    for events in stream:
        check_selection(events.sample, card)
        whole = np.isfinite(events.momenta).all(axis=(1, 2))
        broken += int((~whole).sum())
        if whole.any():
            yield events if whole.all() else events[np.flatnonzero(whole)]
    if broken:
        warnings.warn(
            f"{stream.sample.source}: the analysis leaves out the {broken} events that lack a "
            "finite momentum.",
            InputWarning,
            stacklevel=2,
        )
    if ended is not None:
        ended.append(stream.sample)


def check_selection(sample: Sample, card: Card) -> None:
    """Refuse events that this package has stored after tighter cuts than the card's."""
    cuts = sample.made_with.get("selection", {}) | {"jets": card.selection.jets}
    if problem := sample.made_with and card_mismatch(
        replace(sample, made_with={"selection": cuts}), card
    ):
        raise InputError(f"{sample.source} has other cuts than the analysis: {problem}.")
