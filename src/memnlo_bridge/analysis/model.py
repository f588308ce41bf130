"""A model of the user's simulation, and what can be done with it."""

import os
import shutil
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.card.card import checked_card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, InputWarning, require_choice
from memnlo_bridge.core.files import check_output, locked
from memnlo_bridge.core.polynomial import Basis
from memnlo_bridge.core.table_files import write_tables
from memnlo_bridge.inference.contours import Choice, CouplingScan
from memnlo_bridge.runtime import Executor, Store

from . import storage
from .binned import exports
from .binned.continuum import centred_on
from .binned.couplings import scanned
from .binned.measurement import KAPPA_RANGE, Measurement, Options, measured
from .binned.summary import summary_of
from .binned.templates import CONTINUUM, Template, Templates
from .classifying import Classifying
from .data import check_described, counted
from .reach import Reach

RATE_RATIO = 2.0
"""Sidebands that hold this many times more or fewer events than expected get a warning."""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Categories of events, and the expected m_yy of each process in them.

    `build_model` makes one, and `Model.load` reads one.

    Attributes
    ----------
    classifying : Classifying
        The card, the learners and the cuts that give an event its category.
    templates : Templates
        Each process's fb in each category and bin of m_yy, with its variations.
    reach : Reach
        How far the samples go in the variables that analyses cut on.
    made_from : dict
        The samples' checksums and rows, the seed, and how the signal reaches other couplings.
    """

    classifying: Classifying
    templates: Templates
    reach: Reach
    made_from: dict[str, Any]

    @property
    def card(self) -> Card:
        """The card that the model was made with."""
        return self.classifying.card

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Model":
        """Read what `build_model` or `save` wrote.

        Parameters
        ----------
        folder : path
            The model's folder, or its model.json.

        Returns
        -------
        Model
        """
        keys = storage.read(Path(folder))
        processes = tuple(Template(**one) for one in keys["templates"]["processes"])
        names, exponents = keys["templates"]["basis"].values()
        basis = Basis(tuple(names), tuple(map(tuple, exponents)))
        return cls(
            Classifying.from_dict(keys),
            Templates(**keys["templates"] | {"processes": processes, "basis": basis}),
            Reach(*keys["reach"]),
            keys["made_from"],
        )

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write model.json in a folder.

        Parameters
        ----------
        folder : path
            It is made if it is missing.
        overwrite : bool
            Whether another model there may be replaced.
        """
        if not overwrite:
            storage.check_same(Path(folder), self.card, self.made_from)
        own = {
            "templates": asdict(self.templates),
            "reach": self.reach,
            "made_from": self.made_from,
        }
        storage.write(self.classifying.to_dict() | own, Path(folder))

    def __repr__(self) -> str:
        return f"<model with {self.templates.size[0]} categories, of {', '.join(self._rows)}>"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"

    def __str__(self) -> str:
        how = {"combine": "their linear combination", "reweight": "reweighting with our NLO rates"}
        rows = ", ".join(f"{name} {count}" for name, count in self._rows.items())
        jets = "corrected by a regression" * bool(self.classifying.scorer.corrections)
        return "\n".join(
            [
                f"Selected rows: {rows}.",
                f"Observables: {self.card.analysis.observables}. The b-jets are "
                f"{jets or 'as measured'}. The signal samples give other couplings by "
                f"{how[self.made_from['signal']]}.",
                summary_of(self.templates, self.classifying.categories.names, self.card.luminosity),
            ]
        )

    def classify(
        self,
        events: object,
        output: str | os.PathLike[str] | None = None,
        *,
        card: Card | None = None,
        workers: int | Executor = 1,
    ) -> pa.Table | None:
        """Put events into the categories.

        Parameters
        ----------
        events : path, list of paths, or anything else that `read_events` takes
            With the columns that the model was made with.
        output : path, optional
            A Parquet or ROOT file, to which the rows stream. A call that was cut off then goes
            on from the weights that it has.
        card : Card, optional
            For the events' [input] and luminosity. It must otherwise agree with the model's.
        workers : int or Executor
            The number of processes, or -1 for one on each core.

        Returns
        -------
        pyarrow.Table or None
            Without `output`, a row for each selected event: its `category` from 0, `score`,
            `m_yy` in GeV, `event_id`, `generator_weight` and more.
        """
        sources, schema = self.classifying.sources(events), self.classifying.schema
        card = self._card_for(card)
        with Executor.of(workers) as executor:
            if output is None:
                found = self.classifying.tables(sources, card, executor, Store(None))
                return pa.concat_tables([schema.empty_table(), *(table for _, table in found)])
            check_output(Path(output), *(one for one in sources if isinstance(one, Path)))
            with locked(parts := Path(f"{output}.parts")):
                found = self.classifying.tables(sources, card, executor, Store(parts / "weights"))
                write_tables((table for _, table in found), schema, Path(output))
                shutil.rmtree(parts / "weights", ignore_errors=True)
        return None

    def fit(
        self,
        data: object = None,
        *,
        luminosity: float | None = None,
        asimov: bool = False,
        blind: bool = False,
        kappa_range: Sequence[float] = KAPPA_RANGE,
        intervals: str = "likelihood-ratio",
        toys: int = 0,
        kappa_lambda: float = 1.0,
        seed: int = 0,
        card: Card | None = None,
        workers: int | Executor = 1,
    ) -> Measurement:
        """Measure kappa_lambda.

        Parameters
        ----------
        data : events or tables, optional
            Events as for `classify`, or tables with `category`, `m_yy` and `generator_weight`.
            The default is what the model expects.
        luminosity : float, optional
            In 1/fb, in place of the card's.
        asimov : bool
            Whether a weight is the fb of its row, and the rows stand for the expected data.
        blind : bool
            Whether only the sidebands are looked at, and only expected results given.
        kappa_range : pair of float
            The two ends of the scan.
        intervals : {"likelihood-ratio", "neyman"}
            The second calibrates them with toys.
        toys, kappa_lambda, seed
            So many pseudo-experiments at this coupling, from this seed, measure their coverage.
        card, workers
            As for `classify`.

        Returns
        -------
        Measurement
        """
        options = Options.checked(blind, kappa_range, intervals, toys, kappa_lambda, seed)
        with Executor.of(workers) as executor:
            found = self._observed(data, luminosity, asimov, blind, card, executor)
            return measured(*found, self.classifying.categories.names, options, asimov, executor)

    def scan_couplings(
        self,
        data: object = None,
        couplings: str | Sequence[str] = ("kappa_lambda", "kappa_t"),
        *,
        fixed: Mapping[str, float] | None = None,
        profiled: str | Sequence[str] = (),
        ranges: Mapping[str, tuple[float, float]] | None = None,
        luminosity: float | None = None,
        asimov: bool = False,
        blind: bool = False,
        card: Card | None = None,
        workers: int | Executor = 1,
    ) -> CouplingScan:
        """Fit one or two couplings.

        Parameters
        ----------
        data, luminosity, asimov, blind, card, workers
            As for `fit`.
        couplings : str or list of str
            Of those that are free in the model's card.
        fixed : dict, optional
            The values of others, where they are not those of the SM.
        profiled : str or list of str
            Others that are fitted too, at each point.
        ranges : dict, optional
            The two ends of some that move.

        Returns
        -------
        CouplingScan
        """
        choice = Choice.of(self.card.couplings, couplings, fixed, profiled, ranges)
        with Executor.of(workers) as executor:
            found = self._observed(data, luminosity, asimov, blind, card, executor)
        return scanned(*found, choice, blind)

    def export(
        self,
        folder: str | os.PathLike[str],
        format: str = "pyhf",
        data: object = None,
        *,
        couplings: str | Sequence[str] = "kappa_lambda",
        fixed: Mapping[str, float] | None = None,
        ranges: Mapping[str, tuple[float, float]] | None = None,
        luminosity: float | None = None,
        asimov: bool = False,
        card: Card | None = None,
        workers: int | Executor = 1,
    ) -> list[Path]:
        """Write the likelihood for another program.

        Parameters
        ----------
        folder : path
            It is made if it is missing.
        format : {"pyhf", "combine"}
            A workspace with its patches, or a datacard with its shapes.
        data, luminosity, asimov, card, workers
            As for `fit`.
        couplings, fixed, ranges
            The one or two couplings that it covers, as for `scan_couplings`.

        Returns
        -------
        list of Path
            The files.
        """
        require_choice(format, exports.FORMATS, "format")
        choice = Choice.of(self.card.couplings, couplings, fixed, (), ranges)
        folder = storage.checked_folder(Path(folder))
        with Executor.of(workers) as executor:
            found = self._observed(data, luminosity, asimov, False, card, executor)
        return exports.FORMATS[format](*found, choice, folder)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return self.made_from["rows"]

    def _card_for(self, card: Card | None) -> Card:
        """The model's, with the input and the luminosity of `card`."""
        if card is None:
            return self.card
        theirs, ours, usual = (one.to_dict() for one in (checked_card(card), self.card, Card()))
        ours["selection"]["jets"] = theirs["selection"]["jets"]
        for key, value in theirs.items():
            if key not in ("input", "luminosity", "samples", "analysis", "systematics") and (
                value not in (ours[key], usual[key])
            ):
                raise InputError(
                    f"The card's {key} is not that which the model was made for. Give a card with "
                    "only [input] and luminosity, or make the model again."
                )
        columns = dict.fromkeys((*self.card.input.columns, *card.input.columns))
        found = self.card.updated({"input": card.input.updated({"columns": list(columns)})})
        return found.updated({"luminosity": card.luminosity or found.luminosity})

    def _observed(
        self,
        data: object,
        luminosity: float | None,
        asimov: bool,
        blind: bool,
        card: Card | None,
        executor: Executor,
    ) -> tuple[Templates, float, Floats | None]:
        """The templates, with the continuum as the sidebands have it, the 1/fb and the counts."""
        card = self._card_for(card)
        card = card if luminosity is None else card.updated({"luminosity": luminosity})
        if (luminosity := card.luminosity) is None:
            raise InputError("The model's card has no luminosity; pass --luminosity, in 1/fb.")
        if data is None:
            return self.templates, luminosity, None
        tables = self.classifying.of_data(data, card, executor, asimov)
        found = counted(tables, self.templates, self.classifying.checksum, asimov)
        check_described(found, self.templates, self.reach, asimov, blind)
        counts, sidebands = found.counts * (luminosity if asimov else 1), self.templates.sidebands
        seen = counts.sum(axis=0) @ sidebands
        expected = luminosity * self.templates.expected(1.0)[CONTINUUM].sum(axis=0) @ sidebands
        noise = 3 * abs(seen) ** 0.5 + 3
        if not (seen - noise) / RATE_RATIO < expected < (seen + noise) * RATE_RATIO:
            warnings.warn(
                f"the sidebands hold {seen:.4g} events, and the model expects {expected:.4g} in "
                f"{luminosity:g}/fb. The continuum's rate is free, but the signal's is not: check "
                "the luminosity, and that the data are complete.",
                InputWarning,
                stacklevel=3,
            )
        return centred_on(self.templates, counts, luminosity), luminosity, counts
