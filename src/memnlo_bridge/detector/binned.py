"""A transfer function that is a histogram of measured over true energy."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.settings import number, setting

from .shapes import Numbers, Shape, is_list, numbers


def _rows(value: Any, name: str) -> tuple[Numbers, ...]:  # noqa: ANN401
    if not is_list(value) or not all(map(is_list, value)):
        raise InputError(f"Card key {name} is {value!r}; give a list of lists of numbers.")
    return tuple(numbers(number(above=0))(row, name) for row in value)


@dataclass(frozen=True)
class Binned(Shape):
    """Flat inside each bin, and falling exponentially from the outermost two.

    The bins' edges move linearly with ln E between `energies`, and stay put beyond them.
    """

    name: ClassVar[str] = "binned"

    energies: Numbers = setting((), numbers(number(above=0)))
    """True energies."""
    levels: Numbers = setting((), numbers(number(above=0, at_most=1 - 1e-9)))
    """The probability below each edge."""
    ratios: tuple[Numbers, ...] = setting((), _rows)
    """For each of `energies`, the edges in measured over true energy."""

    def __post_init__(self) -> None:
        super().__post_init__()
        rows, edges = len(self.energies), len(self.levels)
        if not rows or edges < 2 or list(map(len, self.ratios)) != [edges] * rows:
            raise InputError(
                f"There are {rows} energies and {edges} levels, and ratios has rows of "
                f"{list(map(len, self.ratios))} numbers; give at least one energy and two levels, "
                "and for each energy a row with one ratio for each level."
            )

    def width(self, energy: Floats) -> Floats:
        low, high = (self._quantile(energy, np.asarray(ndtr(z))) for z in (-1.0, 1.0))
        return np.subtract(high, low) / 2

    def likely_true(self, measured: Floats) -> Floats:
        return measured**2 / np.maximum(self._quantile(measured, np.asarray(0.5)), measured / 10)

    def _log_density(self, measured: Floats, true: Floats) -> Floats:
        edges, ratio = self._edges(true), measured / true
        index = np.count_nonzero(ratio[..., None] > edges[..., 1:-1], axis=-1)
        start, height = self._bin(edges, index)
        outside = np.maximum(start - ratio, 0) / self.levels[0]
        outside += np.maximum(ratio - edges[..., -1], 0) / (1 - self.levels[-1])
        return np.log(height / true) - height * outside

    def _below(self, measured: Floats, true: Floats) -> Floats:
        """Only below the first edge, where zero always lies."""
        start, height = self._bin(self._edges(true), np.zeros(np.shape(true), dtype=np.int64))
        return self.levels[0] * np.exp(height * (measured / true - start) / self.levels[0])

    def _quantile(self, true: Floats, u: Floats) -> Floats:
        true, u = np.broadcast_arrays(true, u)
        levels = np.array(self.levels)
        index = np.searchsorted(levels[1:-1], u)
        start, height = self._bin(self._edges(true), index)
        first, last = levels[0], 1 - levels[-1]
        area = np.clip(u, levels[0], levels[-1]) - levels[index]
        area += first * np.log(np.clip(u / first, 1e-300, 1))
        area -= last * np.log(np.clip((1 - u) / last, 1e-300, 1))
        return true * (start + area / height)

    def _edges(self, true: Floats) -> Floats:
        table, last = np.array(self.ratios), len(self.energies) - 1
        place = np.interp(np.log(np.fmax(true, 1e-9)), np.log(self.energies), np.arange(last + 1))
        row = place.astype(np.int64)
        step = np.diff(table, axis=0, append=table[-1:])
        return table[row] + (place - row)[..., None] * step[row]

    def _bin(self, edges: Floats, index: Ints) -> tuple[Floats, Floats]:
        """Its lower edge, and its probability per unit of the ratio."""
        edges = np.broadcast_to(edges, (*np.shape(index), len(self.levels)))
        start, end = (
            np.take_along_axis(edges, np.expand_dims(index + i, -1), axis=-1)[..., 0]
            for i in (0, 1)
        )
        return start, np.diff(self.levels)[index] / (end - start)
