"""The sum of an event's integrals, with the allowed error shared out among them.

Cuba controls each component's error and reports no covariance. The coefficients cancel, so the
components are the quadratic's values at three couplings, in units of the event's whole sum.
"""

from collections.abc import Sequence

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import QUADRATIC, evaluate
from memnlo_bridge.core.randomness import Keys, derive
from memnlo_bridge.method.integrators.integrand import Estimates, Goal, Integrand, Status
from memnlo_bridge.method.integrators.qmc import REPLICAS, SEARCH

from .library import load
from .terms import NotFiniteError, Term

RETRIES = 6
MOST_POINTS = 2**24
"""Suave keeps every point in memory."""
MARGIN = 0.9
"""Cuba aims at this share of the allowed error, since the sum that sets it is only estimated."""


def integrate(
    routine: str, integrands: Sequence[Integrand], events: Floats, keys: Keys, goal: Goal
) -> Estimates:
    """The sum of the integrals for each event, by the Cuba routine of that name."""
    if goal.basis != QUADRATIC:
        raise InputError(f"{routine} integrates quadratics in kappa_lambda alone; use qmc.")
    load()
    count = len(events)
    status, evaluations = np.zeros((2, count), dtype=np.int64)
    coefficients, covariance = np.full((count, 3), np.nan), np.full((count, 3, 3), np.nan)
    for row, (event, key) in enumerate(zip(events, keys, strict=True)):
        terms = [Term(one, event, derive(key, i)) for i, one in enumerate(integrands)]
        try:
            status[row] = _converge(routine, terms, goal)
        except NotFiniteError:
            status[row] = Status.NOT_FINITE
        else:
            deviations = np.concatenate([term.deviations for term in terms])
            coefficients[row], covariance[row] = _total(terms), deviations.T @ deviations
        evaluations[row] = sum(term.evaluations for term in terms)
    return Estimates(coefficients, covariance, status, evaluations)


def _converge(routine: str, terms: list[Term], goal: Goal) -> Status:
    # The points allowed are those of qmc, over all its replicas.
    limit = min(REPLICAS * goal.max_points, MOST_POINTS)
    for factor in (1, SEARCH):
        for term in terms:
            term.survey(factor * REPLICAS * goal.first_points)
        if _total(terms).any():
            break
    else:
        return Status.OK

    nodes, sizes = _components(_total(terms), goal)
    # The fewest points in all are needed when the variances go as the roughnesses.
    roughness = np.array([term.roughness(nodes, sizes) for term in terms])
    shares = roughness + (0.01 * roughness.sum() or 1)
    tolerances = MARGIN * goal.rel_tol * np.sqrt(shares / shares.sum())
    for term, rough, tol in zip(terms, roughness, tolerances, strict=True):
        # Where one point would do, the survey's estimate stands.
        if rough > tol:
            term.refine(routine, nodes, sizes, tol, limit)

    for retry in range(RETRIES + 1):
        total = _total(terms)[None]
        shortfall = np.array([goal.shortfall(total, term.deviations[None])[0] for term in terms])
        if shortfall.sum() <= 1 and not goal.dips(total)[0]:
            return Status.OK
        worst = shortfall.argmax()
        if retry == RETRIES or not terms[worst].open or not total.any():
            break
        tolerances[worst] *= 0.7
        terms[worst].refine(routine, *_components(total[0], goal), tolerances[worst], limit)
    return Status.NOT_CONVERGED


def _total(terms: list[Term]) -> Floats:
    return np.sum([term.value for term in terms], axis=0)


def _components(total: Floats, goal: Goal) -> tuple[Floats, Floats]:
    """The outermost couplings and that between them where the sum is least, and its sizes there."""
    kappas = np.union1d(goal.kappas, (0.0, 1.0, 5.0))
    sizes = np.abs(evaluate(total, kappas))
    chosen = [0, 1 + int(sizes[1:-1].argmin()), -1]
    return kappas[chosen], np.maximum(sizes[chosen], 1e-9 * sizes.max() + 1e-300)
