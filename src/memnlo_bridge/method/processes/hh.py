"""The signal, g g -> H H -> b b gamma gamma, at its three orders. See docs/physics.md."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import BR_HH_BBYY
from memnlo_bridge.core.kinematics import HiggsPair, higgs_pair, pt, rapidity
from memnlo_bridge.core.randomness import Keys
from memnlo_bridge.method.integrators.integrand import Density
from memnlo_bridge.method.mappings.balanced import BalancedResonances
from memnlo_bridge.method.mappings.hard_processes import TwoResonances
from memnlo_bridge.method.mappings.production import Produced
from memnlo_bridge.method.mappings.recoiling import Recoiling
from memnlo_bridge.theory.amplitudes import heavy_top
from memnlo_bridge.theory.amplitudes.backend import Backend
from memnlo_bridge.theory.amplitudes.channels import Channel
from memnlo_bridge.theory.amplitudes.schemes import Scheme
from memnlo_bridge.theory.pdf import GLUON_COLUMN, Pdf, load_pdf

from .base import TWO_BODY_DECAY, Hypothesis, Layout, Term, flux, fractions, higgs
from .radiation_model import (
    Luminosities,
    central_loss,
    form_factors,
    heavy_top_emission,
    luminosities,
    polarised_emission,
    top_threshold,
)
from .sudakov import LOWEST_PT, Rates, damping, radiation_scale, sudakov_table
from .unresolved import unresolved_luminosity

AMPLITUDE_TOLERANCE = 1e-5
THINNING = 8
POINTS = 2
"""The `Density.points` of the real emission."""
LAYOUT = Layout(((25, (2, 3)), (25, (4, 5))))

APPROXIMATIONS = {
    "lo": "Leading order.",
    "nlo-fixed": "Fixed-order NLO, up to powers of pt_cut / m_HH. Weights can be negative.",
    "nlo": "NLO with resummed initial-state logarithms and the square of the two-loop shift.",
}


def signal(order: str, card: Card, backend: Backend | None = None) -> Hypothesis:
    scheme = Scheme.of(card.top_mass_scheme, backend, card.couplings, order)
    model = _Signal(card, load_pdf(card.pdf), scheme)
    boson = higgs(card)
    hard = TwoResonances(boson, boson)
    born_like = {"lo": model.leading, "nlo-fixed": model.unresolved, "nlo": model.surviving}[order]
    terms = [
        Term(
            Density(born_like, basis=scheme.basis),
            BalancedResonances(card, boson, boson),
            (Produced(card, hard, radiates=False),),
            False,
            LAYOUT,
            model.flavours,
        )
    ]
    if order != "lo":
        radiating = model.resummed if order == "nlo" else model.fixed_order
        density = Density(
            lambda p, _: radiating(p, model.exact_real),
            basis=scheme.basis,
            points=POINTS if boson.narrow else None,
        )
        if scheme.has_exact_real:
            control = partial(radiating, real=model.rough_real)
            density = replace(density, control=control, thinning=THINNING)
        terms.append(
            Term(
                density,
                Recoiling(card, boson, boson, fills_cones=True),
                (Produced(card, hard, radiates=True),),
                True,
                LAYOUT,
                model.flavours,
            )
        )
    notes = APPROXIMATIONS[order]
    if card.top_mass_scheme != "full":
        notes += f" The top mass is approximated by the scheme {card.top_mass_scheme}."
    elif order != "lo":
        notes += f" The two-loop virtual is {'a fit' if backend is None else 'interpolated'}."
    if backend is not None:
        notes += f" The amplitudes are from the back end {type(backend).__name__}."
    return Hypothesis("hh", tuple(terms), 4, BR_HH_BBYY, order != "nlo-fixed", notes)


class _Point(NamedTuple):
    """What every term needs of a batch of momenta."""

    p: Floats
    bosons: tuple[Floats, Floats]
    pair: HiggsPair
    born: Floats
    polarised: Floats
    """These two are forms, which `Scheme.polynomial` turns into coefficients."""
    x: Floats
    mu_r: Floats
    mu_f: Floats
    alpha_s: Floats
    factor: Floats
    """The flux, the decays and the Born's alpha_s^2."""


