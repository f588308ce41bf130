"""How a prediction moves with its nuisance parameters, and their best values at each coupling."""

from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.polynomial import QUADRATIC

STEPS = 40
HALVINGS = 12
GAIN = 1e-7
"""Newton's method stops where it expects -ln L to fall by less than this."""


def powers(kappa: Floats) -> Floats:
    """`QUADRATIC.monomials` without its checks, for the inner loop of a fit."""
    return kappa[..., None] ** np.arange(len(QUADRATIC))


@dataclass(frozen=True, eq=False)
class Morphing:
    """A prediction as a sum of templates, each a polynomial in kappa_lambda, times the factor

        exp(rates . theta) (1, or one parameter, or its square).

    The same factors multiply the intensities and their integrals, so the two always agree. Each
    parameter has a unit Gaussian constraint about its centre.
    """

    names: tuple[str, ...]
    intensity: Floats
    """Shape (events, templates, len(QUADRATIC))."""
    expected: Floats
    """Shape (templates, len(QUADRATIC))."""
    rates: Floats
    linear: Floats
    square: Floats
    """These three have the shape (templates, parameters); the last two hold 0 or 1."""
    centres: Floats
    nodes: Floats
    """The couplings at which the parameters are fitted; a spline joins their values."""

    def factors(self, theta: Floats) -> Floats:
        """From parameters (k, parameters), the factors (k, templates)."""
        return np.exp(theta @ self.rates.T) * self._polynomial(theta)

    def predicted(self, kappa: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The intensities (k, events) and the expected events (k,)."""
        basis = (self.factors(theta)[:, :, None] * powers(kappa)[:, None]).reshape(len(kappa), -1)
        templates = self.intensity.reshape(len(self.intensity), self.expected.size)
        return basis @ templates.T, basis @ self.expected.ravel()

    def constraint(self, theta: Floats) -> Floats:
        return ((theta - self.centres) ** 2).sum(axis=-1) / 2

    def _polynomial(self, theta: Floats) -> Floats:
        plain = 1 - (self.linear + self.square).sum(axis=-1)
        return plain + theta @ self.linear.T + theta**2 @ self.square.T

    def derivatives(self, theta: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """The factors' Jacobian, and the sum of their Hessians times `slopes` (k, templates)."""
        scale = np.exp(theta @ self.rates.T)[..., None]
        own = scale * (self.linear + 2 * self.square * theta[:, None])
        jacobian = self.factors(theta)[..., None] * self.rates + own
        weighted = (slopes[..., None] * self.rates).swapaxes(1, 2)
        hessian = weighted @ jacobian + (weighted @ own).swapaxes(1, 2)
        diagonal = 2 * (slopes * scale[..., 0]) @ self.square
        return jacobian, hessian + diagonal[..., None] * np.eye(theta.shape[1])


@dataclass(frozen=True, eq=False)
class Objective:
    """-sum counts ln(intensity) + `logs` ln(mu) + `means` mu + the constraints."""

    morphing: Morphing
    counts: Floats
    logs: float
    means: float

    def minimisers(self, kappa: Floats) -> Floats:
        """The best parameters (k, parameters), by Newton's method with step halving."""
        theta = np.zeros((len(kappa), len(self.morphing.names)))
        values, active = self._value(kappa, theta), np.arange(len(kappa))
        for _ in range(STEPS):
            step, gain = self._newton(kappa[active], theta[active])
            active, step = active[gain > GAIN], step[gain > GAIN]
            waiting = np.ones(len(active), dtype=bool)
            for halving in range(HALVINGS):
                rows = active[waiting]
                if not len(rows):
                    break
                trial = theta[rows] + step[waiting] / 2**halving
                found = self._value(kappa[rows], trial)
                better = found < values[rows]
                theta[rows[better]], values[rows[better]] = trial[better], found[better]
                waiting[waiting] = ~better
            active = active[~waiting]
            if not len(active):
                break
        return theta

    def _value(self, kappa: Floats, theta: Floats) -> Floats:
        """NaN, which is never an improvement, where the parameters make an intensity negative."""
        with np.errstate(all="ignore"):
            intensity, mean = self.morphing.predicted(kappa, theta)
            total = self.logs * np.log(mean) + self.means * mean - np.log(intensity) @ self.counts
        return total + self.morphing.constraint(theta)

    def _newton(self, kappa: Floats, theta: Floats) -> tuple[Floats, Floats]:
        morphing = self.morphing
        intensity, mean = morphing.predicted(kappa, theta)
        shares = np.moveaxis(morphing.intensity @ powers(kappa).T, -1, 0) / intensity[..., None]
        totals = powers(kappa) @ morphing.expected.T / mean[:, None]
        slopes = (self.logs + self.means * mean)[:, None] * totals - self.counts @ shares
        jacobian, hessian = morphing.derivatives(theta, slopes)
        events, whole = shares @ jacobian, totals[:, None] @ jacobian
        hessian += (events.swapaxes(1, 2) * self.counts) @ events
        hessian -= self.logs * whole.swapaxes(1, 2) @ whole
        gradient = (slopes[:, None] @ jacobian)[:, 0] + theta - morphing.centres
        # Far from a minimum the curvature can be negative; half the constraint's then stands in.
        curvature, axes = np.linalg.eigh(hessian)
        along = (gradient[:, None] @ axes)[:, 0]
        step = -along / np.maximum(curvature + 1, 0.5)
        return (axes @ step[..., None])[..., 0], -(along * step).sum(axis=-1) / 2
