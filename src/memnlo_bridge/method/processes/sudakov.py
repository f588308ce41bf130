"""The part of the signal's `nlo` order that depends on neither kappa_lambda nor the HH angle.

emission(pT, y | M, Y) is a model of the radiation per Born event, exact in the soft and collinear
limits: the heavy-top R / B, times the box's form factor and the ratio of PDFs. With
damping = hdamp^2 / (hdamp^2 + pT^2), three things are tabulated over the pair's mass and rapidity:

    sudakov(pT) = exp(-int_pT damping emission)       with alpha_s and the PDFs at about pT
    inclusive   = unresolved + int emission           the NLO correction but for the virtual
    remnant     = int (1 - damping) emission sudakov  the hard radiation that takes no K-factor

docs/physics.md says how they make a weight.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_simpson

from memnlo_bridge import _engine
from memnlo_bridge.card import Scales
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.theory.pdf import Pdf

from .radiation_model import form_factors, heavy_top_emission, luminosities
from .unresolved import gluon_and_quarks, unresolved_luminosity

MASSES, RAPIDITIES, PTS = 20, 13, 64
LOWEST_PT = 2.0
HIGHEST_X = 0.6
"""The table ends where a Born gluon has this x, and keeps its last values beyond."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(28)


def radiation_scale(pt: Floats, hard: Floats) -> Floats:
    """The scale of an emission: its pT, kept above 2 GeV and below the hard scale."""
    return 1 / np.sqrt(np.sqrt(1 / (pt**2 + LOWEST_PT**2) ** 2 + 1 / (hard * hard) ** 2))


def damping(pt: Floats, hdamp: float) -> Floats:
    return hdamp**2 / (hdamp**2 + pt**2)


class Rates(NamedTuple):
    inclusive: Floats
    remnant: Floats
    sudakov: Floats
    evolution: Floats
    """The Born gluon luminosity at the hard scale, over that at the scale of the emission."""


class SudakovTable:
    """Made once for each collider, PDF set and choice of scales; see `sudakov_table`."""

    def __init__(
        self, pdf: Pdf, sqrt_s: float, scales: Scales, hdamp: float, lowest_pt: float, heavy: bool
    ) -> None:
        self._pdf, self._sqrt_s, self._heavy = pdf, sqrt_s, heavy
        self._log_mass = np.linspace(np.log(2 * M_HIGGS), np.log(0.9 * HIGHEST_X * sqrt_s), MASSES)
        self._log_pt = np.linspace(np.log(lowest_pt), np.log(sqrt_s / 2), PTS)
        rows = [self._at_mass(np.exp(log), scales, hdamp) for log in self._log_mass]
        columns = (np.atleast_3d(np.array(column)) for column in zip(*rows, strict=True))
        self._table = np.stack(np.broadcast_arrays(*columns), axis=-1)

    def __call__(self, mass2: Floats, y: Floats, pt: Floats) -> Rates:
        log_mass = np.log(mass2) / 2
        last = self._log_mass[-1]
        places = (
            (log_mass - self._log_mass[0]) * ((MASSES - 1) / (last - self._log_mass[0])),
            np.abs(y) / self._y_max(np.minimum(log_mass, last)) * (RAPIDITIES - 1),
            (np.log(pt) - self._log_pt[0]) * ((PTS - 1) / (self._log_pt[-1] - self._log_pt[0])),
        )
        inclusive, remnant, log_sudakov, log_evolution = _engine.interpolate_box(
            self._table.T, np.stack(places[::-1]).T
        ).T
        return Rates(inclusive, remnant, np.exp(log_sudakov), np.exp(log_evolution))

    def _y_max(self, log_mass: Floats) -> Floats:
        return np.log(HIGHEST_X * self._sqrt_s) - log_mass

    def _at_mass(self, mass: Floats, scales: Scales, hdamp: float) -> Rates:
        """One row of the tables, over rapidity and pT; the last two entries as logarithms."""
        pdf, pt = self._pdf, np.exp(self._log_pt)
        y = np.linspace(0, self._y_max(np.log(mass)), RAPIDITIES)[:, None]
        x = mass / self._sqrt_s * np.exp(np.stack([y, -y]))
        mu_r, mu_f = (np.full(1, factor * mass / 2) for factor in (scales.mu_r, scales.mu_f))
        k_r, k_f = radiation_scale(pt, mu_r), radiation_scale(pt, mu_f)

        def above(rate: Floats) -> Floats:
            step = self._log_pt[1] - self._log_pt[0]
            return cumulative_simpson(rate[:, ::-1], dx=step, initial=0)[:, ::-1]

        hard, soft = self._born_luminosity(x, mu_f), self._born_luminosity(x, k_f)
        unresolved = unresolved_luminosity(pdf, x, mass**2, pt[0], mu_r, mu_f) / (2 * np.pi)
        resolved = above(self._emission(mass, y, pt, mu_f))[:, :1]
        inclusive = pdf.coupling(mu_r) * (unresolved + resolved) / hard

        rate = pdf.coupling(k_r) * self._emission(mass, y, pt, k_f) / soft
        h = damping(pt, hdamp)
        exponent = np.maximum(above(h * rate), 0)
        remnant = above((1 - h) * rate * np.exp(-exponent))
        return Rates(inclusive[:, 0], remnant[:, 0], -exponent, np.log(hard / soft))

    def _born_luminosity(self, x: Floats, mu: Floats) -> Floats:
        gluon, quarks = gluon_and_quarks(self._pdf.densities(x, mu))
        # Some sets let the gluon reach zero at large x, and it divides everything here.
        return np.maximum(gluon, 3e-3 * np.abs(quarks) + 1e-12).prod(axis=0)

    def _emission(self, mass: Floats, y: Floats, pt: Floats, mu: Floats) -> Floats:
        """d emission / d ln pT at alpha_s = 1, times the Born luminosity; shape (y, pt)."""
        sqrt_s = self._sqrt_s
        pair = np.hypot(mass, pt) * np.exp(np.stack([y, -y]))
        limits = np.log(np.maximum(sqrt_s - pair, 1e-9) / pt)
        half = np.maximum(limits[0] + limits[1], 0)[..., None] / 2
        rapidity = (limits[0] - limits[1])[..., None] / 2 + half * _NODES
        parton = pt[:, None] * np.exp(np.stack([rapidity, -rapidity]))
        beams = pair[..., None] + parton
        s, t, u = beams[0] * beams[1], -beams[0] * parton[1], -beams[1] * parton[0]

        xf = np.maximum(self._pdf.densities(beams / sqrt_s, mu[:, None]), 0)
        ratio = heavy_top_emission(luminosities(xf), s, t, u)
        rate = (ratio * (mass**2 / s) ** 2 * half * _WEIGHTS).sum(axis=-1) * pt**2 / (8 * np.pi**2)
        return rate if self._heavy else rate * form_factors(pt, mass**2)[0]


sudakov_table = lru_cache(maxsize=128)(SudakovTable)
