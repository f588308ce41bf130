"""A generation bias towards signal-like events, from a quick guess at their purity S / (S + B).

It only decides which background events a weighted sample holds many of. Their weights undo it, so
a poor guess costs precision and biases nothing.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import delta_r2, direction, mass, pair_mass, pt, rapidity
from memnlo_bridge.core.polynomial import QUADRATIC, Basis
from memnlo_bridge.method.integrators.integrand import importance

from .weighted import Weighted

RIDGE = 1e-4
POWER = 0.75
"""Between 1, which is best if the guess is exact, and 1/2, which is best if it is rough."""


@dataclass(frozen=True, eq=False)
class PurityBias:
    """A logistic regression, quadratic in a few features, for S / (S + B)."""

    centre: Floats
    width: Floats
    coefficients: Floats
    floor: float
    """What every event gets, so that none has a very large weight."""

    @classmethod
    def fit(cls, signal: Weighted, background: Weighted, basis: Basis = QUADRATIC) -> Self:
        features = _features(np.concatenate([signal.momenta, background.momenta]))
        centre, width = features.mean(axis=0), features.std(axis=0) + 1e-9
        terms = _terms((features - centre) / width)
        rates = [importance(sample.weights, basis) for sample in (signal, background)]
        shares = np.concatenate([rate / rate.sum() for rate in rates])
        is_signal = np.arange(len(shares)) < len(rates[0])
        coefficients = np.zeros(terms.shape[1])
        for _ in range(12):
            chance = expit(terms @ coefficients)
            slope = terms.T @ (shares * (is_signal - chance)) - RIDGE * coefficients
            curvature = (terms.T * (shares * chance * (1 - chance))) @ terms
            coefficients += np.linalg.solve(curvature + RIDGE * np.eye(len(slope)), slope)
        # The first term is the constant, and the fit gave both samples the same rate.
        coefficients[0] += np.log(rates[0].sum() / rates[1].sum())
        bare = cls(centre, width, coefficients, 0.0)
        return replace(bare, floor=0.5 * float(np.average(bare(background.momenta), 0, rates[1])))

    def __call__(self, events: Floats) -> Floats:
        terms = _terms((_features(events) - self.centre) / self.width)
        return expit(terms @ self.coefficients) ** POWER + self.floor


def _features(events: Floats) -> Floats:
    objects = events[..., :1] * direction(events)
    photons, bjets = objects[:, 0] + objects[:, 1], objects[:, 2] + objects[:, 3]
    crossed = delta_r2(objects[:, :2, None], objects[:, None, 2:]).min(axis=(1, 2))
    return np.column_stack(
        [
            mass(photons),
            np.log(mass(bjets) + 1),
            np.log(np.maximum(pair_mass(events) - 240, 1)),
            np.log(pt(photons) + 20),
            np.log(pt(bjets) + 20),
            np.log(pt(photons + bjets) + 20),
            np.log(pt(objects[:, 1]) + 1),
            np.log(pt(objects[:, 3]) + 1),
            np.abs(rapidity(photons) - rapidity(bjets)),
            np.sqrt(delta_r2(objects[:, 0], objects[:, 1])),
            np.sqrt(delta_r2(objects[:, 2], objects[:, 3])),
            np.sqrt(crossed),
        ]
    )


def _terms(features: Floats) -> Floats:
    """1, the features and their products, with outliers held back."""
    linear = np.column_stack([np.ones(len(features)), np.clip(features, -4, 4)])
    first, second = np.triu_indices(linear.shape[1])
    return linear[:, first] * linear[:, second]
