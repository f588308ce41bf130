"""True energies, sampled along the transfer functions of the measured ones.

Arrays for events have shape (events, 1), and broadcast against points of shape (events, n).
The Jacobians leave the transfer functions out, since radiation may yet join a jet.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import direction, dot
from memnlo_bridge.detector.response import Aimed, Transfer

from .layout import columns
from .resonances import Resonance
from .tabulated import FLOOR, Gap, Refined, Table, Tabulated

Guide = Callable[[Floats, Floats], Floats]
"""From two true energies, the logarithm of a density for them to follow."""
Prior = Callable[[Floats], Floats]
"""From one true energy, the logarithm of a factor on its transfer function for it to follow."""
Avoid = Callable[[Floats], list[Gap]]
"""From sqrt(E1 E2), ranges of ln(E1 / E2) / 2 in which the integrand vanishes."""

BROAD = 0.005
"""The width over the mass from which one table resolves both a line shape and a measurement."""


class Energies(NamedTuple):
    first: Floats
    second: Floats
    jacobian: Floats
    """Of dE1 dE2, with the line shape if there is one."""


def log_reach(measured: Floats, transfer: Aimed) -> Floats:
    """How far ln E may be from the measured value before a plain Gaussian is negligible."""
    return np.minimum(9 * transfer.width(measured) / measured, 4.0)


def free_energy(u: Floats, measured: Floats, transfer: Aimed) -> tuple[Floats, Floats]:
    """An object's true energy E, whose logarithm follows W(measured | E) E. Dimension 1.

    Parameters
    ----------
    u : ndarray, shape (events, n)
        Uniform from 0 to 1.
    measured : ndarray, shape (events, 1)
        In GeV.
    transfer : Shape
        The transfer function W in the object's direction.

    Returns
    -------
    energy, jacobian : ndarray, shape (events, n)
        E and dE / du, in GeV.
    """
    return energy_along(u, measured, energy_table(measured, transfer))


def energy_table(measured: Floats, transfer: Aimed, prior: Prior | None = None) -> Table:
    """The density of ln(E / measured) that `free_energy` follows, times a prior."""

    def log_density(t: Floats) -> Floats:
        true = measured * np.exp(t)
        return transfer.log_density(measured, true) + (t + prior(true) if prior else t)

    if transfer.plain:
        reach = log_reach(measured, transfer)
        return Tabulated(log_density, -reach, reach)
    return Refined(log_density, np.log(transfer.likely_true(measured) / measured))


def energy_along(u: Floats, measured: Floats, table: Table) -> tuple[Floats, Floats]:
    """E and dE / du, from an `energy_table`."""
    t, jacobian = table(u)
    energy = measured * np.exp(t)
    return energy, energy * jacobian


@dataclass(frozen=True)
class MeasuredPair:
    """Two photons or two b-jets.

    Attributes
    ----------
    objects : ndarray, shape (events, 1, 2, 4)
        Their measured momenta, in GeV.
    transfer : Shape or ByEta
        Their transfer function.
    """

    objects: Floats
    transfer: Transfer

    @property
    def energies(self) -> tuple[Floats, Floats]:
        return self.objects[..., 0, 0], self.objects[..., 1, 0]

    @cached_property
    def transfers(self) -> list[Aimed]:
        """Of each object, in its region of eta."""
        return [self.transfer.along(self.objects[..., i, :]) for i in (0, 1)]

    @cached_property
    def likely(self) -> list[Floats]:
        """The true energies whose cores lie at the measured ones."""
        return [f.likely_true(e) for f, e in zip(self.transfers, self.energies, strict=True)]

    @cached_property
    def directions(self) -> tuple[Floats, Floats]:
        unit = direction(self.objects)
        return unit[..., 0, :], unit[..., 1, :]

    @cached_property
    def opening(self) -> Floats:
        """The squared mass over E1 E2."""
        return 2 * dot(*self.directions)

    def log_transfer(self, first: Floats, second: Floats) -> Floats:
        (one, two), (f1, f2) = self.energies, self.transfers
        return f1.log_density(one, first) + f2.log_density(two, second)

    def momentum(self, first: Floats, second: Floats) -> Floats:
        one, two = self.directions
        return columns(*(first * one[..., i] + second * two[..., i] for i in range(4)))

    def sample(
        self, u: Floats, resonance: Resonance | None, guide: Guide | None = None
    ) -> Energies:
        """Both energies, from u of shape (events, n, pair_dimensions(resonance)).

        A resonant pair follows `guide`, which is the transfer functions if left out.
        """
        tables = [Shell(self, resonance, guide).table] if resonance else self.free_tables()
        return self.sample_along(u, resonance, tables)

    def free_tables(self, priors: Sequence[Prior | None] = (None, None)) -> list[Table]:
        """The `energy_table` of each object, for a pair from no resonance."""
        return [
            energy_table(*one) for one in zip(self.energies, self.transfers, priors, strict=True)
        ]

    def sample_along(
        self,
        u: Floats,
        resonance: Resonance | None,
        tables: Sequence[Table],
        avoid: Avoid | None = None,
    ) -> Energies:
        """Like `sample`, from the `free_tables`, or from the one table of a `Shell`."""
        if resonance:
            return Shell(self, resonance, table=tables[0])(u, avoid)
        (first, j1), (second, j2) = (
            energy_along(u[..., i], self.energies[i], tables[i]) for i in (0, 1)
        )
        return Energies(first, second, j1 * j2)

    def typical(self, resonance: Resonance | None) -> tuple[Floats, Floats]:
        """The likely energies, moved to the pole in proportion to their variances."""
        one, two = self.likely
        if resonance is None:
            return one, two
        v1, v2 = self.variances
        change = resonance.mass**2 / (self.opening * one * two)
        return one * change ** (v1 / (v1 + v2)), two * change ** (v2 / (v1 + v2))

    def sample_mass(self, u: Floats, resonance: Resonance) -> tuple[Floats, Floats]:
        """E1 E2 and the line shape times its Jacobian, from u (events, n, resonance.dimensions)."""
        one, two = self.likely
        measured = self.opening * one * two
        if resonance.narrow or resonance.width < BROAD * resonance.mass:
            spread = measured * np.sqrt(sum(self.variances))
            s, weight = resonance.sample_towards(u, measured, spread)
        else:
            s, weight = resonance.sample_following(u, lambda s: self._log_fit(s / measured))
        return s / self.opening, weight / self.opening

    def _log_fit(self, change: Floats) -> Floats:
        """Roughly ln of the transfer functions, at `change` times the likely E1 E2."""
        (one, two), (v1, v2) = self.likely, self.variances
        first = change ** (v1 / (v1 + v2))
        return self.log_transfer(one * first, two * change / first)

    @cached_property
    def variances(self) -> list[Floats]:
        """Of the logarithms of the two energies."""
        return [(f.width(e) / e) ** 2 for f, e in zip(self.transfers, self.likely, strict=True)]


class Shell:
    """The energies of a resonant pair, which follow `guide` or else the transfer functions.

    With E1,2 = sqrt(P) exp(+-t), dE1 dE2 = dP dt, and the mass fixes the product P. The `table`
    of t is made here, unless one is given.
    """

    def __init__(
        self,
        pair: MeasuredPair,
        resonance: Resonance,
        guide: Guide | None = None,
        floor: float = FLOOR,
        table: Table | None = None,
    ) -> None:
        self._pair, self._resonance = pair, resonance
        self._pole = resonance.mass / np.sqrt(pair.opening)
        self.table = table or self._tabulate(guide, floor)

    def __call__(self, u: Floats, avoid: Avoid | None = None) -> Energies:
        """From u of shape (events, n, pair_dimensions(resonance))."""
        product, weight = self._pair.sample_mass(u[..., 1:], self._resonance)
        root = np.sqrt(product)
        shift = self._shift(root)
        gaps = [(low - shift, high - shift) for low, high in avoid(root)] if avoid else []
        t, jacobian = self.table(u[..., 0], gaps)
        stretch = np.exp(t + shift)
        return Energies(root * stretch, root / stretch, weight * jacobian)

    def tilt(self, factor: Callable[[Floats, Floats], Floats]) -> None:
        """Also follow a factor that depends on the two energies."""
        self.table.tilt(lambda t: factor(*self._at_pole(t)))

    def _shift(self, root: Floats) -> Floats:
        """Off the pole, the worse-measured energy takes the larger share of the change."""
        v1, v2 = self._pair.variances
        return (v1 - v2) / (v1 + v2) * np.log(root / self._pole)

    def _off_pole(self) -> list[tuple[Floats, Floats]]:
        """sqrt(E1 E2) as measured, and half way there, each with ln of the line shape's area."""
        if self._resonance.narrow:
            return []
        pair = self._pair
        measured = np.sqrt(pair.likely[0] * pair.likely[1])
        masses = []
        for root in (measured, np.sqrt(measured * self._pole)):
            s = pair.opening * root**2
            area = self._resonance.breit_wigner(s) * 2 * s * np.sqrt(sum(pair.variances))
            masses.append((root, np.log(np.clip(area, 1e-300, 1))))
        return masses

    def _at_pole(self, t: Floats) -> tuple[Floats, Floats]:
        stretch = np.exp(t)
        return self._pole * stretch, self._pole / stretch

    def _tabulate(self, guide: Guide | None, floor: float) -> Table:
        log_rate, off_pole = guide or self._pair.log_transfer, self._off_pole()

        def log_density(t: Floats) -> Floats:
            total = log_rate(*self._at_pole(t))
            for root, log_area in off_pole:
                stretch = np.exp(t + self._shift(root))
                total = np.logaddexp(total, log_area + log_rate(root * stretch, root / stretch))
            return total

        (one, two), (f1, f2) = self._pair.likely, self._pair.transfers
        if not self._pair.transfer.plain:
            return Refined(log_density, np.log(one / two) / 2, floor)
        ends = np.log(one / self._pole), np.log(self._pole / two)
        reach = np.maximum(log_reach(one, f1), log_reach(two, f2))
        if guide is not None:
            # Other objects may pull the pair far from what was measured, and pin it tightly.
            reach = np.maximum(reach, 2.0)
        low, high = np.minimum(*ends) - reach, np.maximum(*ends) + reach
        return Tabulated(log_density, low, high, 2 if guide is None else 3, floor)


def pair_dimensions(resonance: Resonance | None) -> int:
    return 2 if resonance is None else 1 + resonance.dimensions
