"""The experiment that sees exactly what is expected, and how far finite pools move its fit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from memnlo_bridge.inference.fit.intervals import WILKS, Fit, Threshold, fit
from memnlo_bridge.inference.fit.likelihood import Likelihood

from .experiments import Experiments

STEP = 0.01


def asimov_likelihood(experiments: Experiments, kappa: float) -> Likelihood:
    """Each event of the pools counts as often as expected (Cowan et al., arXiv:1007.1727)."""
    means = np.concatenate(list(experiments.means(kappa).values()))
    return experiments.likelihood.of(np.arange(len(means)), means)


def asimov_fit(
    experiments: Experiments, kappa: float, term: str, thresholds: Sequence[Threshold] = WILKS
) -> Fit:
    likelihood, grid = asimov_likelihood(experiments, kappa), experiments.grid
    found = fit(partial(likelihood.at, term), grid, likelihood.curve(term, grid), thresholds)
    # The yield alone fits the truth and its mirror image equally well.
    return (
        replace(found, best=kappa) if likelihood.at(term, kappa) < found.minimum + 1e-9 else found
    )


def pool_error(experiments: Experiments, kappa: float, term: str) -> float:
    """The standard deviation of the shift in kappa_lambda that all toys of these pools share.

    It is that of the slope of the Asimov -ln L at the truth, over its curvature. The slope varies
    with the pools' events, and with the integration errors of the cross sections.
    """
    near = replace(experiments, limits=(kappa - 1, kappa + 1))
    points = kappa + STEP * np.array([-1.0, 0.0, 1.0])
    likelihood = asimov_likelihood(near, kappa)
    curve, terms = likelihood.curve(term, points), likelihood.parts(term, points)[0]
    slopes, variance = (terms[2] - terms[0]) / (2 * STEP), 0.0
    expected = near.model.expected(kappa)
    for process, pool in near.weighed.pools.items():
        own, slopes = np.split(slopes, [len(pool.momenta)])
        variance += expected[process] ** 2 * pool.variance(kappa, own)

    for process, sigma in near.model.sigmas.items():
        sizes, axes = np.linalg.eigh(sigma.covariance)
        for shift in (axes[:, sizes > 0] * np.sqrt(sizes[sizes > 0])).T:
            moved = replace(sigma, coefficients=sigma.coefficients + shift)
            other = replace(near, model=near.model.with_cross_section(process, moved))
            change = asimov_likelihood(other, kappa).curve(term, points) - curve
            variance += ((change[2] - change[0]) / (2 * STEP)) ** 2
    curvature = (curve[0] - 2 * curve[1] + curve[2]) / STEP**2
    return float(np.sqrt(variance) / curvature) if curvature > 0 else np.inf
