"""The shapes of a transfer function in energy, each with its efficiency. See docs/response.md."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtr, ndtri

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import direction, pt
from memnlo_bridge.core.settings import Check, Section, number, setting

Numbers = tuple[float, ...]
_ROOT_2PI = np.sqrt(2 * np.pi)


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def numbers(each: Check[float], *, rising: bool = True) -> Check[Numbers]:
    """A list of numbers. A single one counts as a list of one."""

    def check(value: Any, name: str) -> Numbers:  # noqa: ANN401
        items = tuple(each(item, name) for item in (value if is_list(value) else [value]))
        if rising and np.any(np.diff(items) <= 0):
            raise InputError(f"Card key {name} is {value!r}; give numbers that rise.")
        return items

    return check


@dataclass(frozen=True, kw_only=True)
class Shape(Section, ABC):
    """The distribution of a measured energy, given the true one. All energies are in GeV.

    What a shape would put below zero is cut off, and the rest is scaled up to a total of 1.
    """

    name: ClassVar[str]

    efficiency: Numbers = setting((1.0,), numbers(number(at_most=1), rising=False))
    """The chance that the object is found: one number, or one for each of `efficiency_pt`."""
    efficiency_pt: Numbers = setting((), numbers(number()))
    """True transverse momenta, between which the efficiency is linear."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.efficiency) != max(len(self.efficiency_pt), 1):
            raise InputError(
                f"efficiency is {list(self.efficiency)} and efficiency_pt is "
                f"{list(self.efficiency_pt)}; give one efficiency for each pT, or one alone."
            )

    def updated(self, changes: Mapping[str, object]) -> Any:  # noqa: ANN401
        """With `shape` or `regions` among the keys, the copy may be of another class."""
        from .response import changed

        return changed(self, changes)

    def to_dict(self) -> dict[str, Any]:
        return {"shape": self.name, **super().to_dict()}

    @property
    def plain(self) -> bool:
        """Whether this is a Gaussian around the true energy, which needs less careful sampling."""
        return False

    @property
    def loses_objects(self) -> bool:
        return min(self.efficiency) < 1

    def along(self, p: Floats) -> Self:
        """The transfer function for objects in the directions of p."""
        return self

    def chance(self, true: Floats, p: Floats) -> Floats:
        """The efficiency for objects of these true energies, in the directions of p."""
        return np.interp(true * pt(direction(p)), self.efficiency_pt or (0.0,), self.efficiency)

    def log_density(self, measured: Floats, true: Floats) -> Floats:
        """The logarithm of dP / dE_measured, for an object that is found."""
        # A negative offset can put all of a very soft object's distribution below zero.
        negative = np.minimum(self._below(0 * true, true), 1 - 1e-12)
        return self._log_density(measured, true) - np.log1p(-negative)

    def smear(self, true: Floats, u: Floats) -> Floats:
        """The measured energy at the quantile u."""
        negative = self._below(0 * true, true)
        return self._quantile(true, negative + u * (1 - negative))

    @abstractmethod
    def width(self, energy: Floats) -> Floats:
        """The standard deviation of the core."""

    @abstractmethod
    def likely_true(self, measured: Floats) -> Floats:
        """Roughly the true energy whose core lies at `measured`. It only steers the sampling."""

    @abstractmethod
    def _log_density(self, measured: Floats, true: Floats) -> Floats: ...

    @abstractmethod
    def _below(self, measured: Floats, true: Floats) -> Floats:
        """The cumulative distribution before the cut at zero, for `measured` = 0 at least."""

    @abstractmethod
    def _quantile(self, true: Floats, u: Floats) -> Floats: ...


@dataclass(frozen=True)
class Core(Shape):
    """A Gaussian core at scale E + offset, with sigma^2 = stochastic^2 E + constant^2 E^2."""

    stochastic: float = setting(0.0, number())
    constant: float = setting(0.0, number(at_most=0.5))
    scale: float = setting(1.0, number(at_least=0.2, at_most=2))
    offset: float = setting(0.0, number(at_least=-50, at_most=50))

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
    tail_scale: float = setting(0.8, number(at_least=0.2, at_most=2))
    tail_width: float = setting(0.2, number(at_most=1))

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
    n_low: float = setting(5.0, number(at_least=1.1, at_most=100))
    alpha_high: float = setting(10.0, number(at_least=0.1, at_most=10))
    n_high: float = setting(5.0, number(at_least=1.1, at_most=100))

    @property
    def _tails(self) -> tuple["_PowerLaw", "_PowerLaw", float]:
        """Both, and the area of the whole in units of the peak's height times sigma."""
        low, high = _PowerLaw(self.alpha_low, self.n_low), _PowerLaw(self.alpha_high, self.n_high)
        return low, high, low.area + high.area + _ROOT_2PI * (ndtr(high.alpha) - ndtr(-low.alpha))

    def _log_density(self, measured: Floats, true: Floats) -> Floats:
        (low, high, area), sigma = self._tails, self.width(true)
        z = (measured - self._peak(true)) / sigma
        core = np.clip(z, -low.alpha, high.alpha)
        return low.log_fall(-z) + high.log_fall(z) - core**2 / 2 - np.log(area * sigma)

    def _below(self, measured: Floats, true: Floats) -> Floats:
        low, high, area = self._tails
        z = (measured - self._peak(true)) / self.width(true)
        core = _ROOT_2PI * (ndtr(np.clip(z, -low.alpha, high.alpha)) - ndtr(-low.alpha))
        return (low.beyond(-z) + core + high.area - high.beyond(z)) / area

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

    @property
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


def _log_normal(distance: Floats, variance: Floats) -> Floats:
    return -0.5 * (distance**2 / variance + np.log(2 * np.pi * variance))
