"""The Born amplitudes of g g -> H H, and the two-loop graphs that are products of two triangles.

The normalisation is that of Plehn, Spira and Zerwas, hep-ph/9603205, in which a heavy top gives a
triangle of 2/3, a box of -2/3 and no spin 2. The contact vertex is 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS, M_TOP, VEV
from memnlo_bridge.core.kinematics import HiggsPair

from .couplings import AMPLITUDE, BOX, GG, PAIRS, TG
from .heavy_top import higgs_exchange

Complexes = NDArray[np.complex128]
HEAVY_TRIANGLE = 2 / 3


class BornAmplitudes(NamedTuple):
    """At alpha_s = 1, B = |spin0 . strengths|^2 + |spin2 box strength|^2."""

    spin0: Complexes
    """For equal helicities, (..., 3): the box, the triangle and the contact vertex."""
    spin2: Complexes
    """For opposite helicities, which only the box has."""

    @classmethod
    def of(
        cls, mass2: Floats, box: Complexes, triangle: Complexes, spin2: Complexes
    ) -> "BornAmplitudes":
        """From the form factors."""
        factor, exchange = normalisation(mass2), higgs_exchange(mass2)
        spin0 = np.stack([box, exchange * triangle, exchange], axis=-1)
        return cls(factor[..., None] * spin0, factor * spin2)

    @classmethod
    def heavy(cls, mass2: Floats) -> "BornAmplitudes":
        """In the limit of a heavy top."""
        triangle = np.full(np.shape(mass2), HEAVY_TRIANGLE, dtype=complex)
        return cls.of(mass2, -triangle, triangle, 0 * triangle)

    @property
    def form(self) -> Floats:
        """The Born, (..., 6)."""
        a = self.spin0
        form = np.stack([(1 + (i != j)) * _overlap(a[..., i], a[..., j]) for i, j in PAIRS], -1)
        form[..., PAIRS.index((BOX, BOX))] += _overlap(self.spin2, self.spin2)
        return form

    @property
    def polarised(self) -> Floats:
        """The form (..., 6) that a gluon's linear polarisation adds, times cos(2 phi)."""
        rows = [-2 * (i == BOX) * _overlap(self.spin0[..., j], self.spin2) for i, j in PAIRS]
        return np.stack(rows, axis=-1)


def normalisation(mass2: Floats) -> Floats:
    """The amplitude of a form factor of 1, with the root of all averages and symmetry factors."""
    return mass2 / (8 * np.sqrt(8) * np.pi * VEV**2)


def off_shell_triangle(gluon2: Floats) -> Floats:
    """The top loop of a Higgs boson, a real gluon and a spacelike one of squared mass `gluon2`.

    It is the function of H -> Z gamma (Gunion, Haber, Kane and Dawson, The Higgs Hunter's Guide).
    """
    a, b = (M_HIGGS / (2 * M_TOP)) ** 2, gluon2 / (2 * M_TOP) ** 2
    timelike, spacelike = np.arcsin(np.sqrt(a)), np.arcsinh(np.sqrt(-b))
    triangles = timelike**2 + spacelike**2
    bubbles = b * np.sqrt(1 / a - 1) * timelike + np.sqrt(b * (b - 1)) * spacelike
    gap = a - b
    return (1 + triangles * (1 - 1 / gap) - 2 * bubbles / gap) / gap


def gluon_exchange(pair: HiggsPair, heavy: bool) -> tuple[Floats, Floats]:
    """The graphs in which each gluon makes one Higgs boson, and a gluon runs between them.

    Each vertex is c_ggh + kappa_t times the top loop (Degrassi, Giardino and Groeber,
    arXiv:1603.00385). These are the amplitudes of spin 0 and 2 that hold c_ggh, as coefficients
    (..., 7) of `AMPLITUDE`; V is twice their product with the Born's.
    """
    mass2 = pair.mass2
    backward = -mass2 / 2 - np.sqrt(mass2 * pair.pz2) + M_HIGGS**2
    forward = (mass2 * pair.pt2 + M_HIGGS**4) / backward
    spin0, spin2 = np.zeros((2, *np.shape(mass2), len(AMPLITUDE)))
    for gluon2 in (forward, backward):
        loop = HEAVY_TRIANGLE if heavy else off_shell_triangle(gluon2)
        for monomial, vertices in ((TG, 2 * loop), (GG, 1.0)):
            term = normalisation(mass2) * vertices / 2
            spin0[..., monomial] += term
            spin2[..., monomial] += term * pair.pt2 / gluon2
    return spin0, spin2


def _overlap(a: Complexes, b: Complexes) -> Floats:
    return a.real * b.real + a.imag * b.imag
