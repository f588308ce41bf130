"""Learn where a production integrand is large, one variable at a time.

This is the separable grid of VEGAS (Lepage, J. Comput. Phys. 27 (1978) 192). It is frozen before
the integration starts, so it changes the variance and never the mean.
"""

from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.randomness import Keys, derive
from memnlo_bridge.method.blocks import Solutions
from memnlo_bridge.method.mappings.base import Production

from .integrand import Density, importance
from .sobol import scrambled_sobol

BINS = 16
ROUNDS = 6
FLAT = 0.04
"""The share of points that stays spread evenly over each variable."""
POINTS = 2**15


@dataclass(frozen=True)
class Warp:
    """A production mapping behind a grid, in the shape that the integrators take."""

    production: Production
    edges: Floats
    """Shape (dimensions, BINS + 1). Each bin gets an equal share of the points."""

    @property
    def dimensions(self) -> int:
        return self.production.dimensions

    def stretch(self, u: Floats) -> tuple[Floats, Floats]:
        """The production's own variables, and their Jacobian."""
        bins = (u * BINS).astype(np.int64)
        axis = np.arange(self.dimensions)
        width = np.diff(self.edges)[axis, bins]
        return self.edges[axis, bins] + width * (u * BINS - bins), (BINS * width).prod(axis=-1)

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        x, jacobian = self.stretch(u)
        p, weight = self.production(x)
        return Solutions(p[None], (weight * jacobian)[None])


def trained(production: Production, density: Density, key: Keys) -> Warp:
    """A grid that follows the density's control, or the density itself if it has none."""
    even = np.linspace(0, 1, BINS + 1)
    warp = Warp(production, np.tile(even, (production.dimensions, 1)))
    for round_ in range(ROUNDS):
        u = scrambled_sobol(derive(key, round_), 0, POINTS, production.dimensions)
        with np.errstate(all="ignore"):
            p, weight = warp(np.empty(0), u)
        live = weight[0] > 0
        if not live.any():
            continue
        if density.control is None:
            values = density.exact(p[0, live], derive(key, ROUNDS + np.flatnonzero(live)))
        else:
            values = density.control(p[0, live])
        # What is not finite is for the integration to report.
        size = np.nan_to_num(weight[0, live] * importance(values, density.basis), posinf=0)
        if not size.any():
            continue
        # A rare spike says little about its bin, and would starve all the others.
        size = np.minimum(size, size.mean() * np.sqrt(len(size)) / 3)
        edges = []
        for column, old in zip(u[live].T, warp.edges, strict=True):
            share = np.bincount((column * BINS).astype(np.int64), (size / size.mean()) ** 2, BINS)
            share = np.sqrt(np.convolve(np.pad(share, 1, mode="edge"), [1, 6, 1], mode="valid"))
            # Later rounds move the grid less, so that their noise averages out.
            running = np.cumsum(share ** min(1, 3 / (round_ + 1)))
            learnt = np.append(0, running / running[-1])
            edges.append(np.interp(even, (1 - FLAT) * learnt + FLAT * old, old))
        warp = Warp(production, np.array(edges))
    return warp
