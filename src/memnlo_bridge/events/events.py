"""Measured events, with what their file says about the sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from memnlo_bridge.card.input import CARTESIAN, OBJECTS
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.errors import InputError

COLUMNS = tuple(f"{name}_{part}" for name in OBJECTS for part in CARTESIAN)


@dataclass(frozen=True)
class Sample:
    """Where events come from.

    Attributes
    ----------
    source : str
        The file's name, or a description of the generated events.
    cut_flow : dict of str to int
        How many events were left after each step.
    weight_per_fb : float or None
        The generator weight that 1 fb of bb gamma gamma events has in the file, if it is known.
    weight_name, id_name : str or None
        The source's names for the generator weights and the event numbers. None if it has none,
        so that the weights are 1 and the numbers are positions.
    weight_sum, weight_squares : float or None
        The sum of the generator weights, and of their squares, of all events before any cut.
    made_with : dict
        The keys of the card that shaped the events: its selection, and a simulated detector.
    notes : tuple of str
        Which weight and which columns were taken, and which were passed over.
    """

    source: str = ""
    cut_flow: dict[str, int] = field(default_factory=dict)
    weight_per_fb: float | None = None
    weight_name: str | None = None
    id_name: str | None = None
    weight_sum: float | None = None
    weight_squares: float | None = None
    made_with: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def report(self) -> str:
        """The source, its cut flow with one step on each line, and the notes."""
        steps = (f"  {step:<22}{count:>9}" for step, count in self.cut_flow.items())
        return "\n".join([f"{self.source}:", *steps, *(f"  {note}." for note in self.notes)])

    def of_a_part(self) -> "Sample":
        """For some of the events, which no longer stand for the file's cross section."""
        return replace(self, weight_per_fb=None, weight_sum=None, weight_squares=None)


@dataclass(frozen=True, eq=False)
class Events:
    """Two photons and two b-jets in each event.

    `numpy.asarray` gives the momenta, and an index, a slice or a mask some of the events.

    Parameters
    ----------
    momenta : ndarray, shape (n, 4, 4)
        Photon1, photon2, bjet1 and bjet2, each as E, px, py, pz in GeV.
    ids : ndarray of int, shape (n,)
        The file's own event numbers, or else each event's position in it, from 0.
    generator_weights : ndarray, shape (n,)
        In the source's unit.
    sample : Sample
        The source, its cut flow and its normalisation.
    extras : pyarrow.Table
        A row with the rest of each event, in GeV, as far as the source has it: see docs/input.md.
    """

    momenta: Floats
    ids: Ints
    generator_weights: Floats
    sample: Sample = field(default_factory=Sample)
    extras: pa.Table = field(default_factory=lambda: pa.table({}))

    def __post_init__(self) -> None:
        if self.extras.num_columns and self.extras.num_rows != len(self):
            raise InputError(
                f"The extras have {self.extras.num_rows} rows for {len(self)} events; "
                "pass a table with one row for each event."
            )

    def __len__(self) -> int:
        return len(self.momenta)

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        return np.array(self.momenta, dtype=dtype, copy=copy)

    def __getitem__(self, which: int | slice | Ints | Mask) -> "Events":
        """Some of the events. They no longer stand for the file's cross section."""
        rows = np.atleast_1d(np.arange(len(self))[which])
        return Events(
            self.momenta[rows],
            self.ids[rows],
            self.generator_weights[rows],
            self.sample.of_a_part(),
            self.extras.take(rows) if self.extras.num_columns else self.extras,
        )

    def __repr__(self) -> str:
        return f"<{len(self)} events from {self.sample.source or 'an array'}>"

    @classmethod
    def joined(cls, parts: Sequence["Events"], sample: Sample | None = None) -> "Events":
        """Put events one after another.

        Parameters
        ----------
        parts : sequence of Events
            An extra column that one of them lacks is null there.
        sample : Sample, optional
            What the whole stands for. Without it, it has no cross section.

        Returns
        -------
        Events
            Those of all parts, in their order.
        """
        tables = [
            part.extras if part.extras.num_columns else pa.table([pa.nulls(len(part))], ["_"])
            for part in parts
        ]
        names = list(dict.fromkeys(name for part in parts for name in part.extras.column_names))
        extras = pa.table({})
        if names:
            extras = pa.concat_tables(tables, promote_options="permissive").select(names)
        return cls(
            np.concatenate([np.empty((0, 4, 4)), *(part.momenta for part in parts)]),
            np.concatenate([np.empty(0, dtype=np.int64), *(part.ids for part in parts)]),
            np.concatenate([np.empty(0), *(part.generator_weights for part in parts)]),
            sample or Sample(),
            extras.combine_chunks(),
        )
