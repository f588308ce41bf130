"""Events without radiation: the four objects balance each other, through Block A."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import direction, dot
from memnlo_bridge.detector.measurement import log_transfer
from memnlo_bridge.method.blocks import (
    MeasuredPair,
    Resonance,
    Solutions,
    block_a,
    block_a_on_shell,
    with_beams,
)
from memnlo_bridge.method.blocks.energies import Energies, pair_dimensions
from memnlo_bridge.method.blocks.layout import columns
from memnlo_bridge.method.blocks.tabulated import REACH, Refined, Tabulated

from .base import along, measured_pairs, object_weight, split


@dataclass(frozen=True)
class BalancedResonances:
    """Both pairs come from resonances, whose masses are the only variables."""

    card: Card
    photons: Resonance
    bjets: Resonance

    @property
    def dimensions(self) -> int:
        return self.photons.dimensions + self.bjets.dimensions

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        photons, bjets = measured_pairs(events, self.card)
        u_photons, u_bjets = split(u, self.photons.dimensions)
        photon_product, photon_weight = photons.sample_mass(u_photons, self.photons)
        b_product, b_weight = bjets.sample_mass(u_bjets, self.bjets)
        directions = direction(events[:, None])
        energies, jacobian = block_a_on_shell(directions, photon_product, b_product)
        jacobian *= (
            photon_weight * b_weight * object_weight(events, energies, 0.0, self.card.response)
        )
        return with_beams(along(energies, directions), jacobian, self.card.sqrt_s)


@dataclass(frozen=True)
class Balanced:
    """The variables are the photons', and Block A gives the b quarks' energies.

    The b pair has no resonance, or one that is broad enough to be integrated over as it comes.
    """

    card: Card
    photons: Resonance | None
    bjets: Resonance | None

    @property
    def dimensions(self) -> int:
        return pair_dimensions(self.photons)

    def __call__(self, events: Floats, u: Floats) -> Solutions:
        photons, _ = measured_pairs(events, self.card)
        chain = _Chain(events, self.card, self.bjets)
        if self.photons is None:
            free = chain.free_photons if self.card.response.plain else chain.photons_with_tails
            sampled = free(u, photons)
        else:
            sampled = photons.sample(
                u, self.photons, lambda *pair: chain.guide(chain.energies(*pair))
            )
        energies = chain.energies(sampled.first, sampled.second)
        jacobian = sampled.jacobian * chain.jacobian * chain.line_shape(energies)
        jacobian *= object_weight(events, energies, 0.0, self.card.response)
        return with_beams(along(energies[None], chain.directions), jacobian[None], self.card.sqrt_s)


class _Chain:
    """Block A for a batch of events, and where its solutions fit what was measured."""

    def __init__(self, events: Floats, card: Card, bjets: Resonance | None) -> None:
        self._measured, self._bjets = events[:, None, :, 0], bjets
        self._transfers = card.response.along(events[:, None])
        self.directions = direction(events[:, None])
        n1, n2, n3, n4 = np.moveaxis(self.directions, -2, 0)
        *self._per_first, self.jacobian = block_a(n1, n3, n4)
        *self._per_second, _ = block_a(n2, n3, n4)
        self._opening = 2 * dot(n3, n4)

    def energies(self, first: Floats, second: Floats) -> Floats:
        quarks = [
            a * first + b * second for a, b in zip(self._per_first, self._per_second, strict=True)
        ]
        return columns(first, second, *quarks)

    def line_shape(self, energies: Floats) -> Floats | float:
        if self._bjets is None:
            return 1.0
        return self._bjets.breit_wigner(self._opening * energies[..., 2] * energies[..., 3])

    def guide(self, energies: Floats) -> Floats:
        """The logarithm of the transfer functions, sloping on through negative energies."""
        floor = 1e-3 * self._measured
        physical = np.maximum(energies, floor)
        fit = log_transfer(self._measured, physical, self._transfers)
        below = ((physical - energies) / floor).sum(axis=-1)
        return fit - 100 * below + np.log(self.line_shape(physical) + 1e-12)

    def free_photons(self, u: Floats, photons: MeasuredPair) -> Energies:
        """With E1,2 = measured exp(v +- t), t fixes all four ratios and v scales them together."""
        one, two = photons.energies

        def best_scale(t: Floats) -> tuple[Floats, Floats, Floats]:
            """The most likely v by Newton's method, its spread, and the guide there."""
            shape = self.energies(one * np.exp(t), two * np.exp(-t))
            positive = np.maximum(shape, 1e-3 * self._measured)
            v, step = np.zeros_like(t), 1e-3
            for _ in range(4):
                low, centre, high = (
                    log_transfer(
                        self._measured, positive * np.exp(v + d)[..., None], self._transfers
                    )
                    for d in (-step, 0, step)
                )
                curvature = np.maximum((2 * centre - low - high) / step**2, 1)
                v = v + np.clip((high - low) / (2 * step * curvature), -0.7, 0.7)
            return v, curvature**-0.5, self.guide(shape * np.exp(v)[..., None])

        reach = np.full_like(one, 2.0)
        t, per_t = Tabulated(lambda t: best_scale(t)[2], -reach, reach, zooms=3)(u[..., 0])
        centre, spread, _ = best_scale(t)
        v = centre + 0.6 * spread * logit(u[..., 1])
        per_v = 0.6 * spread / (u[..., 1] * (1 - u[..., 1]))
        return _scaled(one, two, t, v, per_t, per_v)

    def photons_with_tails(self, u: Floats, photons: MeasuredPair) -> Energies:
        """The same variables for any response, where Newton's method would go astray.

        Either photon may be in a tail, so v follows a Cauchy distribution around the best of
        three guesses: that one of them is at its peak, or that all four cores decide together.
        """
        one, two = photons.likely
        likely = [f.likely_true(self._measured[..., i]) for i, f in enumerate(self._transfers)]
        peaks = np.stack(likely, axis=-1)
        widths = np.stack([f.width(e) for f, e in zip(self._transfers, likely, strict=True)], -1)
        precision = (peaks / widths) ** 2
        total = precision.sum(axis=-1)

        def guesses(t: Floats) -> tuple[Floats, Floats]:
            shape = self.energies(one * np.exp(t), two * np.exp(-t))
            pulls = np.log(peaks / np.maximum(shape, 1e-3 * peaks))
            v = np.stack([-t, t, (precision * pulls).sum(axis=-1) / total])
            return v, self.guide(shape * np.exp(v)[..., None])

        t, per_t = Refined(lambda t: guesses(t)[1].max(axis=0), np.zeros_like(one))(u[..., 0])
        candidates, fit = guesses(t)
        centre = np.take_along_axis(candidates, fit.argmax(axis=0)[None], axis=0)[0]
        spread = total**-0.5 + np.abs(t) / 4
        span = 2 * np.arctan(REACH / spread)
        slope = np.tan(span * (u[..., 1] - 0.5))
        return _scaled(one, two, t, centre + spread * slope, per_t, spread * span * (1 + slope**2))


def _scaled(
    one: Floats, two: Floats, t: Floats, v: Floats, per_t: Floats, per_v: Floats
) -> Energies:
    first, second = one * np.exp(v + t), two * np.exp(v - t)
    return Energies(first, second, 2 * first * second * per_t * per_v)
