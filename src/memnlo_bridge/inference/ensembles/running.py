"""Draw an ensemble of pseudo-experiments, and fit it by every method."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.inference.fit.intervals import WILKS, Fit, Rise
from memnlo_bridge.inference.fit.likelihood import Likelihood

from .asimov import asimov_fit, pool_error
from .belt import Belt
from .drawing import Draws
from .experiments import Experiments
from .outcome import Fitted, Toys
from .work import Work

BLOCK = 250
CHOSEN = "chosen"

Analysis = tuple[Likelihood, str, Sequence[Rise]]


def toy_keys(kappa: float, n: int, seed: int) -> Keys:
    return derive(keys_of(np.array([[kappa]]), seed), np.arange(n))


def ensemble(
    experiments: Experiments,
    luminosity: float,
    kappa: float,
    n: int,
    seed: int,
    work: Work,
    term: str = "extended",
    intervals: str | Belt = "likelihood-ratio",
    compare: bool = True,
) -> Toys:
    rises = intervals.thresholds() if isinstance(intervals, Belt) else WILKS
    rivals = experiments.methods() if compare else {}
    analyses: dict[str, Analysis] = {name: (*one, WILKS) for name, one in rivals.items()}
    plain = experiments.likelihood.morphing is None and rises is WILKS
    chosen = {"extended": "nlo", "yield": "yield"}.get(term, CHOSEN) if plain and rivals else CHOSEN
    analyses.setdefault(chosen, (experiments.likelihood, term, rises))

    turning, grid = experiments.turning_point, experiments.grid
    task = partial(_fits, analyses, experiments.chances(kappa), grid, turning)
    keys = np.split(toy_keys(kappa, n, seed), range(BLOCK, n, BLOCK))
    blocks = work.done("fitting", [partial(task, block) for block in keys])
    fits = {name: [one for block in blocks for one in block[name]] for name in analyses}
    asimov, ours = asimov_fit(experiments, kappa, term, rises), fits[chosen]
    if intervals == "curvature":
        asimov, *ours = (one.from_curvature(experiments.limits) for one in (asimov, *ours))
    elif isinstance(intervals, Belt):
        ours = list(map(intervals.corrected, ours))
    error = pool_error(experiments, kappa, term)
    notes = _notes(experiments, kappa, asimov, error)
    return Toys(
        kappa,
        luminosity,
        term,
        "neyman" if isinstance(intervals, Belt) else intervals,
        experiments.model.expected(kappa),
        Fitted.of(ours, kappa, turning),
        {name: Fitted.of(fits[name], kappa, turning) for name in rivals},
        asimov,
        error,
        (*notes, intervals.described()) if isinstance(intervals, Belt) else tuple(notes),
    )


def _fits(
    analyses: Mapping[str, Analysis], means: Floats, grid: Floats, turning: float, keys: Keys
) -> dict[str, list[Fit]]:
    draws = Draws.of(means, keys)
    return {
        name: draws.fits(pooled, term, grid, rises, turning)
        for name, (pooled, term, rises) in analyses.items()
    }


def _notes(experiments: Experiments, kappa: float, asimov: Fit, error: float) -> list[str]:
    pools, model = experiments.stock.pools, experiments.model
    notes = [f"The {name} pool has {pool.described()}." for name, pool in pools.items()]
    if negative := sum(np.count_nonzero(pool.shares(kappa) < 0) for pool in pools.values()):
        notes.append(f"{negative} negative generator weights are absorbed by similar events.")
    notes += [
        f"{count} events of the pools count in the yield alone: they have {cause}."
        for cause, count in experiments.unusable().items()
    ]
    if model.nuisances:
        sizes = ", ".join(f"{name} = {size:g}" for name, size in model.nuisances.items())
        notes.append(f"Profiled: {sizes}. The methods are compared without these.")
    if abs(asimov.best - kappa) > max(4 * error, 0.2 * asimov.sigma):
        notes.append(
            f"The pools prefer kappa_lambda = {asimov.best:.2f}: their signal is of another "
            "coupling than the true one named, or the card does not describe their events."
        )
    return notes + list(dict.fromkeys(one.approximations for one in model.sigmas.values()))
