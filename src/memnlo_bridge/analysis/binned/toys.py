"""Pseudo-experiments: the coverage of the intervals, Neyman's belt, and the goodness of fit."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.inference.fit.intervals import LEVELS, Threshold
from memnlo_bridge.runtime import Executor

from .likelihood import Data, Likelihood

BLOCK = 250
"""Toys in one task."""
NODE_STEP = 0.75
"""Between the couplings at which a toy is profiled. A spline joins them."""
HOPELESS = 25.0
"""Where -ln L is expected to rise by more, one toy in 5,000 has its best fit: it is not sought."""
BELT_STEP = 1.0
GOODNESS_TOYS = 400
_COVERAGE, _BELT, _GOODNESS = range(3)
"""Each use has random numbers of its own."""


class Coverage(NamedTuple):
    kappa_lambda: float
    toys: int
    median: float
    """Of the best fits."""
    coverage_68: float
    coverage_68_error: float
    coverage_95: float
    coverage_95_error: float

    def __str__(self) -> str:
        return (
            f"{self.toys} toys at kappa_lambda = {self.kappa_lambda:g}: median {self.median:.2f}; "
            f"the intervals cover {self.coverage_68:.1%} +- {self.coverage_68_error:.1%} and "
            f"{self.coverage_95:.1%} +- {self.coverage_95_error:.1%}"
        )


class Ensemble(NamedTuple):
    """Toys of a likelihood, whose nuisances are truly `nuisances`."""

    likelihood: Likelihood
    nuisances: Floats
    limits: tuple[float, float]
    seed: int
    executor: Executor

    def coverage(self, kappa: float, n: int, thresholds: Sequence[Threshold]) -> Coverage:
        best, rises = self._fitted([kappa], n, _COVERAGE)[:, 0]
        shares = [float(np.mean(rises <= threshold(kappa))) for threshold in thresholds]
        errors = [(level * (1 - level) / n) ** 0.5 for level in LEVELS]
        return Coverage(
            kappa, n, float(np.median(best)), shares[0], errors[0], shares[1], errors[1]
        )

    def thresholds(self, n: int) -> list[Threshold]:
        """Neyman's, ordered by the likelihood ratio (Feldman and Cousins, physics/9711021)."""
        kappas = _spaced(self.limits, BELT_STEP)
        rises = np.quantile(self._fitted(kappas.tolist(), n, _BELT)[1], LEVELS, axis=1)
        return [partial(np.interp, xp=kappas, fp=row) for row in rises]

    def _fitted(self, kappas: Sequence[float], n: int, use: int) -> Floats:
        """The best fits and the rises of -ln L at the truth, as (2, couplings, toys)."""
        tasks = [
            partial(
                _block,
                self.likelihood,
                self.likelihood.asimov(self.nuisances, kappa),
                kappa,
                self.limits,
                min(BLOCK, n - start),
                _generator(self.seed, use, kappa, start),
            )
            for kappa in kappas
            for start in range(0, n, BLOCK)
        ]
        return np.hstack(list(self.executor.map(tasks, "toys"))).reshape(2, len(kappas), n)


def goodness_of_fit(
    likelihood: Likelihood, data: Data, kappa: float, seed: int
) -> dict[str, float]:
    """The deviance from the saturated model, and the share of toys at `kappa` that have more."""
    found = likelihood.profile(data, kappa)
    asimov = likelihood.asimov(found.nuisances, kappa)
    toys = likelihood.drawn(asimov, GOODNESS_TOYS, _generator(seed, _GOODNESS))
    worse = np.count_nonzero(likelihood.profile(toys, kappa).nll >= found.nll)
    return {"deviance": 2 * found.nll.item(), "p_value": (worse + 1) / (GOODNESS_TOYS + 1)}


def _block(
    likelihood: Likelihood,
    asimov: Data,
    kappa: float,
    limits: tuple[float, float],
    n: int,
    rng: np.random.Generator,
) -> Floats:
    toys, nodes = likelihood.drawn(asimov, n, rng), _spaced(limits, NODE_STEP)
    far = likelihood.profile(asimov, nodes).nll > HOPELESS
    low = max(nodes[far & (nodes < min(nodes[~far], default=kappa))], default=limits[0])
    high = min(nodes[far & (nodes > max(nodes[~far], default=kappa))], default=limits[1])
    values, start, nodes = [], None, _spaced((low, high), NODE_STEP)
    for node in nodes:
        nll, start = likelihood.profile(toys, node, start=start)
        values.append(nll)
    grid = np.linspace(low, high, 20 * len(nodes))
    curves = CubicSpline(nodes, values)(grid)
    best = grid[curves.argmin(axis=0)]
    # The spline only finds the place: the height there is exact.
    rises = likelihood.profile(toys, kappa).nll - likelihood.profile(toys, best).nll
    return np.array([best, np.maximum(rises, 0)])


def _spaced(limits: tuple[float, float], step: float) -> Floats:
    return np.linspace(*limits, max(round((limits[1] - limits[0]) / step), 6) + 1)


def _generator(seed: int, *labels: float) -> np.random.Generator:
    return np.random.default_rng(int(keys_of(np.array([labels], dtype=float), seed)[0]))
