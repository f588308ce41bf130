"""Stream the events of a file or an array, and select them by the card."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.limits import memory_limit, out_of_memory
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.detector.measurement import in_falling_pt
from memnlo_bridge.detector.selection import cuts

from .batches import BATCH, Batch, Origin, warn
from .candidates import as_cut, massless
from .checks import Checks
from .events import Events, Sample
from .provenance import selected_again
from .recognition import batches_of, name_of

_WEIGHED = "finite weight"
"""A step that is shown only where it leaves out events."""
_SAMPLED = 2**26
"""Bytes of selected events, from which on they tell whether all will fit in memory."""


class NoCandidatesError(InputError):
    """A source was read to its end, and no event in it has two photons and two b-jets."""


def read_events(path: object, card: Card | None = None, seed: int = 0) -> Events:
    """The events of a file or an array that pass the card's selection.

    Parameters
    ----------
    path : str, path-like, array or table
        An LHE or HepMC file holds true particles: their Higgs bosons and tops are decayed, and the
        card's detector is simulated. LHCO, ROOT, Parquet and CSV files, and NumPy, awkward, Arrow
        and pandas data, hold measured objects. A plain array has shape (n, 4, 4), as E, px, py, pz
        in GeV. docs/input.md describes the formats.
    card : Card, optional
        The settings; `Card()` if left out.
    seed : int
        Of the decays and the detector.

    Returns
    -------
    Events
        A jet keeps its mass, but weights, and by default the cuts, use only its energy and
        direction. An event with a NaN in a momentum is kept, so that its weight can report it.

    Examples
    --------
    >>> event = [[110, 90, 20, 60], [70, -20, -60, -30], [125, -100, 60, 45], [66, -16, -32, -56]]
    >>> read_events([event], Card(selection={"m_yy": [100, 200], "m_bb": [0, 200]}))
    <1 events from the array>
    """
    stream = iter_events(path, card, seed)
    try:
        parts, size = [], 0
        for events in stream:
            parts.append(events)
            size += events.momenta.nbytes + events.extras.nbytes
            if size > _SAMPLED and size > stream.share_read * memory_limit():
                raise MemoryError
        return Events.joined([*parts, stream.no_events], stream.sample)
    except MemoryError:
        raise out_of_memory(name_of(path)) from None


def iter_events(
    source: object, card: Card | None = None, seed: int = 0, chunk: int = BATCH
) -> "EventStream":
    """The events of `read_events`, in memory that does not grow with the file.

    Parameters
    ----------
    source : str, path-like, array or table
        As the `path` of `read_events`.
    card : Card, optional
        The settings; `Card()` if left out.
    seed : int
        Of the decays and the detector.
    chunk : int
        The selected events that come at a time. The events do not depend on it.

    Returns
    -------
    EventStream
        An iterator of `Events`, of which the last may be shorter and none is empty. Once it has
        ended, its `sample` is that of the whole source.

    Examples
    --------
    >>> event = [[110, 90, 20, 60], [70, -20, -60, -30], [125, -100, 60, 45], [66, -16, -32, -56]]
    >>> card = Card(selection={"m_yy": [100, 200], "m_bb": [0, 200]})
    >>> [len(events) for events in iter_events([event], card, chunk=100)]
    [1]
    """
    if not isinstance(chunk, Integral) or chunk < 1:
        raise InputError(f"chunk is {chunk!r}; pass a whole number of events, 1 or more.")
    keys_of(np.empty((0, 1)), seed)
    return EventStream(source, checked_card(card), seed, int(chunk))


class EventStream(Iterator[Events]):
    """Chunks of selected events. Their own `sample` lacks what takes the whole source to know."""

    def __init__(self, source: object, card: Card, seed: int, chunk: int) -> None:
        self._card, self._origin = card, Origin(name_of(source))
        self._checks = Checks(self._origin)
        self._flow: Counter[str] = Counter()
        self._candidates = self._selected = self._warned = 0
        self.no_events = Events.joined([])
        """Has the extra columns of the source, once some of it has been read."""
        self._chunks = self._chunked(batches_of(source, card, seed, self._origin), chunk)

    def __next__(self) -> Events:
        try:
            return next(self._chunks)
        except MemoryError:
            raise out_of_memory(self._origin.name) from None

    @property
    def sample(self) -> Sample:
        """Of the whole source once the iteration has ended, and until then of the part read."""
        origin, weights = self._origin, self._checks.weights
        flow = dict(self._flow)
        if not self._checks.weightless.count:
            flow.pop(_WEIGHED, None)
        total, squares = origin.sums or (weights.sum, weights.squares)
        return replace(
            self._chunk_sample(),
            cut_flow=flow,
            weight_per_fb=origin.weight_per_fb,
            weight_sum=total,
            weight_squares=squares,
            notes=tuple(origin.notes),
        )

    @property
    def share_read(self) -> float:
        """How much of the source has been read; 1 if its length is not known."""
        return self._flow["read"] / self._origin.rows if self._origin.rows else 1.0

    def _chunk_sample(self) -> Sample:
        origin = self._origin
        return Sample(
            origin.name,
            weight_name=origin.weight_name,
            id_name=origin.id_name,
            made_with=selected_again(origin.made_with, self._card),
        )

    def _chunked(self, batches: Iterator[Batch], chunk: int) -> Iterator[Events]:
        waiting: list[Events] = []
        count = 0
        for events in filter(len, map(self._select, batches)):
            waiting.append(events)
            count += len(events)
            if count >= chunk:
                ready, count = Events.joined(waiting, self._chunk_sample()), count % chunk
                yield from (ready[i : i + chunk] for i in range(0, len(ready) - count, chunk))
                waiting = [ready[len(ready) - count :]]
        self._report()
        if count:
            yield Events.joined(waiting, self._chunk_sample())

    def _select(self, batch: Batch) -> Events:
        """Apply the reader's steps and then the card's cuts, and count what each leaves."""
        keep = np.ones(len(batch.ids), dtype=bool)
        first = {"read": keep, _WEIGHED: np.isfinite(batch.generator_weights)}
        for step, passed in (first | batch.found).items():
            keep = keep & passed
            self._flow[step] += int(keep.sum())
        self._candidates += int(keep.sum())
        self._caution()
        broken = ~np.isfinite(batch.momenta).all(axis=(1, 2))
        with np.errstate(all="ignore"):
            momenta, selection = in_falling_pt(batch.momenta), self._card.selection
            seen = np.concatenate([massless(momenta[:, :2]), as_cut(momenta[:, 2:], selection)], 1)
            steps = batch.cuts | cuts(in_falling_pt(seen), selection)
        for step, passed in steps.items():
            keep = keep & (passed | broken)
            self._flow[step] += int(keep.sum())
        self._selected += int(keep.sum())
        events = Events(momenta, batch.ids, batch.generator_weights, extras=batch.extras)[keep]
        self._checks.add(batch, keep)
        self.no_events = events[:0]
        return events

    def _caution(self) -> None:
        if self._candidates:
            waiting, self._warned = (
                self._origin.cautions[self._warned :],
                len(self._origin.cautions),
            )
            for problem in waiting:
                warn(self._origin.name, problem)

    def _report(self) -> None:
        name, counts = self._origin.name, self.sample.cut_flow
        steps = [f"{step}: {count}" for step, count in counts.items()]
        flow = ", ".join(steps[: sum(map(bool, counts.values())) + 1])
        if not self._flow["read"]:
            raise NoCandidatesError(f"There are no events in {name}. Check how it was written.")
        if not self._flow[_WEIGHED]:
            raise InputError(
                f"No event of {name} has a finite generator weight ({self._origin.weight_name}), "
                f"from {self._origin.place} {self._checks.weightless.first[0]} on. If they are "
                'data, set generator_weight = "" under [input.branches] in the card.'
            )
        if not self._candidates:
            raise NoCandidatesError(
                f"{name} has no bb gamma gamma candidates ({flow}). "
                f"An event needs {self._origin.candidates}."
            )
        self._caution()
        if not self._selected:
            warn(name, f"no event passes the selection ({flow})")
        for problem in self._checks.problems():
            warn(name, problem)
