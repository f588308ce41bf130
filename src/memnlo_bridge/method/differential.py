"""Production cross sections in bins, from the densities and regions of the total one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import BR_HH_BBYY
from memnlo_bridge.core.kinematics import mass, pt, rapidity
from memnlo_bridge.core.polynomial import Polynomial
from memnlo_bridge.core.randomness import Keys, derive, keys_of

from .integrators.integrand import Density
from .integrators.qmc import REPLICAS
from .integrators.sobol import scrambled_sobol
from .integrators.warp import Warp, trained
from .processes import SIGNAL, hypothesis

OBSERVABLES: dict[str, Callable[[Floats, Floats], list[Floats]]] = {
    "m_hh": lambda first, second: [mass(first + second)],
    "pt_h": lambda first, second: [pt(first), pt(second)],
    "y_hh": lambda first, second: [rapidity(first + second)],
}
"""From the two Higgs bosons, values that share a point's weight equally."""
BLOCK = 2**13
"""Points in one call: this bounds the memory."""


class Binning(NamedTuple):
    observable: str | Callable[[Floats, Floats], list[Floats]]
    """One of `OBSERVABLES`, or a function like them."""
    edges: Floats


def binned_cross_sections(
    order: str, card: Card, binnings: Sequence[Binning], points: int, seed: int
) -> list[Polynomial]:
    """The fb in each bin, without branching ratios, from `points` in each term and replica."""
    key = keys_of(np.zeros((1, 0)), seed)[0]
    model = hypothesis(SIGNAL, order, card)
    regions = [(region, term.density) for term in model.terms for region in term.regions]
    replicas = np.zeros((REPLICAS, sum(len(one.edges) - 1 for one in binnings), len(model.basis)))
    for i, (region, density) in enumerate(regions):
        warp = trained(region, density, derive(key, -1 - i))
        for j, replica in enumerate(replicas):
            replica += _replica(warp, density, binnings, points, derive(derive(key, i), j))
    mean = replicas.mean(axis=0) / BR_HH_BBYY
    gaps = replicas / BR_HH_BBYY - mean
    covariance = np.einsum("rbi,rbj->bij", gaps, gaps) / (REPLICAS * (REPLICAS - 1))
    ends = np.cumsum([len(one.edges) - 1 for one in binnings])[:-1]
    parts = zip(np.split(mean, ends), np.split(covariance, ends), strict=True)
    return [Polynomial(*part, basis=model.basis) for part in parts]


def _replica(
    warp: Warp, density: Density, binnings: Sequence[Binning], points: int, key: Keys
) -> Floats:
    """A control function takes all points, and what it misses only the first of them."""

    def mean(function: Callable[[Floats, Keys], Floats], count: int) -> Floats:
        sums = []
        for start in range(0, count, BLOCK):
            u = scrambled_sobol(key, start, min(start + BLOCK, count), warp.dimensions)
            with np.errstate(all="ignore"):
                p, weight = warp(np.empty(0), u)
            live = np.flatnonzero(weight[0] > 0)
            values = weight[0, live, None] * function(p[0, live], derive(key, start + live))
            sums.append(np.concatenate([_histogram(p[0, live], values, one) for one in binnings]))
        return np.sum(sums, axis=0) / count

    exact, control = density.exact, density.control
    if control is None:
        return mean(exact, points)
    missed = mean(lambda p, keys: exact(p, keys) - control(p), points // density.thinning)
    return mean(lambda p, _: control(p), points) + missed


def _histogram(p: Floats, values: Floats, binning: Binning) -> Floats:
    given = binning.observable
    entries = (OBSERVABLES[given] if isinstance(given, str) else given)(
        p[:, 2] + p[:, 3], p[:, 4] + p[:, 5]
    )
    cells, size = np.searchsorted(binning.edges, entries), len(binning.edges) + 1
    sums = [[np.bincount(cell, column, size)[1:-1] for column in values.T] for cell in cells]
    return np.mean(sums, axis=0).T
