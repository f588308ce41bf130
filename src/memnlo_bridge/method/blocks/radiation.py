"""An extra massless parton with all three of its degrees of freedom free. Dimension 3.

This is the paper's ExtraRadiation_3DOF, for processes whose other unseen particles take up the
recoil.

Each block takes u (..., 3). It returns the parton (..., 4), whose pT is above `pt_cut`, and the
Jacobian (...) of d^3k / ((2 pi)^3 2E).
"""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import eta, from_rapidity, vector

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


def in_cylindrical(u: Floats, pt_cut: float, sqrt_s: float) -> tuple[Floats, Floats]:
    """The variables are pT, phi and E: d^3k / E = pT dpT dphi dE / |p_z|.

    Each E has two solutions for p_z, which share the last variable's range between them.
    """
    transverse, per_pt = _transverse(u[..., 0], pt_cut, sqrt_s)
    signed = 2 * u[..., 2] - 1
    # The square takes out the singularity at p_z = 0.
    energy, per_square = logarithmic(signed**2, transverse, sqrt_s / 2)
    pz = np.sqrt(energy**2 - transverse**2)
    phi = 2 * np.pi * u[..., 1]
    parton = vector(
        energy, transverse * np.cos(phi), transverse * np.sin(phi), np.copysign(pz, signed)
    )
    return parton, PER_PARTICLE * 2 * np.pi * transverse * per_pt * per_square * 4 * abs(
        signed
    ) / pz


def in_cartesian(u: Floats, pt_cut: float, sqrt_s: float) -> tuple[Floats, Floats]:
    """The variables are p_x, p_y and p_z, each flat in its logarithm once above the cut."""
    reach = np.arcsinh(sqrt_s / (2 * pt_cut))
    angle = reach * (2 * u - 1)
    px, py, pz = np.moveaxis(pt_cut * np.sinh(angle), -1, 0)
    energy = np.sqrt(px**2 + py**2 + pz**2)
    allowed = (px**2 + py**2 > pt_cut**2) & (energy < sqrt_s / 2)
    jacobian = (2 * reach * pt_cut * np.cosh(angle)).prod(axis=-1)
    return vector(energy, px, py, pz), PER_PARTICLE * allowed * jacobian / energy


EXTRA_RADIATION = {
    "rapidity": in_rapidity,
    "cylindrical": in_cylindrical,
    "cartesian": in_cartesian,
}


def in_cone(u: Floats, jet: Floats, radius: float, pt_cut: float) -> tuple[Floats, Floats]:
    """Only within `radius` of a massless jet, and with less than its energy.

    The variables are the energy, then the rapidity and the azimuth across the cone.
    """
    # The sine takes out the square root at the cone's rim.
    angle = np.pi * (u[..., 1] - 0.5)
    y, half_chord = eta(jet) + radius * np.sin(angle), radius * np.cos(angle)
    phi = np.arctan2(jet[..., 2], jet[..., 1]) + half_chord * (2 * u[..., 2] - 1)
    span = np.maximum(jet[..., 0] / np.cosh(y) - pt_cut, 0)
    transverse = pt_cut + span * u[..., 0]
    parton = from_rapidity(transverse * np.cos(phi), transverse * np.sin(phi), y)
    return parton, PER_PARTICLE * transverse * span * 2 * np.pi * half_chord**2


def _transverse(u: Floats, pt_cut: float, sqrt_s: float) -> tuple[Floats, Floats]:
    """pT, flat in its logarithm up to about 150 GeV and falling faster above."""
    knee = 150.0
    v, jacobian = logarithmic(u, pt_cut / (pt_cut + knee), sqrt_s / (sqrt_s + 2 * knee))
    return knee * v / (1 - v), jacobian * knee / (1 - v) ** 2
