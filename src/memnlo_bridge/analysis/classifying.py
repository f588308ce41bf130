"""Put events into a model's categories."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.events import Events
from memnlo_bridge.runtime import Executor, Store
from memnlo_bridge.theory.pdf import load_pdf

from . import storage
from .categories import Categories
from .data import MODEL_KEY, check_weights, classified_tables
from .observables.hypotheses import Work
from .observables.scorer import Scorer
from .observables.seen import Seen
from .reach import SLACK, cut_variables
from .reading import paths_of, selected


@dataclass(frozen=True, eq=False)
class Classifying:
    card: Card
    scorer: Scorer
    categories: Categories
    pdf_checksum: str
    seed: int
    """Of the detector, for files of true particles."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "card": self.card.to_dict(),
            "scorer": self.scorer.to_dict(),
            "categories": vars(self.categories),
            "pdf_checksum": self.pdf_checksum,
            "seed": self.seed,
        }

    @classmethod
    def from_dict(cls, keys: dict[str, Any]) -> "Classifying":
        scorer, categories = Scorer.from_dict(keys["scorer"]), Categories(**keys["categories"])
        return cls(Card(**keys["card"]), scorer, categories, keys["pdf_checksum"], keys["seed"])

    @cached_property
    def checksum(self) -> str:
        """The same for models that differ only in their systematics."""
        return storage.checksum(self.scorer.to_dict() | vars(self.categories))

    @property
    def schema(self) -> pa.Schema:
        floats = dict.fromkeys(("generator_weight", "score", *SLACK), pa.float64())
        kinds = {
            "event_id": pa.int64(),
            "category": pa.int64(),
            **floats,
            "input_file": pa.string(),
        }
        return pa.schema(kinds, {MODEL_KEY: self.checksum})

    def sources(self, events: object) -> list[object]:
        """Paths, and what is in memory."""
        given = list(events) if isinstance(events, list | tuple) else [events]
        names = [one for one in given if isinstance(one, str | os.PathLike)]
        others = [one for one in given if not isinstance(one, str | os.PathLike)]
        return [*(paths_of(names) if names or not others else ()), *others]

    def tables(
        self, sources: list[object], card: Card, executor: Executor, store: Store
    ) -> Iterator[tuple[str, pa.Table]]:
        """Pieces of the output, each with the name of its source."""
        for source in sources:
            for events in selected(source, card, self.seed):
                yield _name(source), self._table(events, _name(source), Work(executor, store))

    def of_data(
        self, data: object, card: Card, executor: Executor, asimov: bool
    ) -> Iterator[tuple[str, pa.Table]]:
        """Likewise, from events or from tables that have categories. Weights go to the cache."""
        work = Work(executor, Store.cache())
        for source in self.sources(data):
            name = _name(source)
            if (tables := classified_tables(source)) is not None:
                yield from ((name, table) for table in tables)
                continue
            for events in selected(source, card, self.seed):
                check_weights(events.generator_weights, name, asimov)
                yield name, self._table(events, name, work)

    def _table(self, events: Events, name: str, work: Work) -> pa.Table:
        if missing := [one for one in self.scorer.rest if one not in events.extras.column_names]:
            raise InputError(
                f"{name} lacks {', '.join(missing)}, which the model was made with. Name the "
                "columns under [input.branches] in a card, and pass that with --card."
            )
        uses_pdf = self.scorer.observables != "features"
        if uses_pdf and load_pdf(self.card.pdf).checksum != self.pdf_checksum:
            raise InputError(
                f"The files of the PDF set {self.card.pdf} are not those that the model was made "
                "with. Restore them, or make the model again."
            )
        m_hh, score = self.scorer(Seen.of(events, self.scorer.rest), work, Path(name).name)
        columns = [events.ids, self.categories(m_hh, score), events.generator_weights, score]
        columns += [*cut_variables(events.momenta).T, pa.repeat(name, len(events))]
        return pa.table(columns, schema=self.schema)


def _name(source: object) -> str:
    return str(source) if isinstance(source, Path) else "the table"
