"""What an integrator is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.polynomial import Quadratic, evaluate, minimum
from memnlo_bridge.core.randomness import Keys
from memnlo_bridge.method.mappings.base import EventMapping


class Status(IntEnum):
    """How an event's weight came out."""

    OK = 0
    NOT_CONVERGED = 1
    """The most points allowed did not reach `rel_tol`. The weight and its error still hold."""
    INVALID_EVENT = 2
    """Not finite, or an object without energy or pT, or two along one line. The weight is NaN."""
    NOT_FINITE = 3
    """The integrand was not finite. The weight is NaN."""


@dataclass(frozen=True)
class Density:
    """What multiplies phase space: from momenta (n, legs, 4), coefficients (n, 3) in fb.

    `exact` may be a random estimate of the right mean, drawn with the keys that it is given.
    `control` is a cheap likeness of it, which must not vanish where `exact` does not. With one,
    `exact` is evaluated at one point in `thinning` at first, and then as often as it pays.
    """

    exact: Callable[[Floats, Keys], Floats]
    control: Callable[[Floats], Floats] | None = None
    thinning: int = 1
    variations: tuple[Callable[[Floats, Keys], Floats], ...] = ()
    """Other versions of `exact`, to be summed over the same points."""
    flat: bool = False
    """Whether it is nearly constant behind its mapping for weights, so that few points will do."""


class Integrand(NamedTuple):
    mapping: EventMapping
    density: Density


@dataclass(frozen=True)
class Goal:
    """When an integral is done."""

    rel_tol: float
    kappas: tuple[float, ...]
    """Where `rel_tol` must hold."""
    first_points: int
    max_points: int
    """Powers of two, for each integrand in each replica."""
    positive: bool = False
    """The true value is never negative, so an estimate that is has not converged."""

    def shortfall(self, value: Floats, deviations: Floats) -> Floats:
        """The largest variance over the allowed one, from deviations (events, replicas, 3)."""
        kappas = np.array(self.kappas)[:, None]
        allowed = self.rel_tol * np.abs(evaluate(value, kappas))[..., None]
        spread = evaluate(deviations, kappas[..., None])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(spread == 0, 0, (spread / allowed) ** 2).sum(axis=-1).max(axis=0)

    def dips(self, value: Floats) -> Mask:
        return self.positive & (minimum(value, -50.0, 50.0) < 0)


class Estimates(NamedTuple):
    coefficients: Floats
    covariance: Floats
    status: Ints
    evaluations: Ints
    """How often the exact density was evaluated."""
    varied: tuple[Quadratic, ...] = ()

    @property
    def versions(self) -> tuple[Quadratic, ...]:
        """The integrals themselves, then their variations."""
        return Quadratic(self.coefficients, self.covariance), *self.varied


def importance(coefficients: Floats) -> Floats:
    """One size for a quadratic, to which couplings from 0 to 5 contribute about equally."""
    shares = {0.0: 0.1, 1.0: 0.25, 2.45: 0.55, 5.0: 0.1}
    return np.asarray(sum(w * np.abs(evaluate(coefficients, k)) for k, w in shares.items()))
