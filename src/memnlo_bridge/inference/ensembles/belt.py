"""Neyman's construction, ordered by the likelihood ratio (Feldman and Cousins, physics/9711021)."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.inference.fit.intervals import LEVELS, Fit, Threshold, fit
from memnlo_bridge.inference.fit.likelihood import Likelihood
from memnlo_bridge.inference.fit.model import process_of
from memnlo_bridge.inference.fit.nuisances import groups_of
from memnlo_bridge.inference.fit.scanning import Scan
from memnlo_bridge.method.processes import BUILT_IN
from memnlo_bridge.runtime import Executor

from .drawing import Draws
from .experiments import NODE_STEP, Experiments
from .pools import POOL, Folder, PoolSettings, own_pools
from .weighing import WeighedPools

INTERVALS = ("likelihood-ratio", "curvature", "neyman")
TOYS = 4000
PROFILED_TOYS = 500
"""At each coupling. Nuisances need a fit of their own in every toy."""
SLACK = 1e-3
"""Keeps an outcome that many toys share, such as no event, inside despite rounding."""


class Belt(NamedTuple):
    kappa: Floats
    quantiles: Floats
    """Shape (2, couplings): the rise of -ln L at the truth that 68% and 95% of toys stay within."""
    medians: Floats | None
    """Of the best fits at each coupling; None for the yield alone, which has two of them."""
    toys: int

    @classmethod
    def of(cls, experiments: Experiments, term: str) -> Self:
        settings = experiments.weighed.settings
        grid, pooled = experiments.grid, experiments.likelihood
        toys = TOYS if pooled.morphing is None else PROFILED_TOYS
        key, nodes = keys_of(np.zeros((1, 0)), settings.seed)[0], range(0, len(grid), NODE_STEP)
        tasks = [
            partial(
                _quantiles,
                pooled,
                term,
                grid,
                node,
                experiments.poisson_means(grid[node]),
                derive(derive(key, node), np.arange(toys)),
            )
            for node in nodes
        ]
        found = np.transpose(list(settings.executor.map(tasks, "Neyman belt")))
        medians = None if term == "yield" else np.maximum.accumulate(found[2])
        return cls(grid[nodes], found[:2], medians, toys)

    def corrected(self, found: Fit) -> Fit:
        """With the estimate that lies above the truth as often as below."""
        if self.medians is None:
            return found
        return replace(found, unbiased=float(np.interp(found.best, self.medians, self.kappa)))

    def thresholds(self) -> list[Threshold]:
        return [partial(np.interp, xp=self.kappa, fp=row) for row in self.quantiles]

    def described(self) -> str:
        return (
            f"The intervals are from a Neyman construction, with {self.toys} toys of our own model "
            f"at each of {len(self.kappa)} couplings and any nuisances at their nominal values."
        )


def neyman(
    scan: Scan,
    *,
    pool: int = POOL,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    folder: Folder = None,
    progress: bool = False,
) -> Scan:
    """Give a scan Neyman intervals, from toys of our own model.

    Parameters
    ----------
    scan : Scan
        Of weights at `nlo`, with a luminosity.
    pool : int
        The events of each process that the toys are drawn from.
    rel_tol : float, optional
        The relative error of each weight; by default 0.01 for "hh" and 0.05 for the others.
    seed : int
        Decides the random numbers.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    folder : str or path-like, optional
        Keeps the pools and weights of built-in processes, in place of the cache.
    progress : bool
        Whether a terminal or a notebook shows progress bars.

    Returns
    -------
    Scan
        Its extended fit has intervals that cover however few the events, and an `unbiased` value.
    """
    if not isinstance(scan, Scan) or scan.model is None:
        raise InputError(f"scan is {scan!r:.80}; pass what `scan` returns.")
    model = scan.model
    if scan.luminosity is None:
        raise InputError("A Neyman construction needs the expected events; set the luminosity.")
    if {scan.order, *(one.order for one in model.sigmas.values())} != {"nlo"}:
        raise InputError(f"A Neyman construction needs weights at nlo, and these are {scan.order}.")
    if own := set(model.nuisances) - {*model.sigmas, *groups_of(model.nuisances)}:
        raise InputError(f"A Neyman construction cannot vary {min(own)}; fit without it.")
    settings = PoolSettings.of(model.card, rel_tol, seed, workers, folder, progress, pool=pool)
    limits = float(scan.kappa[0]), float(scan.kappa[-1])
    with settings.executor:
        # Another back end would take hours for the toys, and they only set the thresholds.
        processes = [BUILT_IN.get(name) or process_of(one) for name, one in model.sigmas.items()]
        pools = own_pools(processes, pool, settings)
        weighed = WeighedPools.of(
            pools, settings, groups_of(model.nuisances), {"nlo": model.sigmas}
        )
        belt = Belt.of(Experiments(weighed, model, limits), "extended")
    values = scan.curves["extended"] + scan.fits["extended"].minimum
    found = fit(scan.likelihood.extended, scan.kappa, values, belt.thresholds())
    return replace(
        scan,
        fits=scan.fits | {"extended": belt.corrected(found)},
        intervals="neyman",
        thresholds=tuple(belt.thresholds()),
        notes=(*scan.notes, belt.described().replace("The intervals", "The extended intervals")),
    )


def _quantiles(
    pooled: Likelihood, term: str, grid: Floats, node: int, means: Floats, keys: Keys
) -> Floats:
    """The two thresholds, then the median best fit."""
    curves = Draws.of(means, keys).curves(pooled, term, grid)
    best, lowest = _minima(curves, grid)
    thresholds = np.quantile(curves[:, node] - lowest, LEVELS, method="inverted_cdf")
    return np.append(thresholds + SLACK, np.median(best))


def _minima(curves: Floats, grid: Floats) -> tuple[Floats, Floats]:
    """The place and the value of each row's minimum, from parabolas through its dips."""
    left, middle, right = curves[:, :-2], curves[:, 1:-1], curves[:, 2:]
    bend = np.where((middle < left) & (middle <= right), left + right - 2 * middle, np.inf)
    steps = np.pad((left - right) / (2 * bend), ((0, 0), (1, 1)))
    values = curves - np.pad((left - right) ** 2 / (8 * bend), ((0, 0), (1, 1)))
    lowest = np.arange(len(curves)), values.argmin(axis=1)
    return grid[lowest[1]] + (grid[1] - grid[0]) * steps[lowest], values[lowest]
