"""What is known of each input file, and the one sample that several files make."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from memnlo_bridge.core.randomness import Keys, keys_of
from memnlo_bridge.events import Events, Sample
from memnlo_bridge.events.batches import warn
from memnlo_bridge.events.normalisation import Part, combined_weight_per_fb


@dataclass(frozen=True)
class FileRecord:
    """Of a whole input file, but for `rows` and `fraction`, which are of the part taken."""

    number: int
    """Its place among the inputs, from 0."""
    path: str
    checksum: str
    cut_flow: dict[str, int]
    weight_per_fb: float | None
    weight_sum: float
    weight_squares: float
    """Both of the finite generator weights of the selected events."""
    rows: int
    fraction: float
    has_candidates: bool
    warnings: list[str]
    details: dict[str, Any] = field(
        default_factory=lambda: {"weight_name": "generator_weight", "id_name": "event_id"}
    )
    """The other fields of its `Sample`, which version 0.1 did not keep."""


def sample_of(records: Sequence[FileRecord]) -> Sample:
    """The files as one sample. Its cut flow has the steps that all of them have."""
    flows = [record.cut_flow for record in records if record.cut_flow.get("read")]
    steps = [step for step in (flows[0] if flows else ()) if all(step in flow for flow in flows)]
    flow = {step: sum(flow[step] for flow in flows) for step in steps}
    counted = [record for record in records if record.rows or record.weight_per_fb]
    parts = [
        Part(r.path, r.weight_per_fb, r.weight_sum, r.weight_squares, r.fraction) for r in counted
    ]
    filled = [record for record in records if record.cut_flow.get("read")] or records
    samples = [Sample(record.path, **record.details) for record in filled]
    notes: dict[str, list[str]] = {}
    for sample in samples:
        for note in sample.notes:
            notes.setdefault(note, []).append(sample.source)
    sums = [(one.weight_sum, one.weight_squares) for one in samples]
    whole = all(math.isclose(r.fraction, 1) for r in records) and (None, None) not in sums
    total, squares = np.sum(np.array(sums), axis=0).tolist() if whole else (None, None)
    return Sample(
        _named([record.path for record in records]),
        flow,
        combined_weight_per_fb(parts),
        weight_name=next((one.weight_name for one in samples if one.weight_name), None),
        id_name=samples[0].id_name if all(one.id_name for one in samples) else None,
        weight_sum=total,
        weight_squares=squares,
        made_with=samples[0].made_with,
        notes=tuple(
            note if len(names) == len(samples) else f"In {_named(names)}: {note}"
            for note, names in notes.items()
        ),
    )


def check_repeats(chunks: Iterable[tuple[str, Events]]) -> None:
    """Warn of events that stand in more than one file. Each chunk comes with its file's name."""
    found: dict[str, list[Keys]] = {}
    for name, events in chunks:
        whole = np.isfinite(events.momenta).all(axis=(1, 2))
        found.setdefault(name, []).append(keys_of(events.momenta, 0)[whole])
    if len(found) < 2:
        return
    # Repeats within a file are for its reader to name.
    distinct = [np.unique(np.concatenate(parts)) for parts in found.values()]
    prints = np.sort(np.concatenate(distinct))
    if len(repeats := prints[1:][prints[1:] == prints[:-1]]):
        names = [name for name, one in zip(found, distinct, strict=True) if repeats[0] in one]
        warn(
            names[1],
            f"it repeats events of {names[0]}. In all, {len(repeats)} selected events are "
            "duplicates of those in another file. All are kept and counted, so remove the repeats",
        )


def _named(paths: Sequence[str]) -> str:
    return paths[0] + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
