"""Choose a few of many weighted events, so that the few are spread like the many."""

import numpy as np

from memnlo_bridge.core.kinematics import pair_mass
from memnlo_bridge.core.polynomial import QUADRATIC, Basis
from memnlo_bridge.core.randomness import keys_of, uniform
from memnlo_bridge.method.integrators.integrand import importance

from .weighted import Bias, Weighted

EVENTS_IN_A_BAND = 200


def stratified(sample: Weighted, n: int, bias: Bias | None, basis: Basis = QUADRATIC) -> Weighted:
    """`n` of the events, with weights that make up for the rest. Neighbours are alike.

    The events are put in a row, by bands of their bias and by m_HH within each, and are picked
    at even steps of their biased weight: Madow's systematic sampling (1949).
    """
    if len(sample.momenta) <= n:
        return sample
    sizes, along = importance(sample.weights, basis), pair_mass(sample.momenta)
    bands = np.zeros(len(sizes), dtype=np.int64)
    if bias is not None:
        biases, count = bias(sample.momenta), 2 + n // EVENTS_IN_A_BAND
        sizes = sizes * biases
        bands = np.digitize(biases, np.quantile(biases, np.arange(1, count) / count))
    # Every other band runs backwards, so that the row has no jump.
    row = np.lexsort((np.where(bands % 2, -along, along), bands))

    chances = n * sizes / sizes.sum()
    while chances.max() > 1:
        sure = chances >= 1
        chances = np.where(sure, 1, (n - sure.sum()) * sizes / sizes[~sure].sum())
    start = uniform(keys_of(sample.momenta[:1], 0), 1)[0, 0]
    picked = row[np.searchsorted(np.cumsum(chances[row]), start + np.arange(n))]
    return Weighted(sample.momenta[picked], sample.weights[picked] / chances[picked, None])
