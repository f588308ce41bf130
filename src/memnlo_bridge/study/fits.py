"""The steps of the study that fit pseudo-experiments."""

from dataclasses import replace
from itertools import product

import numpy as np

from memnlo_bridge.inference.ensembles import Toys, toys
from memnlo_bridge.inference.ensembles.belt import Belt
from memnlo_bridge.inference.ensembles.drawing import Draws
from memnlo_bridge.inference.ensembles.running import ensemble, toy_keys
from memnlo_bridge.inference.fit.scanning import GRID_POINTS, KAPPA_RANGE, grid_of, scan_of
from memnlo_bridge.method.processes import BACKGROUNDS
from memnlo_bridge.plots.ensemble import plot_ensemble
from memnlo_bridge.plots.scan import plot_scan
from memnlo_bridge.plots.study import plot_summary

from .paper import ALL, ALONE, LUMINOSITY, ROWS
from .setting import Json, Study

NORMALISATIONS = dict.fromkeys(BACKGROUNDS, 0.2)
PROFILED = "All, each known to 20%"


def rows(study: Study) -> Json:
    """The five ensembles, and one with the backgrounds' normalisations profiled."""
    cases = {name: study.experiments(row.backgrounds, LUMINOSITY) for name, row in ROWS.items()}
    cases[PROFILED] = study.experiments(BACKGROUNDS, LUMINOSITY, **NORMALISATIONS)
    found = {name: ensemble(one, LUMINOSITY, 1.0, study.toys) for name, one in cases.items()}
    plot_ensemble(found[ALL], study.folder / "ensemble.png")
    plot_summary(
        {name: found[name].fitted.best for name in ROWS},
        {name: (row.kappa_mean, row.kappa_std) for name, row in ROWS.items()},
        2 * cases[ALL].turning_point - 1,
        study.folder / "summary.png",
    )
    return {name: one.to_dict() for name, one in found.items()}


def scan(study: Study) -> Json:
    """The likelihoods of the first toy with all backgrounds."""
    experiments = study.experiments(BACKGROUNDS, LUMINOSITY)
    draws = Draws.of(experiments.poisson_means(1.0), toy_keys(1.0, 1, study.settings.seed))
    rows = np.repeat(np.arange(draws.counts.shape[1]), draws.counts.toarray()[0].astype(np.int64))
    likelihood = experiments.likelihood.of(rows, np.ones(len(rows)))
    result = scan_of(
        likelihood, experiments.model, grid_of(KAPPA_RANGE, GRID_POINTS), LUMINOSITY, ()
    )
    plot_scan(result, study.folder / "scan.png")
    return result.to_dict()


def closure(study: Study) -> Json:
    """Coverage, bias and the mirror solution at two couplings and two luminosities."""
    # A belt would cover toys of its own pools by construction, so it gets others.
    found, other = (
        [],
        replace(study, settings=replace(study.settings, seed=study.settings.seed ^ 1)),
    )
    for name, luminosity in product((ALONE, ALL), (LUMINOSITY, 10 * LUMINOSITY)):
        experiments = study.experiments(ROWS[name].backgrounds, luminosity)
        belt = None
        if luminosity == LUMINOSITY:
            apart = other.experiments(ROWS[name].backgrounds, luminosity)
            belt = Belt.of(apart, "extended")
        for kappa in (1.0, 4.0):
            question = experiments, luminosity, kappa, study.toys
            calibrated = belt and ensemble(*question, intervals=belt, compare=False)
            found.append(_entry(name, ensemble(*question), calibrated))
    return {"ensembles": found}


def powheg(study: Study) -> Json:
    """Toys of POWHEG's signal alone."""
    settings = study.reference_settings
    plain, calibrated = (
        toys(
            study.reference("powheg"),
            "none",
            study.toys,
            card=settings.card,
            luminosity=LUMINOSITY,
            intervals=intervals,
            pool=study.pool,
            rel_tol=settings.rel_tol,
            seed=settings.seed,
            workers=settings.executor,
            folder=settings.store.folder,
        )
        for intervals in ("likelihood-ratio", "neyman")
    )
    return {"ensembles": [_entry("POWHEG signal only", plain, calibrated)]}


def _entry(name: str, plain: Toys, calibrated: Toys | None) -> Json:
    neyman = calibrated.to_dict() if calibrated else {}
    return plain.to_dict() | {
        "name": name,
        "coverage_68_curvature": float(np.mean(np.abs(plain.fitted.pull) <= 1)),
        "coverage_68_neyman": neyman.get("coverage_68"),
        "coverage_95_neyman": neyman.get("coverage_95"),
        "kappa_median_unbiased": neyman.get("kappa_median_unbiased"),
    }
