"""Pseudo-experiments at one luminosity: how they are drawn, and what each method makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.kinematics import pair_mass
from memnlo_bridge.inference.fit.basis import BASIS, in_kappa
from memnlo_bridge.inference.fit.likelihood import Likelihood
from memnlo_bridge.inference.fit.model import Model
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE

from .cell_resampling import without_negatives
from .weighing import WeighedPools

MASS_EDGES = (275.0, 300.0, 325.0, 350.0, 375.0, 400.0, 450.0, 500.0, 600.0, 800.0)
"""Between the bins of m_HH, in GeV; the first and the last bin are open."""
GRID_POINTS = 241
NODE_STEP = 4
"""Nuisances are fitted, and Neyman's thresholds found, at every this many grid points."""


@dataclass(frozen=True, eq=False)
class Experiments:
    """A likelihood here has all the pools' events; `Likelihood.of` picks one experiment's."""

    weighed: WeighedPools
    model: Model
    limits: tuple[float, float] = KAPPA_RANGE

    @property
    def grid(self) -> Floats:
        return np.linspace(*self.limits, GRID_POINTS)

    @property
    def turning_point(self) -> float:
        """The coupling of the lowest yield, in which each one has its mirror image."""
        sigma = self.model.sigmas[self.weighed.signal.name]
        _, linear, square = in_kappa(sigma.coefficients, sigma.basis)
        return float(-linear / (2 * square)) if square else np.inf

    def means(self, kappa: float) -> dict[str, Floats]:
        """How often each event of each pool is expected; negative for a negative weight."""
        expected = self.model.expected(kappa)
        return {
            name: expected[name] * pool.shares(kappa) for name, pool in self.weighed.pools.items()
        }

    def chances(self, kappa: float) -> Floats:
        """The means in a row, with negative ones absorbed by the events that are most like them."""
        parts, start = [], 0
        for means in self.means(kappa).values():
            if np.any(means < 0):
                means = without_negatives(means, self._features[start : start + len(means)])
            parts.append(means)
            start += len(means)
        return np.concatenate(parts)

    @cached_property
    def likelihood(self) -> Likelihood:
        return self._of_weights(self.model, "nlo")[0]

    def unusable(self) -> dict[str, int]:
        """By cause, how many of the pools' events count in the yield alone."""
        causes = self._of_weights(replace(self.model, nuisances={}), "nlo")[1]
        return {cause: count for cause, count in causes.items() if count}

    def methods(self) -> dict[str, tuple[Likelihood, str]]:
        """Each method's likelihood and term. All have the same yield term, and no nuisances."""
        nlo = replace(self.likelihood, morphing=None)
        expected, sigmas = self.model.expected(1.0), self.weighed.sigmas["lo"]
        factors = {process: expected[process] / float(s.at(1.0)) for process, s in sigmas.items()}
        lo = self._of_weights(Model(self.model.card, sigmas, factors, "lo"), "lo")[0]
        spectrum = self._spectrum(expected)
        binned = replace(nlo, intensity=spectrum[_bins(self._momenta)], integral=spectrum.sum(0))
        return {
            "yield": (nlo, "yield"),
            "mhh": (binned, "extended"),
            "lo": (replace(lo, expected=nlo.expected, integral=lo.expected), "extended"),
            "nlo": (nlo, "extended"),
        }

    def _of_weights(self, model: Model, order: str) -> tuple[Likelihood, dict[str, int]]:
        counts, nodes = np.ones(len(self._momenta)), self.grid[::NODE_STEP]
        likelihood, causes = model.likelihood(self.weighed.joined(order), counts, nodes)
        return likelihood, {cause: int(mask.sum()) for cause, mask in causes.items()}

    def _spectrum(self, expected: Mapping[str, float]) -> Floats:
        """The expected events in each bin of m_HH, as coefficients in `BASIS`."""
        pools = {**self.weighed.pools, self.weighed.signal.name: self.weighed.template}
        spectrum = np.zeros((len(MASS_EDGES) + 1, len(BASIS)))
        for name, pool in pools.items():
            scale = expected[name] / BASIS.evaluate(pool.rates, BASIS.monomials()).sum()
            np.add.at(spectrum, _bins(pool.momenta), scale * pool.rates)
        return spectrum

    @cached_property
    def _momenta(self) -> Floats:
        return np.concatenate([pool.momenta for pool in self.weighed.pools.values()])

    @cached_property
    def _features(self) -> Floats:
        """All that the fits see of an event: how its likelihood varies, and its mass."""
        plain = replace(self.likelihood, morphing=None)
        terms = plain.parts("kinematic", np.array([1.0, -1.0, 0.0, 2.0, 3.0, 4.0, 6.0]))[0]
        mass = np.nan_to_num(np.log(pair_mass(self._momenta)))
        return np.column_stack([*(terms[1:] - terms[0]), mass])


def _bins(momenta: Floats) -> Ints:
    return np.digitize(pair_mass(momenta), MASS_EDGES)
