"""Do true values follow the distributions that were predicted for them, one for each event?

Each event is compared with its own prediction. The two averages therefore share most of their
fluctuations, and the errors are those of their difference.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import chi2

from memnlo_bridge.core.arrays import Floats, Ints


class Mean(NamedTuple):
    observed: float
    predicted: float
    error: float
    """Of the difference."""


class Histograms(NamedTuple):
    """Shares of the bins, which add up to one."""

    observed: Floats
    predicted: Floats
    errors: Floats
    """Of the differences, if the prediction holds."""
    chi2: float
    ndf: int

    @property
    def p_value(self) -> float:
        return float(chi2.sf(self.chi2, self.ndf))


def compare_means(true: Floats, expected: Floats, weights: Floats) -> Mean:
    shares, gaps = weights / weights.sum(), true - expected
    error = np.linalg.norm(shares * (gaps - shares @ gaps))
    return Mean(float(shares @ true), float(shares @ expected), float(error))


def compare_histograms(bins: Ints, chances: Floats, noise: Floats, weights: Floats) -> Histograms:
    """From each event's true bin, its `chances` (events, bins), and a sample of their own error.

    An event that falls by the chances q has the covariance diag(q) - q q^T. The last bin follows
    from the others, and is left out of chi^2.
    """
    shares = weights / weights.sum()
    observed, predicted = shares @ np.eye(chances.shape[1])[bins], shares @ chances
    spread, jitter = shares[:, None] * chances, shares[:, None] * noise
    covariance = np.diag(shares @ spread) - spread.T @ spread + jitter.T @ jitter
    gaps = (observed - predicted)[:-1]
    value = gaps @ np.linalg.lstsq(covariance[:-1, :-1], gaps)[0]
    return Histograms(observed, predicted, np.sqrt(np.diag(covariance)), float(value), len(gaps))
