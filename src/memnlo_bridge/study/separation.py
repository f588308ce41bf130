"""The steps of the study that draw ROC curves."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from memnlo_bridge.core.parquet import write_parquet
from memnlo_bridge.detector.calibration import calibrate
from memnlo_bridge.events.pairs_reader import read_pairs
from memnlo_bridge.inference.ensembles.pools import given_pool
from memnlo_bridge.inference.ensembles.stock import Stock
from memnlo_bridge.inference.ensembles.work import Answer
from memnlo_bridge.inference.fit.roc import Roc, discriminant, roc
from memnlo_bridge.method.processes import BACKGROUNDS, SIGNAL
from memnlo_bridge.plots.roc import plot_roc
from memnlo_bridge.simulation.shower import APPROXIMATIONS, shower

from .setting import Study

SHOWERED = 5000
"""The most events of each file."""


def curves(study: Study) -> Answer:
    """ROC curves on our own events with radiation."""
    found = {name: _both(study.stock, name) for name in BACKGROUNDS}
    return _drawn(found, study.folder / "roc.png", "Our events at NLO")


def showered(study: Study) -> Answer:
    """The ttH ROC curve on POWHEG's signal and MadGraph's ttH, both showered by Pythia."""
    card, seed, work = study.reference_card, study.seed, study.work
    files = {SIGNAL: study.reference("powheg"), "tth": study.reference("tth")}
    tasks = [partial(shower, path, card, seed, SHOWERED) for path in files.values()]
    samples = dict(zip(files, work.done("showering", tasks), strict=True))
    pools = {p: given_pool(one.events, card, seed, study.pool) for p, one in samples.items()}
    plain = Stock.of(pools, card, seed, work, rel_tol=study.rel_tol)

    pairs = study.folder / "showered_pairs.parquet"
    write_parquet(samples[SIGNAL].pairs, pairs)
    shapes = {"photon": "gaussian", "bjet": "crystal-ball"}
    fitted = calibrate(read_pairs([pairs]), card, shapes, [])[0]
    # A ROC curve does not depend on the cross sections, so the first card's will do.
    sigmas = {"nlo": plain.sigmas["nlo"]}
    calibrated = Stock.of(pools, fitted, seed, work, rel_tol=study.rel_tol, sigmas=sigmas)
    found = _both(plain, "tth") | {"nlo, calibrated": _roc(calibrated, "tth", "nlo")}
    title = "POWHEG and MadGraph, showered"
    events = {process: len(pool.momenta) for process, pool in pools.items()}
    drawn = _drawn({"tth": found}, study.folder / "roc_showered.png", title)
    return drawn | {"events": events, "notes": APPROXIMATIONS}


def _drawn(found: Mapping[str, Mapping[str, Roc]], path: Path, title: str) -> Answer:
    plot_roc(found, path, title)
    return {
        "curves": {name: {k: c.to_dict() for k, c in one.items()} for name, one in found.items()}
    }


def _both(stock: Stock, background: str) -> dict[str, Roc]:
    return {order: _roc(stock, background, order) for order in ("lo", "nlo")}


def _roc(stock: Stock, background: str, order: str) -> Roc:
    pair, sigmas = (SIGNAL, background), stock.sigmas[order]
    ours, theirs = (
        discriminant(
            (stock.weights[order, pool, SIGNAL], stock.weights[order, pool, background]),
            (sigmas[SIGNAL], sigmas[background]),
            1.0,
        )
        for pool in pair
    )
    shares = stock.pools[SIGNAL].shares(1.0), stock.pools[background].shares(1.0)
    return roc((ours, theirs), shares)
