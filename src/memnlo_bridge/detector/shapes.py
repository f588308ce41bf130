"""The shapes of a transfer function in energy. See docs/response.md."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.settings import number, setting

from .transfer import Numbers, Shape, is_list, numbers

_ROOT_2PI = np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class Core(Shape):
    """A Gaussian core at scale E + offset, with sigma^2 = stochastic^2 E + constant^2 E^2."""

    stochastic: float = setting(0.0, number())
    """The resolution's term that goes as the root of the energy, in GeV^(1/2)."""
    constant: float = setting(0.0, number(at_most=0.5))
    """The resolution's term that is a fixed share of the energy."""
    scale: float = setting(1.0, number(at_least=0.2, at_most=2))
    """The peak's measured over true energy, before `offset`."""
    offset: float = setting(0.0, number(at_least=-50, at_most=50))
    """What is added to the peak, in GeV."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stochastic == self.constant == 0:
            raise InputError("stochastic and constant are both 0; give the energy a resolution.")

    def width(self, energy: Floats) -> Floats:
        return np.sqrt(self._variance(energy))

    def likely_true(self, measured: Floats) -> Floats:
        return np.maximum(measured - self.offset, measured / 4) / self.scale

    def _variance(self, true: Floats) -> Floats:
        return true * (self.stochastic**2 + self.constant**2 * true)

    def _peak(self, true: Floats) -> Floats:
        return true if self.plain else self.scale * true + self.offset

    def _log_density(self, measured: Floats, true: Floats) -> Floats:
        return _log_normal(measured - self._peak(true), self._variance(true))

    def _below(self, measured: Floats, true: Floats) -> Floats:
        return ndtr((measured - self._peak(true)) / self.width(true))

    def _quantile(self, true: Floats, u: Floats) -> Floats:
        return self._peak(true) + self.width(true) * ndtri(u)


@dataclass(frozen=True)
class Gaussian(Core):
    """The core alone. It is not cut at zero: an object that is smeared below zero is lost."""

    name: ClassVar[str] = "gaussian"

    @property
    def plain(self) -> bool:
        return self.scale == 1 and self.offset == 0

    def log_density(self, measured: Floats, true: Floats) -> Floats:
        return self._log_density(measured, true)

    def smear(self, true: Floats, u: Floats) -> Floats:
        return self._quantile(true, u)


@dataclass(frozen=True)
class DoubleGaussian(Core):
    """The core, and a Gaussian at tail_scale E + offset that is wider by tail_width E."""

    name: ClassVar[str] = "double-gaussian"

    tail_fraction: float = setting(0.2, number(above=0, at_most=0.99))
    """The share of objects in the second Gaussian."""
    tail_scale: float = setting(0.8, number(at_least=0.2, at_most=2))
    """Its `scale`."""
    tail_width: float = setting(0.2, number(at_most=1))
    """What it adds in quadrature to the core's width, as a share of the energy."""

    def _tail(self, true: Floats) -> tuple[Floats, Floats]:
        """Its mean and variance."""
        variance = self._variance(true) + (self.tail_width * true) ** 2
        return self.tail_scale * true + self.offset, variance

    def _log_density(self, measured: Floats, true: Floats) -> Floats:
        mean, variance = self._tail(true)
        return np.logaddexp(
            np.log1p(-self.tail_fraction) + super()._log_density(measured, true),
            np.log(self.tail_fraction) + _log_normal(measured - mean, variance),
        )

    def _below(self, measured: Floats, true: Floats) -> Floats:
        mean, variance = self._tail(true)
        core, tail = super()._below(measured, true), ndtr((measured - mean) / np.sqrt(variance))
        return core + self.tail_fraction * (tail - core)

    def _quantile(self, true: Floats, u: Floats) -> Floats:
        """By bisection, since it lies between the quantiles of the two Gaussians."""
        mean, variance = self._tail(true)
        ends = super()._quantile(true, u), mean + np.sqrt(variance) * ndtri(u)
        middle, step = (ends[0] + ends[1]) / 2, np.abs(ends[0] - ends[1]) / 4
        for _ in range(30):
            middle, step = middle + np.copysign(step, u - self._below(middle, true)), step / 2
        return middle


