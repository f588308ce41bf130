"""The steps of the study that draw ROC curves."""

from dataclasses import replace
from functools import partial

from memnlo_bridge.core.parquet import write_parquet
from memnlo_bridge.inference.ensembles.pools import given_pool
from memnlo_bridge.inference.ensembles.weighing import WeighedPools
from memnlo_bridge.inference.roc import RocCurves
from memnlo_bridge.method.processes import BUILT_IN, SIGNAL
from memnlo_bridge.plots.roc import plot_roc
from memnlo_bridge.simulation.calibrating import calibrate
from memnlo_bridge.simulation.shower import APPROXIMATIONS, shower

from .setting import Json, Study

SHOWERED = 5000
"""The most events of each file."""


def curves(study: Study) -> Json:
    """ROC curves on our own events with radiation."""
    found = RocCurves.of(study.weighed)
    plot_roc(found, study.folder / "roc.png", "Our events at NLO")
    return {"curves": found.to_dict()}


def showered(study: Study) -> Json:
    """The ttH ROC curve on POWHEG's signal and MadGraph's ttH, both showered by Pythia."""
    settings = study.reference_settings
    card, seed = settings.card, settings.seed
    files = {SIGNAL: study.reference("powheg"), "tth": study.reference("tth")}
    tasks = [partial(shower, path, card, seed, SHOWERED) for path in files.values()]
    samples = dict(zip(files, settings.executor.map(tasks, "showering"), strict=True))
    pools = {BUILT_IN[p]: given_pool(s.events, card, seed, study.pool) for p, s in samples.items()}
    plain = WeighedPools.of(pools, settings)

    pairs = study.folder / "showered_pairs.parquet"
    write_parquet(samples[SIGNAL].pairs, pairs)
    fitted = replace(settings, card=calibrate(pairs, card, photon="gaussian").card)
    # A ROC curve does not depend on the cross sections, so the first card's will do.
    calibrated = WeighedPools.of(pools, fitted, sigmas={"nlo": plain.sigmas["nlo"]})
    default, better = (RocCurves.of(one).curves["tth"] for one in (plain, calibrated))
    found = RocCurves({"tth": {**default, "nlo, calibrated": better["nlo"]}})
    plot_roc(found, study.folder / "roc_showered.png", "POWHEG and MadGraph, showered")
    events = {process.name: len(pool.momenta) for process, pool in pools.items()}
    return {"curves": found.to_dict(), "events": events, "notes": APPROXIMATIONS}
