"""The QCD beta function, and the step of alpha_s at a flavour threshold, in the MS-bar scheme."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import newton
from scipy.special import zeta

from memnlo_bridge.core.arrays import Floats

MOST_LOOPS = 5
_Z3 = float(zeta(3))


def beta(n: int, loops: int) -> Floats:
    """b_i in d alpha / d ln Q^2 = -sum b_i alpha^(i+2) with n flavours; zero beyond `loops`.

    Van Ritbergen et al., hep-ph/9701390; five loops from Baikov et al., arXiv:1606.08659.
    """
    terms = [
        11 - 2 / 3 * n,
        102 - 38 / 3 * n,
        2857 / 2 - 5033 / 18 * n + 325 / 54 * n**2,
        149753 / 6
        + 3564 * _Z3
        - (1078361 / 162 + 6508 / 27 * _Z3) * n
        + (50065 / 162 + 6472 / 81 * _Z3) * n**2
        + 1093 / 729 * n**3,
        537147.67 - 186161.95 * n + 17567.758 * n**2 - 231.2777 * n**3 - 1.842474 * n**4,
    ]
    order = np.arange(1, MOST_LOOPS + 1)
    return np.where(order <= loops, terms / (4 * np.pi) ** order, 0.0)


def below_threshold(alpha: float, light: int, log: float, loops: int) -> float:
    """alpha_s with `light` flavours from that with one more, at `log` = ln(Q^2 / m(Q)^2)."""
    return float(np.pi * _decoupling(light, log, loops)(alpha / np.pi))


def above_threshold(alpha: float, light: int, log: float, loops: int) -> float:
    """The inverse of `below_threshold`."""
    return float(
        newton(lambda above: below_threshold(above, light, log, loops) - alpha, alpha, tol=1e-13)
    )


def _decoupling(n: int, log: float, loops: int) -> Polynomial:
    """In alpha_s / pi. LHAPDF takes as many loops here as in the running, up to four.

    Chetyrkin, Kniehl and Steinhauser, hep-ph/9706430; Schroeder and Steinhauser, hep-ph/0512058.
    """
    in_log = [
        [1.0],
        [0.0, -1 / 6],
        [11 / 72, -11 / 24, 1 / 36],
        [
            564731 / 124416 - 82043 / 27648 * _Z3 - 2633 / 31104 * n,
            -955 / 576 + 67 / 576 * n,
            53 / 576 - n / 36,
            -1 / 216,
        ],
        [
            5.17035 - 1.00993 * n - 0.0219784 * n**2,
            7391699 / 746496
            - 2529743 / 165888 * _Z3
            + (110779 / 82944 * _Z3 - 110341 / 373248) * n
            + 6865 / 186624 * n**2,
            2177 / 3456 - 1483 / 10368 * n - 77 / 20736 * n**2,
            -1883 / 10368 - 127 / 5184 * n + n**2 / 324,
            1 / 1296,
        ],
    ]
    return Polynomial([0.0, *(Polynomial(row)(log) for row in in_log[: loops + 1])])
