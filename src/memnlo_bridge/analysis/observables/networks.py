"""Small neural networks, which scikit-learn trains and plain arrays keep."""

import warnings
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask

STEPS, BATCH = 2500, 256
"""Of the training, but for samples that it would pass more than EPOCHS times or less than once."""
EPOCHS = 30


class Network(NamedTuple):
    centre: Floats
    spread: Floats
    """Both of the inputs."""
    matrices: list[Floats]
    offsets: list[Floats]

    def __call__(self, x: Floats) -> Floats:
        """The prediction, which for a classifier is the logarithm of the odds."""
        layer = self.standardised(x)
        for matrix, offset in zip(self.matrices[:-1], self.offsets, strict=False):
            layer = np.maximum(layer @ matrix + offset, 0)
        return (layer @ self.matrices[-1] + self.offsets[-1])[:, 0]

    def standardised(self, x: Floats) -> Floats:
        return np.clip(np.nan_to_num((x - self.centre) / self.spread), -5, 5)


def trained(
    x: Floats, y: Floats | Mask, weights: Floats, width: int, decay: float, seed: int
) -> Network:
    """With two hidden layers. It is a classifier if `y` is boolean."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    known = np.ma.masked_invalid(x)
    spread = known.std(axis=0).filled(0)
    network = Network(known.mean(axis=0).filled(0), np.where(spread > 1e-9, spread, 1.0), [], [])
    learner = (MLPClassifier if y.dtype == bool else MLPRegressor)(
        hidden_layer_sizes=(width, width),
        alpha=decay,
        batch_size=min(BATCH, len(x)),
        learning_rate_init=2e-3,
        max_iter=int(np.clip(STEPS * BATCH / len(x), 1, EPOCHS)),
        random_state=seed % 2**32,
    )
    with warnings.catch_warnings():
        # It stops early on purpose.
        warnings.simplefilter("ignore", ConvergenceWarning)
        inputs = network.standardised(x).astype(np.float32)
        learner.fit(inputs, y, sample_weight=(weights / weights.mean()).astype(np.float32))
    return network._replace(
        matrices=[one.astype(float) for one in learner.coefs_],
        offsets=[one.astype(float) for one in learner.intercepts_],
    )
