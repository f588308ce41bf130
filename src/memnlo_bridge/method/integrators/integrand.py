"""What an integrator is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.polynomial import QUADRATIC, STANDARD_MODEL, Basis, minimum
from memnlo_bridge.core.randomness import Keys
from memnlo_bridge.method.mappings.base import EventMapping

from .positivity import goes_negative


class Status(IntEnum):
    """How an event's weight, or a cross section, came out.

    Attributes
    ----------
    OK
        Within `rel_tol`. An exact zero is too.
    NOT_CONVERGED
        The most points allowed did not reach `rel_tol`. The weight and its error still hold.
    INVALID_EVENT
        Not finite, or an object without energy or pT, or two along one line. The weight is NaN.
    NOT_FINITE
        The integrand was not finite. The weight is NaN.
    """

    OK = 0
    NOT_CONVERGED = 1
    INVALID_EVENT = 2
    NOT_FINITE = 3


@dataclass(frozen=True)
class Density:
    """What multiplies phase space: from momenta (n, legs, 4), coefficients (n, len(basis)).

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
    basis: Basis = QUADRATIC
    points: int | None = None
    """Of each replica, that most weights need of it to reach 5%, where that has been measured.
    It sizes the first round, and makes `flat` needless."""


class Integrand(NamedTuple):
    mapping: EventMapping
    density: Density
    first_points: int | None = None
    """In place of the goal's."""


@dataclass(frozen=True)
class Goal:
    """When an integral is done."""

    rel_tol: float
    kappas: tuple[float, ...]
    """The kappa_lambda at which `rel_tol` must hold, with the other couplings at the SM."""
    first_points: int
    max_points: int
    """Powers of two, for each integrand in each replica."""
    positive: bool = False
    """The true value is never negative, so an estimate that is has not converged."""
    basis: Basis = QUADRATIC

    @cached_property
    def _monomials(self) -> Floats:
        return _along_kappa(self.basis, self.kappas)[:, None]

    def shortfall(self, value: Floats, deviations: Floats) -> Floats:
        """The largest variance over the allowed one, from deviations (events, replicas, basis)."""
        allowed = self.rel_tol * np.abs(self.basis.evaluate(value, self._monomials))[..., None]
        spread = self.basis.evaluate(deviations, self._monomials[:, None])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(spread == 0, 0, (spread / allowed) ** 2).sum(axis=-1).max(axis=0)

    def dips(self, value: Floats) -> Mask:
        if self.basis == QUADRATIC:
            return self.positive & (minimum(value, -50.0, 50.0) < 0)
        return self.positive & goes_negative(value, self.basis)


class Estimates(NamedTuple):
    coefficients: Floats
    covariance: Floats
    status: Ints
    evaluations: Ints
    """How often the exact density was evaluated."""
    varied: tuple[tuple[Floats, Floats], ...] = ()

    @property
    def versions(self) -> tuple[tuple[Floats, Floats], ...]:
        """The coefficients and covariance of the integrals, then those of each variation."""
        return (self.coefficients, self.covariance), *self.varied


def importance(coefficients: Floats, basis: Basis = QUADRATIC) -> Floats:
    """One size for a polynomial, to which kappa_lambda from 0 to 5 contribute about equally."""
    sizes = (share * np.abs(basis.evaluate(coefficients, at)) for share, at in _probes(basis))
    return np.asarray(sum(sizes))


@cache
def _probes(basis: Basis) -> list[tuple[float, Floats]]:
    """Each other free coupling is probed too, so that no term is left without points."""
    shares = {0.0: 0.1, 1.0: 0.25, 2.45: 0.55, 5.0: 0.1}
    others = [
        {name: STANDARD_MODEL[name] + 0.5} for name in basis.couplings if name != "kappa_lambda"
    ]
    return [
        *zip(shares.values(), _along_kappa(basis, tuple(shares)), strict=True),
        *((0.02, basis.monomials(**moved)) for moved in others),
    ]


def _along_kappa(basis: Basis, kappas: tuple[float, ...]) -> Floats:
    return basis.monomials(kappas if "kappa_lambda" in basis.couplings else np.ones(len(kappas)))
