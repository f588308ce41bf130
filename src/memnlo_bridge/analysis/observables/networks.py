"""Small neural networks as plain arrays, and their training.

scikit-learn's cannot learn a width beside a mean, and lack the decay and the noise with which a few
thousand rows are enough.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints

BATCH, RATE = 256, 0.01
ROWS, STEPS = 20000, 2000
"""So many rows get so many steps. Fewer rows get fewer steps, and more decay and noise."""

Gradient = Callable[[Floats, Ints], Floats]
"""From the outputs for some rows, and the rows' numbers, the derivatives of their losses."""


class Scale(NamedTuple):
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, x: Floats) -> "Scale":
        known = np.ma.masked_invalid(x)
        spread = known.std(axis=0).filled(0)
        return cls(known.mean(axis=0).filled(0), np.where(spread > 1e-9, spread, 1.0))

    def __call__(self, x: Floats, far: float = 5.0) -> Floats:
        """In standard deviations, up to `far`. What is not known is at the centre."""
        return np.clip(np.nan_to_num((x - self.centre) / self.spread), -far, far)


class Network(NamedTuple):
    scale: Scale
    parameters: list[Floats]
    """Each layer's matrix, and then its offsets."""

    def __call__(self, x: Floats) -> Floats:
        return _forward(self.parameters, self.scale(x))[0][-1]


def trained(
    x: Floats,
    gradient: Gradient,
    weights: Floats,
    sizes: tuple[int, ...],
    decay: float,
    noise: float,
    seed: int,
) -> Network:
    """By AdamW (Loshchilov and Hutter, arXiv:1711.05101), with Gaussian noise on the inputs.

    `sizes` are those of the layers after the inputs; `decay` and `noise` hold at `ROWS` rows.
    """
    random, scale, plenty = np.random.default_rng(seed), Scale.of(x), len(x) / ROWS
    steps = max(int(STEPS * plenty**0.7), 50)
    decay, noise = min(decay / plenty**0.8, 10.0), min(noise / plenty**0.4, 1.0)
    parameters = []
    for before, after in zip((x.shape[1], *sizes), sizes, strict=False):
        parameters += [random.normal(0, before**-0.5, (before, after)), np.zeros(after)]
    parameters[-2][:] = 0
    parameters = [one.astype(np.float32) for one in parameters]
    means, squares = ([0 * one for one in parameters] for _ in range(2))
    # Drawing by the root of the weight gives the least noisy gradient that needs no second pass.
    roots, inputs = np.sqrt(weights), scale(x).astype(np.float32)
    factors = (roots * roots.sum() / weights.sum() / BATCH)[:, None]
    for step, rows in enumerate(random.choice(len(x), (steps, BATCH), p=roots / roots.sum())):
        blur = noise * random.standard_normal((BATCH, x.shape[1]), dtype=np.float32)
        layers, slopes = _forward(parameters, inputs[rows] + blur)
        last = (gradient(layers[-1], rows) * factors[rows]).astype(np.float32)
        changes = _backward(parameters, layers, slopes, last)
        rate = RATE * min(1, (step + 1) / 50) * (1 - step / steps)
        for one, change, mean, square in zip(parameters, changes, means, squares, strict=True):
            mean += 0.1 * (change - mean)
            square += 0.01 * (change**2 - square)
            one *= 1 - rate * decay * (one.ndim == 2)
            one -= rate * mean / (np.sqrt(square / (1 - 0.99 ** (step + 1))) + 1e-8)
    return Network(scale, [one.astype(float) for one in parameters])


def _forward(parameters: list[Floats], x: Floats) -> tuple[list[Floats], list[Floats]]:
    """All layers, and the slopes of the hidden ones' function, z / (1 + exp(-z))."""
    layers, slopes = [x], []
    for matrix, offset in zip(parameters[:-2:2], parameters[1::2], strict=False):
        z = layers[-1] @ matrix + offset
        gate = 0.5 + 0.5 * np.tanh(0.5 * z)
        layers.append(z * gate)
        slopes.append(gate + layers[-1] * (1 - gate))
    return [*layers, layers[-1] @ parameters[-2] + parameters[-1]], slopes


def _backward(
    parameters: list[Floats], layers: list[Floats], slopes: list[Floats], last: Floats
) -> list[Floats]:
    """The derivatives by the parameters, from those by the outputs."""
    found: list[Floats] = []
    for i in reversed(range(len(layers) - 1)):
        found[:0] = layers[i].T @ last, last.sum(axis=0)
        if i:
            last = last @ parameters[2 * i].T * slopes[i - 1]
    return found
