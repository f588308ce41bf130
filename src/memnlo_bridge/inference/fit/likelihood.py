"""The kinematic, yield and extended likelihoods of Tartarin and Stark, arXiv:2602.02303."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from memnlo_bridge.core.arrays import Floats, Ints

from .morphing import Morphing, Objective, powers

TERMS = {"kinematic": (1, 0), "yield": (0, 1), "extended": (1, 1)}
"""Whether each likelihood has the events' kinematics, and their number."""
BLOCK = 2**21
"""Numbers in one array, which bounds the memory."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Negative log-likelihoods of kappa_lambda, up to constants, with any nuisances profiled.

    With n_p the expected events of process p, its fraction is f_p = n_p / sum n_p, and an event
    has the likelihood sum_p f_p weight_p / sigma_p, which is `intensity` / `expected`.
    """

    intensity: Floats
    """Shape (events, len(QUADRATIC)): the expected events per unit of each event's phase space."""
    expected: Floats
    """Shape (len(QUADRATIC),): the expected events in all."""
    counts: Floats
    """How much each event counts; 1 for data."""
    observed: float
    morphing: Morphing | None = None
    integral: Floats | None = None
    """That of `intensity`, if the yield term takes its `expected` from a better model."""
    _profiles: dict[str, Callable[[Floats], Floats]] = field(
        default_factory=dict, init=False, repr=False
    )

    def kinematic(self, kappa: float) -> float:
        return self.at("kinematic", kappa)

    def yield_(self, kappa: float) -> float:
        """The Poisson term."""
        return self.at("yield", kappa)

    def extended(self, kappa: float) -> float:
        return self.at("extended", kappa)

    def at(self, term: str, kappa: float) -> float:
        return float(self._curve(term, np.array([kappa]))[0])

    def curve(self, term: str, kappa: Floats) -> Floats:
        """The likelihood named `term` at each of many couplings."""
        return np.concatenate([self._curve(term, part) for part in self._blocks(kappa)])

    def parts(self, term: str, kappa: Floats) -> tuple[Floats, Floats]:
        """What each event adds for each count (k, events), and what is there without any (k,)."""
        shapes, number, rest = self._parts(term, kappa)
        return shapes + number[:, None], rest

    def nuisances(self, term: str, kappa: float) -> dict[str, float]:
        """The best value of each nuisance parameter at that coupling, in standard deviations."""
        if self.morphing is None:
            return {}
        values = self._profile(term, self.morphing)(np.array([kappa]))[0]
        return dict(zip(self.morphing.names, values.tolist(), strict=True))

    def of(self, rows: Ints, counts: Floats, centres: Floats | None = None) -> Self:
        """That of another experiment, which saw these of the events and these constraints."""
        morphing = self.morphing
        if morphing is not None:
            centres = morphing.centres if centres is None else centres
            morphing = replace(morphing, intensity=morphing.intensity[rows], centres=centres)
        return replace(
            self,
            intensity=self.intensity[rows],
            counts=counts,
            observed=float(counts.sum()),
            morphing=morphing,
        )

    def _curve(self, term: str, kappa: Floats) -> Floats:
        shapes, number, rest = self._parts(term, kappa)
        return shapes @ self.counts + self.observed * number + rest

    def _parts(self, term: str, kappa: Floats) -> tuple[Floats, Floats, Floats]:
        has_shapes, has_yield = TERMS[term]
        if self.morphing is None:
            basis, constraint = powers(kappa), np.zeros(1)
            intensity, mean = basis @ self.intensity.T, basis @ self.expected
            integral = mean if self.integral is None else basis @ self.integral
        else:
            theta = self._profile(term, self.morphing)(kappa)
            intensity, mean = self.morphing.predicted(kappa, theta)
            integral, constraint = mean, self.morphing.constraint(theta)
        shapes = -has_shapes * np.log(np.maximum(intensity / integral[:, None], 1e-305))
        return shapes, -has_yield * np.log(mean), has_yield * mean + constraint

    def _profile(self, term: str, morphing: Morphing) -> Callable[[Floats], Floats]:
        if term not in self._profiles:
            has_shapes, has_yield = TERMS[term]
            logs = has_shapes * self.counts.sum() - has_yield * self.observed
            objective = Objective(morphing, has_shapes * self.counts, logs, has_yield)
            blocks = self._blocks(morphing.nodes, len(morphing.expected))
            theta = np.concatenate([objective.minimisers(part) for part in blocks])
            self._profiles[term] = CubicSpline(morphing.nodes, theta)
        return self._profiles[term]

    def _blocks(self, kappa: Floats, width: int = 1) -> list[Floats]:
        size = max(BLOCK // (width * len(self.counts) + 1), 1)
        return np.split(kappa, range(size, len(kappa), size))
