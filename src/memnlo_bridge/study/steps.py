"""The steps of the study in their order, and what each needs."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.files import replacing, write_json
from memnlo_bridge.inference.ensembles.pools import PoolSettings
from memnlo_bridge.runtime import Executor, Store, code_fingerprint
from memnlo_bridge.simulation.pythia import optional_module

from . import POOL, TOYS, checks, fits
from .markdown import tables
from .setting import Json, Study


class Step(NamedTuple):
    make: Callable[[Study], Json]
    figures: tuple[str, ...]
    needs_data: bool = False
    needs_modules: tuple[str, ...] = ()


STEPS = {
    "times": Step(checks.times, ("times.png",)),
    "block_n": Step(checks.block_n, ("block_n.png",)),
    "spectra": Step(checks.spectra, ("spectra.png",), True),
    "powheg": Step(fits.powheg, (), True),
    "roc_showered": Step(checks.showered, ("roc_showered.png",), True, ("pythia8mc", "fastjet")),
    "roc": Step(checks.curves, ("roc.png",)),
    "scan": Step(fits.scan, ("scan.png",)),
    "rows": Step(fits.rows, ("ensemble.png", "summary.png")),
    "closure": Step(fits.closure, ()),
}


def run_study(
    folder: str | os.PathLike[str],
    steps: Collection[str] = (),
    *,
    data: str | os.PathLike[str] | None = None,
    n: int = TOYS,
    pool: int = POOL,
    card: Card | None = None,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    log: Callable[[str], object] = lambda _: None,
) -> dict[str, Json]:
    """Do the `steps` named, or else all that can be done, and return the finished ones' results.

    Their figures and JSON files, and tables.md, go into `folder`. `log` gets the lines to print.
    """
    folder = Path(folder)
    settings = PoolSettings.of(card, rel_tol, seed, workers, folder / "pools", n=n, pool=pool)
    study = Study(folder, None if data is None else Path(data), n, pool, settings)
    for name in steps:
        require_choice(name, STEPS, "step")
    obstacles = {name: _obstacle(STEPS[name], study) for name in steps or STEPS}
    left_out = [f"The step {name} is left out. {why}" for name, why in obstacles.items() if why]
    if steps and left_out:
        raise InputError(left_out[0].replace("is left out", "cannot be done"))
    for line in left_out:
        log(line)
    store, results = Store(folder / "steps", code_fingerprint("plots")), {}
    for name, step in STEPS.items():
        kept = store.get([name, study.question])
        if obstacles.get(name) == "":
            log(f"{name}: {'already done' if kept else step.make.__doc__}")
            if not kept:
                result = step.make(study)
                kept = result, [np.fromfile(folder / file, np.uint8) for file in step.figures]
                store.put([name, study.question], kept)
        if kept:
            results[name], figures = kept
            write_json({"result": results[name]}, folder / f"{name}.json")
            for file, figure in zip(step.figures, figures, strict=True):
                with replacing(folder / file) as draft:
                    figure.tofile(draft)
    if text := tables(results):
        with replacing(folder / "tables.md") as draft:
            draft.write_text(text)
    log("\n".join([text, *left_out, f"The figures and tables are in {folder}"]))
    return results


def _obstacle(step: Step, study: Study) -> str:
    if step.needs_data and study.data is None:
        return "It needs the reference files; name their folder with --data."
    try:
        for name in step.needs_modules:
            optional_module(name)
    except InputError as error:
        return str(error)
    return ""