Real = Callable[[_Point, Luminosities], Floats]
"""The real emission at alpha_s = 1, summed over channels with the given luminosities."""


@dataclass(frozen=True)
class _Signal:
    card: Card
    pdf: Pdf
    scheme: Scheme

    def leading(self, p: Floats, _: Keys) -> Floats:
        point = self._point(p)
        return (point.factor * self._gluons(point))[:, None] * self._polynomial(point, point.born)

    def unresolved(self, p: Floats, _: Keys) -> Floats:
        """Born, virtual and the radiation below the cut, at fixed order."""
        point = self._point(p)
        virtual = self.scheme.virtual(point.pair, point.born, point.mu_r).applied_to(point.born)
        below = unresolved_luminosity(
            self.pdf, point.x, point.pair.mass2, self.card.pt_cut, point.mu_r, point.mu_f
        )
        a, gluons = point.alpha_s / (2 * np.pi), self._gluons(point)
        born = self._polynomial(point, point.born)
        total = (gluons + a * below)[:, None] * born + (a * gluons)[:, None] * virtual
        return point.factor[:, None] * total

    def fixed_order(self, p: Floats, real: Real) -> Floats:
        point = self._point(p)
        beams = luminosities(self.pdf.densities(point.x, point.mu_f))
        return (point.factor * point.alpha_s)[:, None] * self._polynomial(point, real(point, beams))

    def surviving(self, p: Floats, _: Keys) -> Floats:
        """The events of the order `nlo` that radiate nothing above the cut."""
        point = self._point(p)
        rates, k_soft, shifted = self._matching(point, np.full(len(p), self.card.pt_cut))
        factor = point.factor * self._gluons(point) * k_soft * rates.sudakov
        return factor[:, None] * shifted(point.born)

    def resummed(self, p: Floats, real: Real) -> Floats:
        """The real emission under its Sudakov factor, and the K-factor's share of it."""
        point = self._point(p)
        transverse = pt(p[:, -1])
        rates, k_soft, shifted = self._matching(point, transverse)
        xf = self.pdf.densities(point.x, radiation_scale(transverse, point.mu_f))
        beams = luminosities(np.maximum(xf, 0))
        emission = heavy_top_emission(beams, *_mandelstams(p))
        if self.scheme.has_exact_real:
            emission *= form_factors(transverse, point.pair.mass2)[0]
        # A K-factor below 1 scales the real emission down instead, so that the sum stays positive.
        excess = (k_soft - 1) * damping(transverse, self.card.hdamp)
        total = (1 + np.minimum(excess, 0))[:, None] * real(point, beams)
        total += (np.maximum(excess, 0) * emission)[:, None] * point.born
        coupling = self.pdf.coupling(radiation_scale(transverse, point.mu_r))
        return (point.factor * coupling * rates.sudakov * rates.evolution)[:, None] * shifted(total)

    def exact_real(self, point: _Point, beams: Luminosities) -> Floats:
        channels = self._channels(point)
        return np.sum([f[:, None] * channels[:, channel] for channel, f in beams.items()], axis=0)

    def rough_real(self, point: _Point, beams: Luminosities) -> Floats:
        """The control function: the model of the radiation, off the exact Born.

        It has the spin correlation, which moves the real emission by up to a half.
        """
        parton, boson, pair = point.p[:, -1], point.bosons[0], point.pair
        transverse, (s, t, u) = pt(parton), _mandelstams(point.p)
        # The Collins-Soper frame keeps the momentum across the recoil as it is.
        across = (boson[:, 1] * parton[:, 2] - boson[:, 2] * parton[:, 1]) / transverse
        cos_2phi = 1 - 2 * np.minimum(across**2 / np.maximum(pair.pt2, 1e-30), 1)
        emission = heavy_top_emission(beams, s, t, u)
        total = emission[:, None] * point.born
        spin = (polarised_emission(beams, s, t, u) * cos_2phi)[:, None] * point.polarised
        total[:, : spin.shape[1]] += spin
        box, triangle = form_factors(transverse, pair.mass2)
        box = box * central_loss(transverse, pair.mass2, s)
        total[:, :3] *= np.stack([box, np.sqrt(box * triangle), triangle], axis=-1)
        if total.shape[1] > 3:  # The contact vertex has no form factor.
            total[:, 3:5] *= np.sqrt(np.stack([box, triangle], axis=-1))
        total[:, 0] += emission * point.born[:, 0] * top_threshold(transverse, pair.mass2, s)
        return total

    def flavours(self, p: Floats, monomials: Floats) -> Floats:
        """The shares of the fixed-order channels, with the PDFs at the scale of the emission."""
        shares = np.zeros((len(p), 2, 11, 11))
        if p.shape[1] == 6:
            shares[:, 0, GLUON_COLUMN, GLUON_COLUMN] = 1
            return shares
        point = self._point(p)
        xf = np.maximum(self.pdf.densities(point.x, radiation_scale(pt(p[:, -1]), point.mu_f)), 0)
        gluon = np.arange(11) == GLUON_COLUMN
        masks = {
            Channel.GG: np.outer(gluon, gluon),
            Channel.GQ: np.outer(gluon, ~gluon),
            Channel.QG: np.outer(~gluon, gluon),
            Channel.QQBAR: np.diag(~gluon)[::-1],
        }
        forms = self._channels(point)
        for channel, mask in masks.items():
            rate = self.scheme.basis.evaluate(self._polynomial(point, forms[:, channel]), monomials)
            shares[:, 0] += rate[:, None, None] * mask * xf[0, :, :, None] * xf[1, :, None, :]
        return shares

    def _polynomial(self, point: _Point, form: Floats) -> Floats:
        return self.scheme.polynomial(form, point.pair.mass2)

    def _channels(self, point: _Point) -> Floats:
        p = np.stack([point.p[:, 0], point.p[:, 1], *point.bosons, point.p[:, -1]], axis=1)
        return self.scheme.real_channels(p, AMPLITUDE_TOLERANCE)

    def _matching(
        self, point: _Point, transverse: Floats
    ) -> tuple[Rates, Floats, Callable[[Floats], Floats]]:
        """The tabulated rates, k_soft, and the two-loop shift of the couplings.

        k_nlo B(kappa + a (offset + slope kappa) / k_nlo) is the NLO spectrum, plus the term of
        order a^2 that completes its square. Other couplings move likewise.
        """
        card = self.card
        table = sudakov_table(
            self.pdf,
            card.sqrt_s,
            card.scales,
            card.hdamp,
            min(card.pt_cut, LOWEST_PT),
            not self.scheme.has_exact_real,
        )
        rates = table(point.pair.mass2, rapidity(point.bosons[0] + point.bosons[1]), transverse)
        virtual = self.scheme.virtual(point.pair, point.born, point.mu_r)
        a = point.alpha_s / (2 * np.pi)
        correction = rates.inclusive + a * virtual.scale
        k_nlo, k_soft = _one_plus(correction), _one_plus(correction - rates.remnant)
        return rates, k_soft, partial(virtual.shifted, step=a / k_nlo)

    def _point(self, p: Floats) -> _Point:
        bosons = p[:, 2] + p[:, 3], p[:, 4] + p[:, 5]
        pair = higgs_pair(*bosons)
        central = np.sqrt(pair.mass2) / 2
        mu_r, mu_f = self.card.scales.mu_r * central, self.card.scales.mu_f * central
        alpha_s = self.pdf.coupling(mu_r)
        factor = flux(p, self.card.sqrt_s) * alpha_s**2 * (BR_HH_BBYY * TWO_BODY_DECAY**2)
        x = fractions(p, self.card.sqrt_s)
        born, polarised = self.scheme.polarised_born(pair)
        return _Point(p, bosons, pair, born, polarised, x, mu_r, mu_f, alpha_s, factor)

    def _gluons(self, point: _Point) -> Floats:
        gluon = np.maximum(self.pdf.densities(point.x, point.mu_f)[..., GLUON_COLUMN], 0)
        return gluon[0] * gluon[1]


def _mandelstams(p: Floats) -> tuple[Floats, Floats, Floats]:
    return heavy_top.mandelstams(p[:, 0], p[:, 1], p[:, -1])


def _one_plus(correction: Floats) -> Floats:
    """1 + c, continued as 1 / (1 - c) for c < 0: the same at this order, and never negative."""
    return np.where(correction > 0, 1 + correction, 1 / (1 + np.abs(correction)))
