"""Stream the events of a file or an array, and select them by the card."""

from collections import Counter
from collections.abc import Iterator
from numbers import Integral

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.detector.measurement import in_falling_pt
from memnlo_bridge.detector.selection import cuts

from .batches import BATCH, Batch, Origin, warn
from .candidates import as_cut, massless
from .events import Events, Sample
from .formats.recognition import batches_of, name_of


class NoCandidatesError(InputError):
    """A source was read to its end, and no event in it has two photons and two b-jets."""


def read_events(path: object, card: Card | None = None, seed: int = 0) -> Events:
    """The events of a file or an array that pass the card's selection.

    LHE and HepMC files hold true particles: their Higgs bosons and tops are decayed, and the
    card's detector is simulated, with random numbers from `seed`. LHCO, ROOT, Parquet and CSV
    files, and NumPy, awkward and Arrow data, hold measured objects. A jet keeps its mass, but
    cuts and weights use only its energy and direction. An event with a NaN is kept, so that its
    weight can report it. docs/input.md describes the formats.

    >>> event = [[110, 90, 20, 60], [70, -20, -60, -30], [125, -100, 60, 45], [66, -16, -32, -56]]
    >>> read_events([event], Card(selection={"m_yy": [100, 200], "m_bb": [0, 200]}))
    <1 events from the array>
    """
    stream = iter_events(path, card, seed)
    return Events.joined([*stream, stream.no_events], stream.sample)


def iter_events(
    source: object, card: Card | None = None, seed: int = 0, chunk: int = BATCH
) -> "EventStream":
    """The events of `read_events`, `chunk` at a time, in memory that does not grow with the file.

    The last chunk may be shorter, and none is empty. The events do not depend on `chunk`.
    """
    if not isinstance(chunk, Integral) or chunk < 1:
        raise InputError(f"chunk is {chunk!r}; pass a whole number of events, 1 or more.")
    keys_of(np.empty((0, 1)), seed)
    return EventStream(source, checked_card(card), seed, int(chunk))


class EventStream(Iterator[Events]):
    """Chunks of selected events. Their own `sample` has just the source's name."""

    def __init__(self, source: object, card: Card, seed: int, chunk: int) -> None:
        self._card, self._origin = card, Origin(name_of(source))
        self._flow: Counter[str] = Counter()
        self._candidates = self._selected = self._broken = 0
        self._sums = np.zeros(2)
        self.no_events = Events.joined([])
        """Has the extra columns of the source, once some of it has been read."""
        self._chunks = self._chunked(batches_of(source, card, seed, self._origin), chunk)

    def __next__(self) -> Events:
        return next(self._chunks)

    @property
    def sample(self) -> Sample:
        """Of the whole source once the iteration has ended, and until then of the part read."""
        origin = self._origin
        return Sample(
            origin.name,
            dict(self._flow),
            origin.weight_per_fb,
            origin.weight_name,
            origin.id_name,
            *self._sums.tolist(),
        )

    def _chunked(self, batches: Iterator[Batch], chunk: int) -> Iterator[Events]:
        waiting: list[Events] = []
        count, sample = 0, Sample(self._origin.name)
        for events in filter(len, map(self._select, batches)):
            waiting.append(events)
            count += len(events)
            if count >= chunk:
                ready, count = Events.joined(waiting, sample), count % chunk
                yield from (ready[i : i + chunk] for i in range(0, len(ready) - count, chunk))
                waiting = [ready[len(ready) - count :]]
        self._report()
        if count:
            yield Events.joined(waiting, sample)

    def _select(self, batch: Batch) -> Events:
        """Apply the reader's steps and then the card's cuts, and count what each leaves."""
        keep = np.ones(len(batch.ids), dtype=bool)
        for step, passed in ({"read": keep} | batch.found).items():
            keep = keep & passed
            self._flow[step] += int(keep.sum())
        self._candidates += int(keep.sum())
        broken = ~np.isfinite(batch.momenta).all(axis=(1, 2))
        with np.errstate(all="ignore"):
            momenta = in_falling_pt(batch.momenta)
            selection = self._card.selection
            seen = np.concatenate([massless(momenta[:, :2]), as_cut(momenta[:, 2:], selection)], 1)
            steps = batch.cuts | cuts(in_falling_pt(seen), selection)
        for step, passed in steps.items():
            keep = keep & (passed | broken)
            self._flow[step] += int(keep.sum())
        self._selected += int(keep.sum())
        self._broken += int(np.sum(keep & (broken | ~np.isfinite(batch.generator_weights))))
        finite = batch.generator_weights[np.isfinite(batch.generator_weights)]
        self._sums += finite.sum(), np.square(finite).sum()
        events = Events(momenta, batch.ids, batch.generator_weights, extras=batch.extras)
        self.no_events = events[:0]
        return events[keep]

    def _report(self) -> None:
        name = self._origin.name
        steps = [f"{step}: {count}" for step, count in self._flow.items()]
        flow = ", ".join(steps[: sum(map(bool, self._flow.values())) + 1])
        if not self._flow["read"]:
            raise NoCandidatesError(f"There are no events in {name}. Check how it was written.")
        if not self._candidates:
            raise NoCandidatesError(
                f"{name} has no bb gamma gamma candidates ({flow}). "
                f"An event needs {self._origin.candidates}."
            )
        if not self._selected:
            warn(name, f"no event passes the selection ({flow})")
        if self._broken:
            warn(
                name,
                f"a momentum or generator weight is missing or not finite in {self._broken} "
                "of the events. They are kept, and no cut applies to such momenta",
            )
