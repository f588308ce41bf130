"""Remove negative generator weights, which no pseudo-experiment can be drawn with."""

import numpy as np

from memnlo_bridge.core.arrays import Floats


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
