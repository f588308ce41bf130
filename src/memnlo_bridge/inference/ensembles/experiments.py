"""Pseudo-experiments at one luminosity: what they expect, and what each method makes of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.kinematics import pair_mass
from memnlo_bridge.core.polynomial import QUADRATIC
from memnlo_bridge.inference.fit.intervals import WILKS, Fit, Threshold, fit
from memnlo_bridge.inference.fit.likelihood import Likelihood
from memnlo_bridge.inference.fit.model import DEFAULT_LUMINOSITY, Model, events_per_fb, in_kappa
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE

from .weighing import WeighedPools

MASS_EDGES = (275.0, 300.0, 325.0, 350.0, 375.0, 400.0, 450.0, 500.0, 600.0, 800.0)
"""Between the bins of m_HH, in GeV; the first and the last bin are open."""
GRID_POINTS = 241
NODE_STEP = 4
"""Nuisances are fitted, and Neyman's thresholds found, at every this many grid points."""
SLOPE_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Experiments:
    """A likelihood here has all the pools' events; `Likelihood.of` picks one experiment's."""

    weighed: WeighedPools
    model: Model
    limits: tuple[float, float] = KAPPA_RANGE

    @classmethod
    def at(cls, weighed: WeighedPools, luminosity: float, nuisances: Mapping[str, float]) -> Self:
        """The card's yields are for its own luminosity, and are scaled."""
        card, sigmas = weighed.settings.card, weighed.sigmas["nlo"]
        own = card.luminosity or DEFAULT_LUMINOSITY
        factors = {p: f * luminosity / own for p, f in events_per_fb(card, sigmas, own).items()}
        return cls(weighed, Model(card, sigmas, factors, "nlo", nuisances))

    @property
    def grid(self) -> Floats:
        return np.linspace(*self.limits, GRID_POINTS)

    @property
    def turning_point(self) -> float:
        """The coupling of the lowest yield, in which each one has its mirror image."""
        sigma = self.model.sigmas[self.weighed.signal.name]
        _, linear, square = in_kappa(sigma.coefficients, sigma.basis)
        return float(-linear / (2 * square)) if square else np.inf

    def means(self, kappa: float) -> dict[str, Floats]:
        """How often each event of each pool is expected; negative for a negative weight."""
        expected = self.model.expected(kappa)
        return {
            name: expected[name] * pool.shares(kappa) for name, pool in self.weighed.pools.items()
        }

    def asimov(self, kappa: float) -> Likelihood:
        """Each event of the pools counts as often as expected (Cowan et al., arXiv:1007.1727)."""
        means = np.concatenate(list(self.means(kappa).values()))
        return self.likelihood.of(np.arange(len(means)), means)

    def asimov_fit(self, kappa: float, term: str, thresholds: Sequence[Threshold] = WILKS) -> Fit:
        likelihood, grid = self.asimov(kappa), self.grid
        found = fit(partial(likelihood.at, term), grid, likelihood.curve(term, grid), thresholds)
        # The yield alone fits the truth and its mirror image equally well.
        ties = likelihood.at(term, kappa) < found.minimum + 1e-9
        return replace(found, best=kappa) if ties else found

    def poisson_means(self, kappa: float) -> Floats:
        """The means in a row, with negative ones absorbed by the events that are most like them."""
        parts, start = [], 0
        for means in self.means(kappa).values():
            if np.any(means < 0):
                means = without_negatives(means, self._features[start : start + len(means)])
            parts.append(means)
            start += len(means)
        return np.concatenate(parts)

    @cached_property
    def likelihood(self) -> Likelihood:
        return self.likelihood_of(self.model)[0]

    def methods(self) -> dict[str, tuple[Likelihood, str]]:
        """Each method's likelihood and term. All have the same yield term, and no nuisances."""
        nlo = replace(self.likelihood, morphing=None)
        expected, sigmas = self.model.expected(1.0), self.weighed.sigmas["lo"]
        factors = {process: expected[process] / float(s.at(1.0)) for process, s in sigmas.items()}
        lo = self.likelihood_of(Model(self.model.card, sigmas, factors, "lo"))[0]
        spectrum = self._spectrum(expected)
        binned = replace(nlo, intensity=spectrum[_bins(self._momenta)], integral=spectrum.sum(0))
        return {
            "yield": (nlo, "yield"),
            "mhh": (binned, "extended"),
            "lo": (replace(lo, expected=nlo.expected, integral=lo.expected), "extended"),
            "nlo": (nlo, "extended"),
        }

    def likelihood_of(self, model: Model) -> tuple[Likelihood, dict[str, Mask]]:
        """With the events that count in the yield alone, by cause."""
        counts, nodes = np.ones(len(self._momenta)), self.grid[::NODE_STEP]
        return model.likelihood(self.weighed.joined(model.order), counts, nodes)

    def _spectrum(self, expected: Mapping[str, float]) -> Floats:
        """The expected events in each bin of m_HH, as coefficients in `QUADRATIC`."""
        pools = {**self.weighed.pools, self.weighed.signal.name: self.weighed.template}
        spectrum = np.zeros((len(MASS_EDGES) + 1, len(QUADRATIC)))
        for name, pool in pools.items():
            scale = expected[name] / QUADRATIC.evaluate(pool.rates, QUADRATIC.monomials()).sum()
            np.add.at(spectrum, _bins(pool.momenta), scale * pool.rates)
        return spectrum

    @cached_property
    def _momenta(self) -> Floats:
        return np.concatenate([pool.momenta for pool in self.weighed.pools.values()])

    @cached_property
    def _features(self) -> Floats:
        """All that the fits see of an event: how its likelihood varies, and its mass."""
        plain = replace(self.likelihood, morphing=None)
        terms = plain.parts("kinematic", np.array([1.0, -1.0, 0.0, 2.0, 3.0, 4.0, 6.0]))[0]
        mass = np.nan_to_num(np.log(pair_mass(self._momenta)))
        return np.column_stack([*(terms[1:] - terms[0]), mass])


