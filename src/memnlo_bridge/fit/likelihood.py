"""The kinematic, yield and extended likelihoods of Tartarin and Stark, arXiv:2602.02303."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..quadratic import evaluate


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Negative log-likelihoods of kappa_lambda, up to constants.

    With n_p the expected events of process p, its fraction is f_p = n_p / sum n_p, and an event
    has the likelihood sum_p f_p weight_p / sigma_p, which is `intensity` / `expected`.
    """

    intensity: Floats
    """Shape (events, 3): the expected events per unit of each event's phase space."""
    expected: Floats
    """Shape (3,): the expected events in all."""
    counts: Floats
    """How much each event counts; 1 for data."""
    observed: float

    def kinematic(self, kappa: float) -> float:
        density = evaluate(self.intensity, kappa) / evaluate(self.expected, kappa)
        return -float((self.counts * np.log(density)).sum())

    def yield_(self, kappa: float) -> float:
        """The Poisson term."""
        mean = float(evaluate(self.expected, kappa))
        return mean - self.observed * float(np.log(mean))

    def extended(self, kappa: float) -> float:
        return self.kinematic(kappa) + self.yield_(kappa)
