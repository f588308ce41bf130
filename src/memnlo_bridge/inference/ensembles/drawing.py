"""Draw a block of pseudo-experiments, and fit each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.randomness import Keys, derive, uniform
from memnlo_bridge.inference.fit.intervals import Fit, Threshold, fit
from memnlo_bridge.inference.fit.likelihood import Likelihood

TIE = 1e-6
"""Two minima whose -ln L differ by less than this are equally good."""


class Draws(NamedTuple):
    counts: csr_array
    """Shape (experiments, events): how often each experiment has each event of the pools."""
    keys: Keys
    """One for each experiment, for what else is random in it."""

    @classmethod
    def of(cls, means: Floats, keys: Keys) -> Self:
        """Independent Poisson counts. An experiment depends on its key alone."""
        running, rows, counts = np.cumsum(means), [], []
        for key in keys.tolist():
            rng = np.random.default_rng(key)
            if running[-1] < len(means):
                picks = np.sort(rng.random(rng.poisson(running[-1]))) * running[-1]
                row, count = np.unique(np.searchsorted(running, picks), return_counts=True)
            else:
                every = rng.poisson(means)
                row, count = np.flatnonzero(every), every[every > 0]
            rows.append(row)
            counts.append(count)
        starts = np.cumsum([0, *map(len, rows)])
        arrays = np.concatenate(counts) * 1.0, np.concatenate(rows), starts
        return cls(csr_array(arrays, shape=(len(keys), len(means))), keys)

    def likelihoods(self, pooled: Likelihood) -> Iterator[Likelihood]:
        """The nuisances are truly zero, and each experiment measures them with unit errors."""
        counts, size = self.counts, len(pooled.morphing.names) if pooled.morphing else 0
        for key, start, stop in zip(self.keys, counts.indptr, counts.indptr[1:], strict=False):
            centres = np.random.default_rng([int(key), 1]).normal(size=size) if size else None
            yield pooled.of(
                counts.indices[start:stop].astype(np.int64), counts.data[start:stop], centres
            )

    def curves(self, pooled: Likelihood, term: str, grid: Floats) -> Floats:
        """-ln L of each experiment on the grid."""
        if pooled.morphing is not None:
            return np.array([one.curve(term, grid) for one in self.likelihoods(pooled)])
        events, rest = pooled.parts(term, grid)
        return self.counts @ np.ascontiguousarray(events.T) + rest

    def fits(
        self,
        pooled: Likelihood,
        term: str,
        grid: Floats,
        thresholds: Sequence[Threshold],
        turning: float,
    ) -> list[Fit]:
        """A coin decides between a best fit and an equally good mirror image in `turning`."""
        found, coins = [], uniform(derive(self.keys, 2), 1)[:, 0] < 0.5
        curves = None if pooled.morphing else self.curves(pooled, term, grid)
        for i, one in enumerate(self.likelihoods(pooled)):
            nll = partial(one.at, term)
            result = fit(
                nll, grid, one.curve(term, grid) if curves is None else curves[i], thresholds
            )
            image = 2 * turning - result.best
            if coins[i] and grid[0] < image < grid[-1] and nll(image) < result.minimum + TIE:
                result = replace(result, best=image)
            found.append(result)
        return found
