"""The steps of the study that test the weights: their time, others' results, and ROC curves."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.parquet import write_parquet
from memnlo_bridge.events import read_events
from memnlo_bridge.inference.ensembles.pools import given_pool
from memnlo_bridge.inference.ensembles.weighing import WeighedPools
from memnlo_bridge.inference.roc import RocCurves
from memnlo_bridge.method.processes import BUILT_IN, SIGNAL
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.plots.block_n import plot_block_n
from memnlo_bridge.plots.roc import plot_roc
from memnlo_bridge.plots.spectra import plot_spectra
from memnlo_bridge.plots.study import plot_times
from memnlo_bridge.simulation import generate
from memnlo_bridge.simulation.calibrating import calibrate
from memnlo_bridge.simulation.shower import APPROXIMATIONS, shower
from memnlo_bridge.validation import compare_spectra, validate_block_n
from memnlo_bridge.validation.block_n import EVENTS

from .setting import Json, Study

TIMED = 1000
SHOWERED = 5000
"""The most events of each file."""


def times(study: Study) -> Json:
    """The CPU time of each signal weight."""
    card, seed, n = study.settings.card, study.settings.seed, min(study.pool, TIMED)
    events = (
        read_events(study.reference("powheg"), card, seed)[:n]
        if study.data
        else generate(SIGNAL, n, card=card, seed=seed)
    ).momenta
    request = Request(SIGNAL, "nlo", card, seed=seed)

    def milliseconds(some: Floats) -> float:
        start = time.process_time()
        request.weigh(some)
        return 1e3 * (time.process_time() - start) / len(some)

    # The first call makes the tables that all later ones use.
    milliseconds(events[:1])
    alone = np.array([milliseconds(event[None]) for event in events])
    together = milliseconds(events)
    plot_times(alone, together, study.folder / "times.png")
    return {"alone_ms": alone.tolist(), "mean_in_a_batch_ms": together}


def block_n(study: Study) -> Json:
    """The p_z of the radiation under Block N, against the events' own."""
    events, settings = study.data and study.reference("powheg"), study.reference_settings
    result = validate_block_n(events, settings.card, EVENTS, 1.0, settings.seed, settings.executor)
    plot_block_n(result, study.folder / "block_n.png")
    return result.to_dict()


def spectra(study: Study) -> Json:
    """Our spectra against the published ones."""
    folder, settings = study.reference("published"), study.reference_settings
    result = compare_spectra(folder, settings.card, settings.seed, settings.executor)
    plot_spectra(result, study.folder / "spectra.png")
    return result.to_dict()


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
