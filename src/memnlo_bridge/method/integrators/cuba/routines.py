"""One call of a Cuba routine on three components."""

from collections.abc import Callable
from ctypes import byref, c_double, c_int
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError

from .callback import Batch, serve
from .library import load

NVEC = 4096
"""The most points in one batch: this bounds the memory."""
LAST_SAMPLES = 4
"""The flag that keeps only the last samples. Without it Cuba averages them by their estimated
variances, which biases the mean, and does so differently for each component."""


class Settings(NamedTuple):
    """A routine stops at the looser of the two tolerances, or soon after `max_points`."""

    rel_tol: float
    abs_tol: float
    seed: int
    """Not 0, for which Cuba would always take the same Sobol points."""
    step: int
    """Points in the first iteration of Vegas, and in each half of a subdivision of Suave."""
    max_points: int


class Outcome(NamedTuple):
    integral: Floats
    covariance: Floats
    """Cuba's errors, with the correlations of the values that it sampled."""
    converged: bool


def run(
    routine: str, f: Callable[[Floats], Floats], dimensions: int, settings: Settings
) -> Outcome:
    """Integrate `f`, from (n, dimensions) to (n, 3), over the unit cube.

    The values should be of order 1, since Cuba has fixed floors under its variances.
    """
    function = getattr(load(), routine)
    # Cuhre and Divonne refuse a single dimension, so they get an idle second one.
    weighted = routine in ("Vegas", "Suave")
    ndim = dimensions if weighted else max(dimensions, 2)
    regions, points, fail = c_int(), c_int(), c_int()
    integral, error, probability = ((c_double * 3)() for _ in range(3))
    arguments = (
        *(None, NVEC, c_double(settings.rel_tol), c_double(settings.abs_tol), LAST_SAMPLES),
        *_own_arguments(routine, settings),
        *(None, None),  # no state file, and no workers to keep
        *([] if routine == "Vegas" else [byref(regions)]),
        *(byref(points), byref(fail), integral, error, probability),
    )
    scatter, iteration = np.zeros((3, 3)), 0

    def sample(batch: Batch) -> Floats:
        nonlocal scatter, iteration
        # Divonne samples the faces of the cube, where mappings are singular.
        values = f(np.clip(batch.u[:, :dimensions], 1e-12, 1 - 1e-12))
        if routine == "Vegas" and batch.iteration != iteration:
            scatter, iteration = np.zeros((3, 3)), batch.iteration
        terms = batch.weight[:, None] * values
        terms -= terms.mean(axis=0)
        scatter += terms.T @ terms
        if routine == "Divonne":
            # It cuts a flat region by a counter that outlives the call, so no region may be flat.
            return values + 1e-60 * (batch.u**2).sum(axis=-1, keepdims=True)
        return values

    serve(lambda pointer: function(ndim, 3, pointer, *arguments), sample, weighted)
    if fail.value < 0:
        raise InputError(f"{routine} refuses {ndim} dimensions; use another integrator.")
    # Divonne can claim an error several times below its true one when it overshoots its goal.
    errors = np.maximum(error[:], settings.abs_tol if routine == "Divonne" else 0)
    spread = np.sqrt(np.diag(scatter))
    spread[spread == 0] = np.inf
    correlation = scatter / spread / spread[:, None]
    np.fill_diagonal(correlation, 1)
    return Outcome(np.array(integral), correlation * np.outer(errors, errors), fail.value == 0)


def _own_arguments(routine: str, settings: Settings) -> tuple[object, ...]:
    """Those between `flags` and `statefile`, under their names in Cuba's manual."""
    step = settings.step
    limits = {"mineval": min(2 * step, settings.max_points), "maxeval": settings.max_points}
    seeded = {"seed": settings.seed, **limits}
    arguments: dict[str, dict[str, object]] = {
        "Vegas": {**seeded, "nstart": step, "nincrease": step, "nbatch": NVEC, "gridno": 0},
        "Suave": {**seeded, "nnew": 2 * step, "nmin": 100, "flatness": c_double(25)},
        "Cuhre": {**limits, "key": 0},
        "Divonne": {
            **seeded,
            "key1": 500,
            "key2": 1,
            "key3": 1,
            "maxpass": 1,
            "border": c_double(0),
            "maxchisq": c_double(10),
            "mindeviation": c_double(0.25),
            "ngiven": 0,
            "ldxgiven": 0,
            "xgiven": None,
            "nextra": 0,
            "peakfinder": None,
        },
    }
    return tuple(arguments[routine].values())
