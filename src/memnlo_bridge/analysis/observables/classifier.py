"""Networks that tell the kinds of events apart: the signal, and each background."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from memnlo_bridge.core.arrays import Floats, Ints

from .networks import Network, trained

NETWORKS, WIDTH = 4, 64
DECAY, NOISE = 0.3, 0.25


class Classifier(NamedTuple):
    networks: list[Network]

    @classmethod
    def trained(
        cls, x: Floats, kinds: Ints, weights: Floats, shares: Floats, seed: int
    ) -> "Classifier":
        """The `weights` of each kind add up to its share, or nearly."""
        truth, prior = np.eye(len(shares))[kinds], np.log(shares)

        def gradient(outputs: Floats, rows: Ints) -> Floats:
            return softmax(outputs + prior, axis=1) - truth[rows]

        sizes, seeds = (WIDTH, WIDTH, len(shares)), range(seed, seed + NETWORKS)
        return cls([trained(x, gradient, weights, sizes, DECAY, NOISE, one) for one in seeds])

    def __call__(self, x: Floats) -> Floats:
        """Shape (n, kinds): the logarithm of each kind's density, up to a term that all share."""
        return np.mean([network(x) for network in self.networks], axis=0)
