"""What the readers of all formats hand to the selection."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.errors import InputWarning

T = TypeVar("T")

BATCH = 4096
"""Events that are read at a time."""
BATCH_BYTES = 2**26
"""A batch of large events ends early, at about this size."""


class Batch(NamedTuple):
    """Consecutive events of a source, before any cut."""

    momenta: Floats
    ids: Ints
    generator_weights: Floats
    found: dict[str, Mask]
    """The steps of the search for candidates. Where one fails, the momenta mean nothing."""
    cuts: dict[str, Mask]
    """Cuts that need more than the four objects."""
    extras: pa.Table
    places: Ints
    """Where each event is, in the `place` of its `Origin`."""
    true: Floats | None = None
    """A true momentum of each event, by which to know repeats that were smeared apart."""


@dataclass
class Origin:
    """What a reader learns about its source as a whole. Most of it goes into the `Sample`."""

    name: str
    weight_per_fb: float | None = None
    candidates: str = ""
    """What an event needs to have candidates, for when none has."""
    weight_name: str | None = None
    id_name: str | None = None
    place: str = "line"
    rows: int | None = None
    """How many events the source has, if it says so beforehand."""
    sums: tuple[float, float] | None = None
    """Of the weights and their squares, if the source is a selection from a larger one."""
    made_with: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    """Warnings that wait for an event with candidates, since they are idle without one."""

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    def caution(self, problem: str) -> None:
        if problem not in self.cautions:
            self.cautions.append(problem)


def in_batches(items: Iterable[T], bytes_of: Callable[[T], int] | None = None) -> Iterator[list[T]]:
    batch: list[T] = []
    size = 0
    for item in items:
        batch.append(item)
        size += bytes_of(item) if bytes_of else 0
        if len(batch) >= BATCH or size >= BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def warn(name: str, problem: str) -> None:
    warnings.warn(f"{name}: {problem}.", InputWarning, stacklevel=2)
