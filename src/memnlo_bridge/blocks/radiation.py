"""An extra massless parton with all three of its degrees of freedom free. Dimension 3.

Each block returns the parton, whose pT is above `pt_cut`, and the Jacobian of
d^3k / ((2 pi)^3 2E).
"""

import numpy as np

from ..arrays import Floats
from ..kinematics import from_rapidity
from .beams import PER_PARTICLE
from .block_n import between
from .decays import logarithmic


def in_rapidity(u: Floats, pt_cut: float, sqrt_s: float) -> tuple[Floats, Floats]:
    """The variables are pT, phi and the rapidity: d^3k / E = pT dpT dphi dy."""
    transverse, per_pt = _transverse(u[..., 0], pt_cut, sqrt_s)
    y_max = np.arccosh(sqrt_s / (2 * transverse))
    y, per_y = between(u[..., 2], -y_max, y_max)
    phi = 2 * np.pi * u[..., 1]
    parton = from_rapidity(transverse * np.cos(phi), transverse * np.sin(phi), y)
    return parton, PER_PARTICLE * 2 * np.pi * transverse * per_pt * per_y


def _transverse(u: Floats, pt_cut: float, sqrt_s: float) -> tuple[Floats, Floats]:
    """pT, flat in its logarithm up to about 150 GeV and falling faster above."""
    knee = 150.0
    v, jacobian = logarithmic(u, pt_cut / (pt_cut + knee), sqrt_s / (sqrt_s + 2 * knee))
    return knee * v / (1 - v), jacobian * knee / (1 - v) ** 2
