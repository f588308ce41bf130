"""Radiation below a pT cut in the production of a colour singlet from two gluons.

This is the one-loop cumulant of the singlet's pT spectrum. What it leaves out falls as a power
of pt_cut / m_HH.
"""

from functools import reduce

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import BETA_0, C_A, C_F
from memnlo_bridge.theory.pdf import GLUON_COLUMN, Pdf

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def gluon_and_quarks(xf: Floats) -> tuple[Floats, Floats]:
    """x f of the gluon, and of all quarks and antiquarks together."""
    gluon = xf[..., GLUON_COLUMN]
    return gluon, reduce(np.add, np.moveaxis(xf, -1, 0)) - gluon


def soft_logarithms(mass2: Floats, pt_cut: float, mu_r: Floats) -> Floats:
    """C_A (l^2 - L^2) + 2 beta0 (L + l), for L = ln(M^2 / pt_cut^2) and l = ln(mu_R^2 / M^2)."""
    cut, scale = np.log(mass2 / pt_cut**2), np.log(mu_r**2 / mass2)
    return C_A * (scale**2 - cut**2) + 2 * BETA_0 * (cut + scale)


def beam_correction(pdf: Pdf, x: Floats, pt_cut: float, mu_f: Floats) -> Floats:
    """x [ln(pt_cut^2 / mu_F^2) (P_gg * f_g + P_gq * f_q) + C_F z * f_q](x)."""
    # z = x^(v^2) puts the nodes where the plus distribution needs them.
    v = (_NODES + 1) / 2
    log_x = np.log(x)[..., None]
    z = np.exp(log_x * v**2)
    dz = -log_x * z * v * _WEIGHTS
    gluon, quarks = gluon_and_quarks(pdf.densities(x[..., None] / z, mu_f[..., None]))
    here = pdf.densities(x, mu_f)[..., GLUON_COLUMN]

    p_gg = (z * gluon - here[..., None]) / (1 - z) + ((1 - z) / z + z * (1 - z)) * gluon
    p_gq = (1 + (1 - z) ** 2) / z * quarks
    evolution = ((2 * C_A * p_gg + C_F * p_gq) * dz).sum(axis=-1)
    evolution += here * (2 * C_A * np.log1p(-x) + BETA_0)
    return np.log(pt_cut**2 / mu_f**2) * evolution + C_F * (z * quarks * dz).sum(axis=-1)


def unresolved_luminosity(
    pdf: Pdf, x: Floats, mass2: Floats, pt_cut: float, mu_r: Floats, mu_f: Floats
) -> Floats:
    """What multiplies (alpha_s / 2 pi) B in place of x1 f_g x2 f_g; x has x1 and x2 first."""
    gluon = pdf.densities(x, mu_f)[..., GLUON_COLUMN]
    beam = beam_correction(pdf, x, pt_cut, mu_f)
    logarithms = soft_logarithms(mass2, pt_cut, mu_r)
    return gluon[0] * gluon[1] * logarithms + beam[0] * gluon[1] + gluon[0] * beam[1]
