"""Neyman's construction, ordered by the likelihood ratio (Feldman and Cousins, physics/9711021)."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.inference.fit.intervals import LEVELS, Fit, Rise
from memnlo_bridge.inference.fit.likelihood import Likelihood

from .drawing import Draws
from .experiments import NODE_STEP, Experiments
from .work import Work

TOYS = 4000
PROFILED_TOYS = 500
"""At each coupling. Nuisances need a fit of their own in every toy."""
SLACK = 1e-3
"""Keeps an outcome that many toys share, such as no event, inside despite rounding."""


class Belt(NamedTuple):
    kappa: Floats
    rises: Floats
    """Shape (2, couplings): the rise of -ln L at the truth that 68% and 95% of toys stay within."""
    medians: Floats | None
    """Of the best fits at each coupling; None for the yield alone, which has two of them."""
    toys: int

    @classmethod
    def of(cls, experiments: Experiments, term: str, seed: int, work: Work) -> Self:
        grid, pooled = experiments.grid, experiments.likelihood
        toys = TOYS if pooled.morphing is None else PROFILED_TOYS
        key, nodes = keys_of(np.zeros((1, 0)), seed)[0], range(0, len(grid), NODE_STEP)
        tasks = [
            partial(
                _quantiles,
                pooled,
                term,
                grid,
                node,
                experiments.chances(grid[node]),
                derive(derive(key, node), np.arange(toys)),
            )
            for node in nodes
        ]
        found = np.transpose(work.done("Neyman belt", tasks))
        medians = None if term == "yield" else np.maximum.accumulate(found[2])
        return cls(grid[nodes], found[:2], medians, toys)

    def corrected(self, found: Fit) -> Fit:
        """With the estimate that lies above the truth as often as below."""
        if self.medians is None:
            return found
        return replace(found, unbiased=float(np.interp(found.best, self.medians, self.kappa)))

    def thresholds(self) -> list[Rise]:
        return [partial(np.interp, xp=self.kappa, fp=row) for row in self.rises]

    def described(self) -> str:
        return (
            f"The intervals are from a Neyman construction, with {self.toys} toys of our own model "
            f"at each of {len(self.kappa)} couplings and any nuisances at their nominal values."
        )


def _quantiles(
    pooled: Likelihood, term: str, grid: Floats, node: int, means: Floats, keys: Keys
) -> Floats:
    """The two rises, then the median best fit."""
    curves = Draws.of(means, keys).curves(pooled, term, grid)
    best, lowest = _minima(curves, grid)
    rises = np.quantile(curves[:, node] - lowest, LEVELS, method="inverted_cdf")
    return np.append(rises + SLACK, np.median(best))


def _minima(curves: Floats, grid: Floats) -> tuple[Floats, Floats]:
    """The place and the value of each row's minimum, from parabolas through its dips."""
    left, middle, right = curves[:, :-2], curves[:, 1:-1], curves[:, 2:]
    bend = np.where((middle < left) & (middle <= right), left + right - 2 * middle, np.inf)
    steps = np.pad((left - right) / (2 * bend), ((0, 0), (1, 1)))
    values = curves - np.pad((left - right) ** 2 / (8 * bend), ((0, 0), (1, 1)))
    lowest = np.arange(len(curves)), values.argmin(axis=1)
    return grid[lowest[1]] + (grid[1] - grid[0]) * steps[lowest], values[lowest]
