"""The phase space of two b quarks from no resonance, and photons from one or none.

Such a cross section is finite only with cuts. These mappings cover the card's selection, widened
by what smearing can bring into it, and leave out radiation inside the four objects' cones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from memnlo_bridge.card import Card, Gaussian, Selection
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import from_rapidity, pt2
from memnlo_bridge.core.phase_space import stacked
from memnlo_bridge.detector.measurement import NO_JET, in_falling_pt, landing
from memnlo_bridge.detector.response import Transfer
from memnlo_bridge.detector.selection import selected
from memnlo_bridge.method.blocks import (
    PER_PARTICLE,
    Resonance,
    Solutions,
    any_pz,
    block_n,
    three_partons,
    two_body,
    with_beams,
)
from memnlo_bridge.method.blocks.block_n import between
from memnlo_bridge.method.blocks.decays import falling, logarithmic

from .base import split

MARGIN = 3.5
"""True energies are generated until a cut is this many standard deviations away, or as rare."""
SOFTEST = 0.5
"""The least true pT, in GeV, that is ever generated."""


@dataclass(frozen=True)
class OpenBottom:
    """A hard process whose photon pair takes the recoil, where it is the harder of the two."""

    card: Card
    photons: Resonance | None

    @property
    def dimensions(self) -> int:
        return 8 + (self.photons.dimensions if self.photons else 1)

    def __call__(self, u: Floats, recoil: Floats, sqrt_s: float) -> tuple[list[Floats], Floats]:
        quarks, per_quarks = self.quarks(u[..., :5])
        rest = recoil + quarks[0] + quarks[1]
        photons, per_photons = self.photon_pair(u[..., 5:], -rest[..., 1], -rest[..., 2])
        allowed = self.accepts([*photons, *quarks], recoil) & (pt2(recoil) <= pt2(rest))
        return [*photons, *quarks], per_quarks * per_photons * allowed

    def quarks(self, u: Floats) -> tuple[list[Floats], Floats]:
        """From both pT, both rapidities and the angle between them; their sum points along x."""
        cuts = self.true_cuts
        y1, y2 = (cuts.eta_max * (2 * u[..., i] - 1) for i in (2, 3))
        angle = np.pi * (2 * u[..., 4] - 1)
        opening = 2 * (np.cosh(y1 - y2) - np.cos(angle))
        low, high = (mass**2 / opening for mass in cuts.m_bb)
        hardest = np.minimum(high / cuts.bjet_pt, self.card.sqrt_s / 2)
        first, per_first = falling(u[..., 0], cuts.bjet_pt, hardest)
        second, per_second = logarithmic(
            u[..., 1], np.maximum(low / first, cuts.bjet_pt), high / first
        )
        phi = -np.arctan2(second * np.sin(angle), first + second * np.cos(angle))
        quarks = [
            from_rapidity(size * np.cos(azimuth), size * np.sin(azimuth), y)
            for size, azimuth, y in ((first, phi, y1), (second, phi + angle, y2))
        ]
        volume = (PER_PARTICLE * 2 * np.pi * 2 * cuts.eta_max) ** 2
        return quarks, volume * first * per_first * second * per_second

    def photon_pair(self, u: Floats, px: Floats, py: Floats) -> tuple[list[Floats], Floats]:
        """The photons, and the Jacobian of their measure per d^2pT of the pair."""
        cuts = self.true_cuts
        u_rapidity, u_decay, u_mass = split(u, 1, 2)
        if self.photons is None:
            s, shape = self.continuum_mass(u_mass[..., 0])
        else:
            s, shape = self.photons.sample(u_mass)
        y, per_y = between(u_rapidity[..., 0], -cuts.eta_max, cuts.eta_max)
        *photons, volume = two_body(u_decay, from_rapidity(px, py, y, s), s, 0.0, 0.0)
        return photons, PER_PARTICLE * per_y * volume * shape / (2 * np.pi)

    def continuum_mass(self, u: Floats) -> tuple[Floats, Floats]:
        """The squared mass of photons from no resonance, and its Jacobian."""
        cuts = self.true_cuts
        lightest = max(cuts.m_yy[0], cuts.photon_pt[1] * np.sin(min(cuts.delta_r, 1.0)))
        return logarithmic(u, lightest**2, min(cuts.m_yy[1], self.card.sqrt_s) ** 2)

    def accepts(self, outgoing: list[Floats], parton: Floats) -> Mask:
        objects = stacked(*outgoing)
        landed = landing(objects, parton, self.card)
        clear = landed.isolated & (landed.jet == NO_JET)
        return clear & selected(in_falling_pt(objects), self.true_cuts)

    @cached_property
    def true_cuts(self) -> Selection:
        cuts, response = self.card.selection, self.card.response
        for name in ("bjet_pt", "delta_r", "photon_pt"):
            if np.min(getattr(cuts, name)) == 0:
                raise InputError(
                    f"The selection has {name} = {getattr(cuts, name)}, but the cross sections of "
                    "bbyy and hbb need these cuts to be finite; set it above 0."
                )
        leading, _ = _widened(cuts.photon_pt[0], cuts.m_yy, response.photon, self.card)
        second, m_yy = _widened(cuts.photon_pt[1], cuts.m_yy, response.photon, self.card)
        bjet_pt, m_bb = _widened(cuts.bjet_pt, cuts.m_bb, response.bjet, self.card)
        # Any other cut is left to the measured objects, since smearing moves events across it.
        widened = {"photon_pt": (leading, second), "bjet_pt": bjet_pt, "m_yy": m_yy, "m_bb": m_bb}
        return Selection(eta_max=cuts.eta_max, delta_r=cuts.delta_r).updated(widened)


@dataclass(frozen=True)
class HardParton:
    """The rest of phase space: the parton is harder than the photon pair, and takes the recoil."""

    hard: OpenBottom

    @property
    def dimensions(self) -> int:
        return 3 + self.hard.dimensions

    def __call__(self, u: Floats) -> Solutions:
        card, typical = self.hard.card, 40.0
        quarks, per_quarks = self.hard.quarks(u[..., 3:8])
        size, per_size = falling(u[..., 0], typical, card.sqrt_s / 2)
        size, phi = size - typical, 2 * np.pi * u[..., 1]
        photons, per_photons = self.hard.photon_pair(
            u[..., 8:], size * np.cos(phi), size * np.sin(phi)
        )
        outgoing = [*photons, *quarks]
        rest = np.sum(outgoing, axis=0)
        pz, per_u = any_pz(u[..., 2], rest, card.sqrt_s)
        parton, per_pz = block_n(rest, pz)
        allowed = self.hard.accepts(outgoing, parton) & (
            pt2(parton) > np.maximum(size, card.pt_cut) ** 2
        )
        jacobian = per_quarks * per_photons * 2 * np.pi * size * per_size * per_u * per_pz * allowed
        return with_beams([*outgoing, parton], jacobian, card.sqrt_s)


@dataclass(frozen=True)
class PhotonsFirst:
    """All of phase space with a parton, for photons from no resonance.

    The harder photon comes first and points along x. The density must be the same when the two
    photons are exchanged, or the two b quarks.
    """

    hard: OpenBottom

    dimensions = 13

    def __call__(self, u: Floats) -> Solutions:
        card, shape = self.hard.card, u.shape[:-1]
        u_photons, u_partons = split(u.reshape(-1, self.dimensions), 5)
        photons, per_photons = self._photons(u_photons)
        partons, per_partons = three_partons(u_partons, photons, self.hard.true_cuts, card)
        outgoing = np.concatenate([photons, partons], axis=1)
        allowed = self.hard.accepts(list(outgoing.swapaxes(0, 1)[:4]), partons[:, 2])
        jacobian = per_photons * per_partons * allowed
        return with_beams(outgoing.reshape(*shape, 5, 4), jacobian.reshape(shape), card.sqrt_s)

    def _photons(self, u: Floats) -> tuple[Floats, Floats]:
        """From their mass, their distance in eta and phi, their mean eta and the softer pT."""
        cuts = self.hard.true_cuts
        s, per_s = self.hard.continuum_mass(u[:, 0])
        half_gap, angle = cuts.eta_max * (2 * u[:, 1] - 1), 2 * np.pi * u[:, 2]
        room = cuts.eta_max - np.abs(half_gap)
        mean = room * (2 * u[:, 3] - 1)
        opening = 2 * (np.cosh(2 * half_gap) - np.cos(angle))
        product = s / opening
        highest = np.minimum(np.sqrt(product), product / cuts.photon_pt[0])
        softer, per_softer = logarithmic(u[:, 4], cuts.photon_pt[1], highest)
        harder = product / softer
        photons = stacked(
            from_rapidity(harder, np.zeros_like(harder), mean + half_gap),
            from_rapidity(softer * np.cos(angle), softer * np.sin(angle), mean - half_gap),
        )
        volume = 2 * (2 * np.pi * PER_PARTICLE) ** 2 * 8 * cuts.eta_max * room
        return photons, volume * harder * per_softer * per_s / opening


def _widened(
    cut: float, window: tuple[float, float], transfer: Transfer, card: Card
) -> tuple[float, tuple[float, float]]:
    """The true pT from which smearing can still reach a cut, and the pair's true mass window."""
    if isinstance(transfer, Gaussian) and transfer.plain:
        # The reach is longest at eta = 0.
        softest = brentq(lambda e: e + MARGIN * transfer.width(np.asarray(e)) - cut, 0, cut)
        # Two energies share the margin, and a mass goes as the root of their product.
        factor = (softest / cut) ** 0.75
        return float(softest), (window[0] * factor, window[1] / factor)
    sizes = np.geomspace(SOFTEST, card.sqrt_s / 2, 400)
    size = sizes[:, None]
    p = from_rapidity(size, 0 * size, np.linspace(0, card.selection.eta_max, 100))
    low, high = (
        transfer.along(p).smear(p[..., 0], np.asarray(ndtr(margin))) / p[..., 0]
        for margin in (-MARGIN, MARGIN)
    )
    reaches = size * high > cut
    if reaches[0].any() or not reaches.any():
        raise InputError(
            f"With this response, the pT cut of {cut:g} GeV is passed by no object, or by one of "
            f"{SOFTEST:g} GeV, so bbyy and hbb have no usable cross section; change the cut, or "
            "the response's offset and upper tail."
        )
    first = int(reaches.any(axis=1).argmax())
    least = np.maximum(low, cut / size)[reaches].min()
    return float(sizes[first - 1]), (window[0] / high[reaches].max(), window[1] / least)
