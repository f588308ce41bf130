"""What the readers of all formats hand to the selection."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeVar

import pyarrow as pa

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.errors import InputWarning

T = TypeVar("T")

BATCH = 4096
"""Events that are read at a time."""


class Batch(NamedTuple):
    """Consecutive events of a source, before any cut."""

    momenta: Floats
    ids: Ints
    generator_weights: Floats
    found: dict[str, Mask]
    """The steps of the search for candidates. Where one fails, the momenta mean nothing."""
    cuts: dict[str, Mask]
    """Cuts that need more than the four objects."""
    extras: pa.Table = pa.table({})


@dataclass
class Origin:
    """What a reader learns about its source as a whole."""

    name: str
    weight_per_fb: float | None = None
    candidates: str = ""
    """What an event needs to have candidates, for when none has."""
    weight_name: str | None = None
    id_name: str | None = None


def in_batches(items: Iterable[T]) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, BATCH)):
        yield batch


def warn(name: str, problem: str) -> None:
    warnings.warn(f"{name}: {problem}.", InputWarning, stacklevel=2)
