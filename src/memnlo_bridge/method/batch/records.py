"""What is known of each input file, and the one sample that several files make."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.errors import InputWarning
from memnlo_bridge.events.events import Sample

SIGMAS, SPREAD = 5.0, 0.05
"""Runs of one process agree within this many standard deviations plus this fraction."""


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


def sample_of(records: Sequence[FileRecord]) -> Sample:
    """The files as one sample. Its cut flow has the steps that all of them have."""
    flows = [record.cut_flow for record in records if record.cut_flow.get("read")]
    steps = [step for step in (flows[0] if flows else ()) if all(step in flow for flow in flows)]
    source = records[0].path + (f" and {len(records) - 1} more" if len(records) > 1 else "")
    flow = {step: sum(flow[step] for flow in flows) for step in steps}
    return Sample(source, flow, _weight_per_fb(records))


def _weight_per_fb(records: Sequence[FileRecord]) -> float | None:
    """Independent runs of one process add their luminosities. A mixture of processes has none."""
    counted = [record for record in records if record.rows or record.weight_per_fb]
    if not counted or not all(record.weight_per_fb for record in counted):
        return None
    per_fb, sums, squares, fractions = np.array(
        [(r.weight_per_fb, r.weight_sum, r.weight_squares, r.fraction) for r in counted]
    ).T
    if sums.sum() > 0:
        expected = per_fb * sums.sum() / per_fb.sum()
        typical = np.maximum(squares.sum() / sums.sum(), squares / np.where(sums > 0, sums, np.inf))
        excess = np.abs(sums - expected) / (
            SIGMAS * np.sqrt(typical * (expected + typical)) + SPREAD * expected
        )
        if excess[worst := int(excess.argmax())] > 1:
            warnings.warn(
                f"{counted[worst].path} has a selected cross section of "
                f"{sums[worst] / per_fb[worst]:.3g} fb, and the files together "
                f"{sums.sum() / per_fb.sum():.3g} fb, so they are not runs of one process. The "
                "sample gets no cross section; set the luminosity for a yield term.",
                InputWarning,
                stacklevel=3,
            )
            return None
    return float(per_fb @ fractions)
