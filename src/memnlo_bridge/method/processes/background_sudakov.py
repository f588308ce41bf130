"""The backgrounds' Sudakov factor: the probability of no radiation above a pT.

As in MiNLO (Hamilton, Nason and Zanderighi, arXiv:1206.3572), it goes with PDFs and alpha_s at the
scale k of the emission. For incoming partons of Casimir C and collinear constant gamma,

    -ln Delta = int_pT^M dq^2/q^2 a(q) 2 C ln(M^2 / q^2) + int_k^mu dq^2/q^2 a(q) (S - 2 gamma),

with a = alpha_s / 2 pi, M the mass without the radiation, and S the soft radiation of the coloured
final state. It holds the leading logarithms, and S only approximately.
"""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import BETA_0, C_A, C_F
from memnlo_bridge.core.kinematics import dot, pt2
from memnlo_bridge.theory.pdf import Pdf

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


def survival(
    pdf: Pdf, pt: Floats, mass: Floats, k: Floats, mu: Floats, soft: Floats | float
) -> tuple[Floats, Floats]:
    """Delta for two incoming gluons, and for a quark and an antiquark."""

    def nodes(ratio: Floats, high: Floats) -> tuple[Floats, Floats]:
        """ln(high / q) and the measure, for q from high / ratio to high."""
        half = np.log(ratio) / 2
        below = half * (1 - _NODES[:, None])
        return below, pdf.coupling_at_log(np.log(high) - below) * half * (_WEIGHTS[:, None] / np.pi)

    below, measure = nodes(np.maximum(mass / pt, 1), mass)
    double, single = 4 * (measure * below).sum(axis=0), nodes(mu / k, mu)[1].sum(axis=0)
    return (
        np.exp(-C_A * double - (soft - 2 * BETA_0) * single),
        np.exp(-C_F * double - (soft - 3 * C_F) * single),
    )


def soft_term_of_jets(first: Floats, second: Floats, radius: float) -> Floats:
    """S for massless quarks in a colour octet, from the eikonal current outside their cones.

    What they radiate inside the cones is not vetoed, and so counts in the Born-like term.
    """
    separation2 = 2 * dot(first, second) / np.sqrt(pt2(first) * pt2(second))
    return -2 * C_A * np.log(radius) + (2 * C_F - C_A) * np.log(
        np.maximum(separation2 / radius**2, 1)
    )


def soft_term_of_tops(first: Floats, second: Floats) -> Floats:
    """S for massive quarks in a colour octet; it is -C_A for two at rest."""
    masses2 = dot(first, first), dot(second, second)
    boosts = np.log((1 + pt2(first) / masses2[0]) * (1 + pt2(second) / masses2[1]))
    return C_A * (boosts / 2 - 1)
