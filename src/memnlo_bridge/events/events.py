"""Measured events, with what their file says about the sample."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import DTypeLike, NDArray

from memnlo_bridge.card.input import OBJECTS
from memnlo_bridge.core.arrays import Floats, Ints, Mask

COLUMNS = tuple(f"{name}_{part}" for name in OBJECTS for part in ("e", "px", "py", "pz"))


@dataclass(frozen=True)
class Sample:
    """Where events come from."""

    source: str = ""
    cut_flow: dict[str, int] = field(default_factory=dict)
    """How many events were left after each step."""
    weight_per_fb: float | None = None
    """The generator weight that 1 fb of bb gamma gamma events has in the file, if it is known."""

    def report(self) -> str:
        """The source, and its cut flow with one step on each line."""
        steps = (f"  {step:<22}{count:>9}" for step, count in self.cut_flow.items())
        return "\n".join([f"{self.source}:", *steps])


@dataclass(frozen=True, eq=False)
class Events:
    """Two photons and two b-jets in each event. `numpy.asarray` gives the momenta."""

    momenta: Floats
    """Shape (n, 4, 4): photon1, photon2, bjet1, bjet2 as E, px, py, pz in GeV."""
    ids: Ints
    """The file's own event numbers, or else each event's position in it, from 0."""
    generator_weights: Floats
    sample: Sample = field(default_factory=Sample)

    def __len__(self) -> int:
        return len(self.momenta)

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        return np.array(self.momenta, dtype=dtype, copy=copy)

    def __getitem__(self, which: int | slice | Ints | Mask) -> "Events":
        """Some of the events. They no longer stand for the file's cross section."""
        rows = np.atleast_1d(np.arange(len(self))[which])
        sample = replace(self.sample, weight_per_fb=None)
        return Events(self.momenta[rows], self.ids[rows], self.generator_weights[rows], sample)

    def __repr__(self) -> str:
        return f"<{len(self)} events from {self.sample.source or 'an array'}>"
