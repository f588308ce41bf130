"""Draw an ensemble of pseudo-experiments, and fit it by every method."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.polynomial import checked_kappa
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.inference.fit.intervals import WILKS, Fit, Threshold
from memnlo_bridge.inference.fit.likelihood import TERMS, Likelihood
from memnlo_bridge.inference.fit.model import DEFAULT_LUMINOSITY
from memnlo_bridge.inference.fit.nuisances import (
    Nuisances,
    check_known,
    checked_nuisances,
    groups_of,
)
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.variations import varied_cards
from memnlo_bridge.runtime import Executor

from .belt import INTERVALS, Belt
from .drawing import Draws
from .experiments import Experiments, pool_error
from .outcome import Fitted, Toys
from .pools import (
    POOL,
    Backgrounds,
    Folder,
    PoolSettings,
    Signal,
    given_pool,
    own_pools,
    sources_of,
)
from .weighing import WeighedPools

BLOCK = 250
CHOSEN = "chosen"

Analysis = tuple[Likelihood, str, Sequence[Threshold]]


def toys(
    signal: Signal = None,
    backgrounds: Backgrounds = "all",
    n: int = 1000,
    *,
    card: Card | None = None,
    luminosity: float | None = None,
    kappa_lambda: float = 1.0,
    likelihood: str = "extended",
    intervals: str = "likelihood-ratio",
    nuisances: Nuisances = (),
    pool: int | None = None,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    folder: Folder = None,
    progress: bool = False,
) -> Toys:
    """Fit Poisson pseudo-experiments, drawn from pools of events that are weighed once.

    Parameters
    ----------
    signal : str, path-like, Events, Process or dict, optional
        An event file, a weights file or what reading one returns, which must be of the coupling
        `kappa_lambda`. It gives the shape, and the card the yield. None is our own model. Your own
        signal is its `Process`, or a dict from that to such a source.
    backgrounds : str, Process, sequence or dict
        "all", "none", names or processes, or a dict from those to sources.
    n : int
        The number of toys.
    card : Card, optional
        The settings; `Card()` if left out.
    luminosity : float, optional
        In 1/fb; by default the card's, or 300. It scales the card's yields too.
    kappa_lambda : float
        The true coupling.
    likelihood : {"extended", "kinematic", "yield"}
        The one that is fitted, from -5 to 10.
    intervals : {"likelihood-ratio", "curvature", "neyman"}
        The kind; docs/toys.md compares them.
    nuisances : str, list of str or dict
        To profile: {"tth": 0.1} or "tth=0.1" for the relative uncertainty of a rate; "scales",
        "pdf" or another name for variations of the weights.
    pool : int, optional
        The events that we generate of a process (2,500), and the most that we take from a source.
    rel_tol : float, optional
        The relative error of each weight; by default 0.01 for "hh" and 0.05 for the others.
    seed : int
        Decides the random numbers.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    folder : str or path-like, optional
        Keeps the pools and weights of built-in processes, in place of the cache.
    progress : bool
        Whether a terminal or a notebook shows progress bars.

    Returns
    -------
    Toys
        Each toy's fit, and their summary.

    Examples
    --------
    >>> result = toys(backgrounds="none", n=20, pool=20, rel_tol=0.2)
    >>> result.fitted.best.shape, round(result.expected["hh"])
    ((20,), 12)
    """
    card, sizes, kappa = checked_card(card), checked_nuisances(nuisances), _true(kappa_lambda)
    require_choice(likelihood, TERMS, "likelihood")
    require_choice(intervals, INTERVALS, "kind of interval")
    exposed = card if luminosity is None else card.updated({"luminosity": luminosity})
    luminosity = exposed.luminosity or DEFAULT_LUMINOSITY
    sources, variations = sources_of(signal, backgrounds, card), groups_of(sizes)
    varied = tuple(dict(varied_cards(variations, card, DEFAULT)))
    check_known(sizes, {process.name: varied for process in sources})
    size, first = POOL if pool is None else pool, next(iter(sources))
    settings = PoolSettings.of(card, rel_tol, seed, workers, folder, progress, n=n, pool=size)

    found = {p: given_pool(one, card, seed, pool) for p, one in sources.items() if one is not None}
    with settings.executor:
        found |= own_pools([p for p in sources if p not in found], size, settings, signal=first)
        pools = {process: found[process] for process in sources}
        weighed = WeighedPools.of(pools, settings, variations)
        experiments = Experiments.at(weighed, luminosity, sizes)
        method: str | Belt = intervals
        if intervals == "neyman":
            if sources[first] is not None:  # A file has one coupling, and the belt needs them all.
                pools |= own_pools([first], size, settings)
                weighed = WeighedPools.of(
                    pools, settings, variations, {"nlo": weighed.sigmas["nlo"]}
                )
            method = Belt.of(replace(experiments, weighed=weighed), likelihood)
        return ensemble(experiments, luminosity, kappa, n, likelihood, method)


def _true(kappa_lambda: float) -> float:
    kappa = checked_kappa(kappa_lambda)
    if kappa.ndim or not KAPPA_RANGE[0] < kappa < KAPPA_RANGE[1]:
        raise InputError(
            f"kappa_lambda is {kappa_lambda!r}; pass one coupling inside the fits' range, "
            f"{KAPPA_RANGE[0]:g} to {KAPPA_RANGE[1]:g}."
        )
    return float(kappa)


def toy_keys(kappa: float, n: int, seed: int) -> Keys:
    return derive(keys_of(np.array([[kappa]]), seed), np.arange(n))


def ensemble(
    experiments: Experiments,
    luminosity: float,
    kappa: float,
    n: int,
    term: str = "extended",
    intervals: str | Belt = "likelihood-ratio",
    compare: bool = True,
) -> Toys:
    settings = experiments.weighed.settings
    thresholds = intervals.thresholds() if isinstance(intervals, Belt) else WILKS
    rivals = experiments.methods() if compare else {}
    analyses: dict[str, Analysis] = {name: (*one, WILKS) for name, one in rivals.items()}
    plain = experiments.likelihood.morphing is None and thresholds is WILKS
    chosen = {"extended": "nlo", "yield": "yield"}.get(term, CHOSEN) if plain and rivals else CHOSEN
    analyses.setdefault(chosen, (experiments.likelihood, term, thresholds))

    turning, grid = experiments.turning_point, experiments.grid
    task = partial(_fits, analyses, experiments.poisson_means(kappa), grid, turning)
    keys = np.split(toy_keys(kappa, n, settings.seed), range(BLOCK, n, BLOCK))
    blocks = list(settings.executor.map([partial(task, block) for block in keys], "fitting"))
    fits = {name: [one for block in blocks for one in block[name]] for name in analyses}
    asimov, ours = experiments.asimov_fit(kappa, term, thresholds), fits[chosen]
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
        name: draws.fits(pooled, term, grid, thresholds, turning)
        for name, (pooled, term, thresholds) in analyses.items()
    }


def _notes(experiments: Experiments, kappa: float, asimov: Fit, error: float) -> list[str]:
    pools, model = experiments.weighed.pools, experiments.model
    notes = [f"The {name} pool has {pool.described()}." for name, pool in pools.items()]
    if negative := sum(np.count_nonzero(pool.shares(kappa) < 0) for pool in pools.values()):
        notes.append(f"{negative} negative generator weights are absorbed by similar events.")
    notes += [
        f"{mask.sum()} events of the pools count in the yield alone: they have {cause}."
        for cause, mask in experiments.likelihood_of(replace(model, nuisances={}))[1].items()
        if mask.any()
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
