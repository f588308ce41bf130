"""Quadratics in kappa_lambda, held as their three coefficients along the last axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, as_floats
from .errors import InputError


def evaluate(coefficients: Floats, kappa: Floats | float) -> Floats:
    """c0 + c1 kappa + c2 kappa^2."""
    return coefficients[..., 0] + kappa * (coefficients[..., 1] + kappa * coefficients[..., 2])


def powers(kappa: Floats) -> Floats:
    """1, kappa and kappa^2 along a new last axis."""
    return kappa[..., None] ** np.arange(3)


def constant(values: Floats) -> Floats:
    """The coefficients of something that does not depend on kappa_lambda."""
    return values[..., None] * np.array([1.0, 0.0, 0.0])


def substitute(coefficients: Floats, offset: Floats, slope: Floats) -> Floats:
    """The coefficients after kappa is replaced by offset + slope kappa."""
    _, c1, c2 = np.moveaxis(coefficients, -1, 0)
    return np.stack(
        [evaluate(coefficients, offset), slope * (c1 + 2 * c2 * offset), slope**2 * c2], axis=-1
    )


def minimum(coefficients: Floats, low: float, high: float) -> Floats:
    """The smallest value for kappa from `low` to `high`."""
    _, c1, c2 = np.moveaxis(coefficients, -1, 0)
    vertex = np.clip(-c1 / np.where(c2 > 0, 2 * c2, np.inf), low, high)
    ends = np.minimum(evaluate(coefficients, low), evaluate(coefficients, high))
    return np.minimum(ends, evaluate(coefficients, vertex))


def checked_kappa(kappa_lambda: ArrayLike) -> Floats:
    kappa = as_floats(kappa_lambda, "kappa_lambda")
    if not np.isfinite(kappa).all():
        raise InputError(f"kappa_lambda is {kappa_lambda!r:.80}; pass a finite number.")
    return kappa


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Estimates of c0 + c1 kappa_lambda + c2 kappa_lambda^2, with their integration errors.

    >>> q = Quadratic(np.array([6.0, -4.0, 1.0]), np.diag([0.09, 0.04, 0.0]))
    >>> float(q.at(2.0)), float(q.error_at(2.0))
    (2.0, 0.5)
    """

    coefficients: Floats
    """Shape (..., 3)."""
    covariance: Floats
    """Shape (..., 3, 3)."""

    def at(self, kappa_lambda: ArrayLike = 1.0) -> Floats:
        """The values at `kappa_lambda`. The axes of an array of couplings come first."""
        return evaluate(self.coefficients, self._leading(kappa_lambda))

    def error_at(self, kappa_lambda: ArrayLike = 1.0) -> Floats:
        """The standard errors of the integration at `kappa_lambda`."""
        kappa = self._leading(kappa_lambda)
        variance = evaluate(evaluate(self.covariance, kappa[..., None]), kappa)
        return np.sqrt(np.maximum(variance, 0))

    def _leading(self, kappa_lambda: ArrayLike) -> Floats:
        kappa = checked_kappa(kappa_lambda)
        return kappa.reshape(kappa.shape + (1,) * (self.coefficients.ndim - 1))
