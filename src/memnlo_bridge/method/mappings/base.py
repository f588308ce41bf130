"""The two kinds of mapping, and what those for measured events share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from memnlo_bridge.card import Card, Response
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.detector.measurement import efficiency, log_transfer
from memnlo_bridge.method.blocks import PER_PARTICLE, MeasuredPair, Solutions
from memnlo_bridge.method.blocks.layout import scaled
from memnlo_bridge.method.blocks.tabulated import Table


class EventMapping(Protocol):
    """Covers the parton-level points that can give a measured event.

    From events (e, 4, 4) and u (e, n, dimensions) it makes Solutions of shape (k, e, n), for k
    solutions at each u. Their weights hold the transfer functions, and add up to phase space
    per prod(dE dOmega) of the measured objects, for one assignment of objects to partons.
    """

    @property
    def dimensions(self) -> int: ...

    def __call__(self, events: Floats, u: Floats) -> Solutions: ...


class Survey(NamedTuple):
    """What a mapping learns about events before it draws a point."""

    events: Floats
    tables: dict[str, list[Table]]
    arrays: tuple[Floats, ...] = ()

    def of(self, rows: Ints) -> "Survey":
        tables = {name: [one[rows] for one in some] for name, some in self.tables.items()}
        return Survey(self.events[rows], tables, tuple(array[rows] for array in self.arrays))


class Surveying(ABC):
    """An `EventMapping` in two steps, so that many rounds of points can share the first."""

    @abstractmethod
    def survey(self, events: Floats) -> Survey: ...

    @abstractmethod
    def sample(self, survey: Survey, u: Floats) -> Solutions: ...

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        return self.sample(self.survey(events), u)


def for_rows(mapping: EventMapping, events: Floats) -> Callable[[Ints, Floats], Solutions]:
    """The mapping as a function of some rows of `events` and of their u."""
    if isinstance(mapping, Surveying):
        with np.errstate(all="ignore"):
            survey = mapping.survey(events)
        return lambda rows, u: mapping.sample(survey.of(rows), u)
    return lambda rows, u: mapping(events[rows], u)


class Production(Protocol):
    """Covers parton-level points freely: from u (..., dimensions) it makes Solutions (...)."""

    @property
    def dimensions(self) -> int: ...

    def __call__(self, u: Floats) -> Solutions: ...


def measured_pairs(events: Floats, card: Card) -> tuple[MeasuredPair, MeasuredPair]:
    """The photons and the b-jets of events (e, 4, 4)."""
    return (
        MeasuredPair(events[:, None, :2], card.response.photon),
        MeasuredPair(events[:, None, 2:], card.response.bjet),
    )


def object_weight(
    events: Floats, energies: Floats, gained: Floats | float, response: Response
) -> Floats:
    """Phase space per dE dOmega of four objects, times their transfer functions and efficiencies.

    `energies` has shape (..., e, n, 4), and `gained` is what radiation adds to each.
    """
    objects, true = events[:, None], energies + gained
    transfer = np.exp(log_transfer(objects[..., 0], true, response.along(objects)))
    if response.loses_objects:
        transfer *= efficiency(objects, true, response)
    e1, e2, e3, e4 = np.moveaxis(energies, -1, 0)
    positive = (e1 > 0) & (e2 > 0) & (e3 > 0) & (e4 > 0)
    return np.where(positive, PER_PARTICLE**4 * (e1 * e2 * e3 * e4) * transfer, 0)


def along(energies: Floats, directions: Floats) -> list[Floats]:
    """The four objects' momenta, from their energies (..., 4) and directions (..., 4, 4)."""
    return [scaled(energies[..., i], directions[..., i, :]) for i in range(4)]


def split(u: Floats, *sizes: int) -> list[Floats]:
    """The leading columns of u in groups of the given sizes, then the rest."""
    return np.split(u, np.cumsum(sizes), axis=-1)
