"""How much each nuisance moves kappa_lambda, in the Gaussian approximation at the best fit."""

from typing import NamedTuple

import numpy as np

from memnlo_bridge.inference.fit.intervals import Fit

from .likelihood import Data, Likelihood

STEP = 0.05


class Impact(NamedTuple):
    name: str
    impact: float
    """The shift of kappa_lambda when the nuisance rises by its fitted error. For one that each
    category has, those shifts added in quadrature."""
    pull: float | None
    error: float | None
    """The fitted value and its error, in standard deviations; None if each category has one."""


def impacts_of(likelihood: Likelihood, data: Data, fit: Fit) -> list[Impact]:
    """The largest first. A likelihood without curvature has none."""
    if not np.isfinite(fit.sigma):
        return []
    below, best, above = likelihood.profile(data, fit.best + STEP * np.array([-1, 0, 1])).nuisances
    slopes = (above - below) / (2 * STEP)
    errors = np.sqrt(likelihood.variances(data, fit.best, best[None]) + (slopes * fit.sigma) ** 2)
    shifts = slopes * fit.sigma**2 / errors
    found = [
        Impact(one.name, float(np.linalg.norm(shifts[:, i])), None, None)
        if one.per_category
        else Impact(one.name, float(shifts[0, i]), float(best[0, i]), float(errors[0, i]))
        for i, one in enumerate(likelihood.parameters)
    ]
    return sorted(found, key=lambda one: -abs(one.impact))