def _bins(momenta: Floats) -> Ints:
    return np.digitize(pair_mass(momenta), MASS_EDGES)


def without_negatives(weights: Floats, features: Floats) -> Floats:
    """Let each negative event share its weight with the nearest ones, until they add up to zero.

    This is cell resampling (Andersen and Maier, arXiv:2109.07851). It keeps the total, which must
    be positive, and any distribution that is smooth in the features.

    >>> without_negatives(np.array([3.0, -1.0, 5.0]), np.array([[0.0], [0.1], [9.0]])).tolist()
    [1.5, 0.5, 5.0]
    """
    weights = weights.copy()
    for seed in np.flatnonzero(weights < 0):
        if weights[seed] < 0:
            distance = ((features - features[seed]) ** 2).sum(axis=1)
            distance[seed] = -1
            nearest = np.argsort(distance, kind="stable")
            cell = nearest[: np.argmax(np.cumsum(weights[nearest]) >= 0) + 1]
            weights[cell] = (
                np.abs(weights[cell]) * weights[cell].sum() / np.abs(weights[cell]).sum()
            )
    return np.maximum(weights, 0)


def pool_error(experiments: Experiments, kappa: float, term: str) -> float:
    """The standard deviation of the shift in kappa_lambda that all toys of these pools share.

    It is that of the slope of the Asimov -ln L at the truth, over its curvature. The slope varies
    with the pools' events, and with the integration errors of the cross sections.
    """
    near = replace(experiments, limits=(kappa - 1, kappa + 1))
    points = kappa + SLOPE_STEP * np.array([-1.0, 0.0, 1.0])
    likelihood = near.asimov(kappa)
    curve, terms = likelihood.curve(term, points), likelihood.parts(term, points)[0]
    slopes, variance = (terms[2] - terms[0]) / (2 * SLOPE_STEP), 0.0
    expected = near.model.expected(kappa)
    for process, pool in near.weighed.pools.items():
        own, slopes = np.split(slopes, [len(pool.momenta)])
        variance += expected[process] ** 2 * pool.variance(kappa, own)

    for process, sigma in near.model.sigmas.items():
        sizes, axes = np.linalg.eigh(sigma.covariance)
        for shift in (axes[:, sizes > 0] * np.sqrt(sizes[sizes > 0])).T:
            moved = replace(sigma, coefficients=sigma.coefficients + shift)
            other = replace(near, model=near.model.with_cross_section(process, moved))
            change = other.asimov(kappa).curve(term, points) - curve
            variance += ((change[2] - change[0]) / (2 * SLOPE_STEP)) ** 2
    curvature = (curve[0] - 2 * curve[1] + curve[2]) / SLOPE_STEP**2
    return float(np.sqrt(variance) / curvature) if curvature > 0 else np.inf
