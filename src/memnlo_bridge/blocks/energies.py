"""True energies, sampled along the transfer functions of the measured ones.

Arrays for events have shape (events, 1), and broadcast against points of shape (events, n).
The Jacobians leave the transfer functions out, since radiation may yet join a jet.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..card import Gaussian
from ..kinematics import direction, dot
from .resonances import Resonance
from .tabulated import Tabulated

Guide = Callable[[Floats, Floats], Floats]
"""From two true energies, the logarithm of a density for them to follow."""


class Energies(NamedTuple):
    first: Floats
    second: Floats
    jacobian: Floats
    """Of dE1 dE2, with the line shape if there is one."""


def log_reach(measured: Floats, transfer: Gaussian) -> Floats:
    """How far ln E may be from the measured value before the transfer function is negligible."""
    return np.minimum(9 * transfer.width(measured) / measured, 4.0)


def free_energy(u: Floats, measured: Floats, transfer: Gaussian) -> tuple[Floats, Floats]:
    """The true energy of one object, and dE / du. Dimension 1."""
    reach = log_reach(measured, transfer)
    table = Tabulated(
        lambda t: transfer.log_density(measured, measured * np.exp(t)) + t, -reach, reach
    )
    t, jacobian = table(u)
    energy = measured * np.exp(t)
    return energy, energy * jacobian


@dataclass(frozen=True)
class MeasuredPair:
    """Two photons or two b-jets, with `objects` of shape (events, 1, 2, 4)."""

    objects: Floats
    transfer: Gaussian

    @property
    def energies(self) -> tuple[Floats, Floats]:
        return self.objects[..., 0, 0], self.objects[..., 1, 0]

    @property
    def opening(self) -> Floats:
        """The squared mass over E1 E2."""
        unit = direction(self.objects)
        return 2 * dot(unit[..., 0, :], unit[..., 1, :])

    def log_transfer(self, first: Floats, second: Floats) -> Floats:
        one, two = self.energies
        return self.transfer.log_density(one, first) + self.transfer.log_density(two, second)

    def momentum(self, first: Floats, second: Floats) -> Floats:
        unit = direction(self.objects)
        return first[..., None] * unit[..., 0, :] + second[..., None] * unit[..., 1, :]

    def sample(
        self, u: Floats, resonance: Resonance | None, guide: Guide | None = None
    ) -> Energies:
        """Both energies, from u of shape (events, n, pair_dimensions(resonance)).

        A resonant pair follows `guide`, which is the transfer functions if left out.
        """
        if resonance is None:
            (first, j1), (second, j2) = (
                free_energy(u[..., i], energy, self.transfer)
                for i, energy in enumerate(self.energies)
            )
            return Energies(first, second, j1 * j2)
        return self._on_shell(u, resonance, guide)

    def sample_mass(self, u: Floats, resonance: Resonance) -> tuple[Floats, Floats]:
        """E1 E2 and the line shape times its Jacobian, from u (events, n, resonance.dimensions)."""
        one, two = self.energies
        measured = self.opening * one * two
        s, weight = resonance.sample_towards(
            u, measured, measured * np.sqrt(sum(self._variances()))
        )
        return s / self.opening, weight / self.opening

    def _on_shell(self, u: Floats, resonance: Resonance, guide: Guide | None) -> Energies:
        """With E1,2 = sqrt(P) exp(+-t), dE1 dE2 = dP dt, and the mass fixes the product P."""
        one, two = self.energies
        pole = resonance.mass / np.sqrt(self.opening)
        ends = np.log(one / pole), np.log(pole / two)
        reach = np.maximum(log_reach(one, self.transfer), log_reach(two, self.transfer))
        if guide is not None:
            # Other objects may pull the pair far from what was measured, and pin it tightly.
            reach = np.maximum(reach, 2.0)
        table = Tabulated(
            lambda t: (guide or self.log_transfer)(pole * np.exp(t), pole * np.exp(-t)),
            np.minimum(*ends) - reach,
            np.maximum(*ends) + reach,
            zooms=2 if guide is None else 3,
        )
        t, jacobian = table(u[..., 0])
        product, weight = self.sample_mass(u[..., 1:], resonance)
        # Off the pole, the worse-measured energy takes the larger share of the change.
        root = np.sqrt(product)
        v1, v2 = self._variances()
        stretch = np.exp(t + (v1 - v2) / (v1 + v2) * np.log(root / pole))
        return Energies(root * stretch, root / stretch, weight * jacobian)

    def _variances(self) -> list[Floats]:
        return [(self.transfer.width(energy) / energy) ** 2 for energy in self.energies]


def pair_dimensions(resonance: Resonance | None) -> int:
    return 2 if resonance is None else 1 + resonance.dimensions