@dataclass(frozen=True)
class CrystalBall(Core):
    """The core, which turns smoothly into a power law alpha standard deviations to each side."""

    name: ClassVar[str] = "crystal-ball"

    alpha_low: float = setting(1.0, number(at_least=0.1, at_most=10))
    """Where the lower tail starts, in standard deviations of the core."""
    n_low: float = setting(5.0, number(at_least=1.1, at_most=100))
    """The power by which the lower tail falls."""
    alpha_high: float = setting(10.0, number(at_least=0.1, at_most=10))
    """Where the upper tail starts, in standard deviations of the core."""
    n_high: float = setting(5.0, number(at_least=1.1, at_most=100))
    """The power by which the upper tail falls."""

    @property
    def _tails(self) -> tuple["_PowerLaw", "_PowerLaw", float]:
        return _tails(self.alpha_low, self.n_low, self.alpha_high, self.n_high)

    def _log_density(self, measured: Floats, true: Floats) -> Floats:
        (low, high, area), sigma = self._tails, self.width(true)
        z = (measured - self._peak(true)) / sigma
        core = np.minimum(np.maximum(z, -low.alpha), high.alpha)
        # Only one of the two tails has any excess.
        power = np.where(z < 0, low.n, high.n)
        return -power * np.log1p(core * (z - core) / power) - core**2 / 2 - np.log(area * sigma)

    def _below(self, measured: Floats, true: Floats) -> Floats:
        low, high, area = self._tails
        z = (measured - self._peak(true)) / self.width(true)
        below, past = np.asarray(low.beyond(-z)), z > -low.alpha
        if past.any():  # Zero, which matters most, nearly always lies in the lower tail.
            core = _ROOT_2PI * (ndtr(np.minimum(z[past], high.alpha)) - ndtr(-low.alpha))
            below[past] += core + high.area - high.beyond(z[past])
        return below / area

    def _quantile(self, true: Floats, u: Floats) -> Floats:
        low, high, area = self._tails
        level = ndtr(-low.alpha) + (u * area - low.area) / _ROOT_2PI
        core = np.clip(ndtri(np.clip(level, 0, 1)), -low.alpha, high.alpha)
        z = core - low.excess(u * area) + high.excess((1 - u) * area)
        return self._peak(true) + self.width(true) * z


@dataclass(frozen=True)
class _PowerLaw:
    """exp(-alpha^2 / 2) (1 + alpha (z - alpha) / n)^-n, for z above alpha."""

    alpha: float
    n: float

    @cached_property
    def area(self) -> float:
        return float(np.exp(-(self.alpha**2) / 2) * self.n / (self.alpha * (self.n - 1)))

    def log_fall(self, z: Floats) -> Floats:
        return -self.n * np.log1p(self.alpha / self.n * np.maximum(z - self.alpha, 0))

    def beyond(self, z: Floats) -> Floats:
        return self.area * np.exp(self.log_fall(z) * (1 - 1 / self.n))

    def excess(self, beyond: Floats) -> Floats:
        """How far past alpha that much area is left, or 0 if the tail has less."""
        share = np.clip(beyond / self.area, 1e-30, 1)
        return self.n / self.alpha * (share ** (1 / (1 - self.n)) - 1)


@lru_cache(maxsize=64)
def _tails(
    alpha_low: float, n_low: float, alpha_high: float, n_high: float
) -> tuple[_PowerLaw, _PowerLaw, float]:
    """Both, and the area of the whole in units of the peak's height times sigma."""
    low, high = _PowerLaw(alpha_low, n_low), _PowerLaw(alpha_high, n_high)
    return low, high, low.area + high.area + _ROOT_2PI * (ndtr(high.alpha) - ndtr(-low.alpha))


def _log_normal(distance: Floats, variance: Floats) -> Floats:
    return -0.5 * (distance**2 / variance + np.log(2 * np.pi * variance))


def _rows(value: Any, name: str) -> tuple[Numbers, ...]:  # noqa: ANN401
    if not is_list(value) or not all(map(is_list, value)):
        raise InputError(f"Card key {name} is {value!r}; give a list of lists of numbers.")
    return tuple(numbers(number(above=0))(row, name) for row in value)


@dataclass(frozen=True)
class Binned(Shape):
    """A histogram of measured over true energy, which falls exponentially from its outer bins.

    The bins' edges move linearly with ln E between `energies`, and stay put beyond them.
    """

    name: ClassVar[str] = "binned"

    energies: Numbers = setting((), numbers(number(above=0)))
    """True energies, in GeV."""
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
