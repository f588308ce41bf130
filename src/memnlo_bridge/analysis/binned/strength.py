"""The significance of the SM's signal, and the CLs limit on its strength.

These are the asymptotic formulas of Cowan et al., arXiv:1007.1727, for a strength that cannot be
negative. With only a few events they are approximations.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import log_ndtr

from memnlo_bridge.core.arrays import Floats

from .likelihood import Data, Likelihood

SIZE = 0.05
BAND = (-2, -1, 0, 1, 2)
"""The standard deviations at which the expected limit is given."""
_NODES, _POINTS = 61, 3001


class Strength(NamedTuple):
    """Of the signal at one point of the couplings, whose own strength is 1."""

    best: float
    significance: float
    limit: float
    """At 95%."""
    expected_limits: list[float]
    """Without any signal, at each of `BAND`."""


def strength_of(likelihood: Likelihood, data: Data, at: ArrayLike = 1.0) -> Strength:
    without = likelihood.profile(data, at, 0.0)
    asimov = likelihood.asimov(without.nuisances, at, 0.0)
    # The scan must reach well beyond the weakest limit, whatever the luminosity.
    end, least = 0.01, without.nll.item()
    while end < 1e5:
        ours, theirs = (likelihood.profile(one, at, end).nll.item() for one in (data, asimov))
        if ours > least + 8 and theirs > 10:
            break
        end, least = 2 * end, min(least, ours)

    nodes, mu = (end * np.linspace(0, 1, count) ** 2 for count in (_NODES, _POINTS))
    seen, expected = (
        2 * CubicSpline(nodes, likelihood.profile(one, at, nodes).nll)(mu) for one in (data, asimov)
    )
    best = int(seen.argmin())
    q = np.where(mu > mu[best], seen - seen[best], 0)
    root = np.sqrt(np.maximum(expected - expected[0], 1e-12))
    statistic = np.where(q <= root**2, np.sqrt(q), (q + root**2) / (2 * root))
    return Strength(
        float(mu[best]),
        float(np.sqrt(seen[0] - seen[best])),
        _limit(mu, statistic, root),
        [_limit(mu, root - n, root) for n in BAND],
    )


def _limit(mu: Floats, statistic: Floats, root: Floats) -> float:
    minus_log_cls = log_ndtr(root - statistic) - log_ndtr(-statistic)
    return float(np.interp(-np.log(SIZE), np.maximum.accumulate(minus_log_cls), mu))
