"""Between a nominal template and its two variations, as HistFactory does (CERN-OPEN-2012-016).

Both rules are a polynomial of sixth degree for abs(theta) < 1, which joins their continuation with
two continuous derivatives. Each returns its value and its slope.
"""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from memnlo_bridge.core.arrays import Floats

_AT_THE_ENDS = [
    polyval(end, polyder(np.eye(7)[:, 1:], order)) for end in (1.0, -1.0) for order in range(3)
]
_FROM_THE_ENDS = np.linalg.inv(_AT_THE_ENDS)


def rate_rule(ratios: Floats) -> Floats:
    """From the ratios (2, ...), their logarithms and the six coefficients, along a last axis."""
    (up, down), (rise, fall) = ratios, np.log(ratios)
    ends = [up - 1, up * rise, up * rise**2, down - 1, -down * fall, down * fall**2]
    return np.stack([rise, fall, *np.tensordot(_FROM_THE_ENDS, ends, 1)], axis=-1)


def rate_factor(theta: Floats, rule: Floats) -> tuple[Floats, Floats]:
    """The factor on a rate, which continues exponentially."""
    value, slope = rule[..., -1], np.zeros(theta.shape)
    for i in range(6, 0, -1):
        value, slope = value * theta + (rule[..., i] if i > 1 else 1.0), slope * theta + value
    exponent = np.where(theta > 0, rule[..., 0], -rule[..., 1])
    inside, beyond = np.abs(theta) < 1, np.exp(exponent * theta)
    return np.where(inside, value, beyond), np.where(inside, slope, exponent * beyond)


def shape_shift(theta: Floats, nominal: Floats, varied: Floats) -> tuple[Floats, Floats]:
    """What is added to the bins (categories, bins), which continues linearly."""
    odd, even = (varied[0] - varied[1]) / 2, (varied[0] + varied[1]) / 2 - nominal
    theta = theta[..., None]
    if np.abs(even).max() < 1e-14:
        return theta * odd, odd
    t = np.clip(theta, -1, 1)
    size = t**2 * (15 - 10 * t**2 + 3 * t**4) / 8 + np.abs(theta - t)
    return theta * odd + size * even, odd + t * (15 - 20 * t**2 + 9 * t**4) / 4 * even
