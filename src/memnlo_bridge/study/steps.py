"""The steps of the study in their order, and what each needs."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.files import replacing
from memnlo_bridge.inference.ensembles.work import Answer
from memnlo_bridge.simulation.pythia import optional_module

from . import checks, fits, separation
from .markdown import tables
from .setting import Study


class Step(NamedTuple):
    make: Callable[[Study], Answer]
    figures: tuple[str, ...]
    needs_data: bool = False
    needs_modules: tuple[str, ...] = ()


STEPS = {
    "times": Step(checks.times, ("times.png",)),
    "block_n": Step(checks.block_n, ("block_n.png",)),
    "spectra": Step(checks.spectra, ("spectra.png",), True),
    "powheg": Step(fits.powheg, (), True),
    "roc_showered": Step(
        separation.showered, ("roc_showered.png",), True, ("pythia8mc", "fastjet")
    ),
    "roc": Step(separation.curves, ("roc.png",)),
    "scan": Step(fits.scan, ("scan.png",)),
    "rows": Step(fits.rows, ("ensemble.png", "summary.png")),
    "closure": Step(fits.closure, ()),
}


def run_study(study: Study, only: Collection[str] = ()) -> None:
    """Do the steps named, or else all that can be done, and write tables.md."""
    for name in only:
        require_choice(name, STEPS, "step")
    obstacles = {name: _obstacle(STEPS[name], study) for name in only or STEPS}
    left_out = [f"The step {name} is left out. {why}" for name, why in obstacles.items() if why]
    if only and left_out:
        raise InputError(left_out[0].replace("is left out", "cannot be done"))
    print(*left_out, sep="\n", end="\n" * bool(left_out))
    for name, step in STEPS.items():
        if obstacles.get(name) != "":
            continue
        if study.finished(name) and all((study.folder / file).exists() for file in step.figures):
            print(f"{name}: already done", flush=True)
        else:
            print(f"{name}: {step.make.__doc__}", flush=True)
            study.finish(name, step.make(study))
    results = {name: result for name in STEPS if (result := study.finished(name))}
    if text := tables(results):
        with replacing(study.folder / "tables.md") as draft:
            draft.write_text(text)
    print(text, *left_out, f"The figures and tables are in {study.folder}", sep="\n")


def _obstacle(step: Step, study: Study) -> str:
    if step.needs_data and study.data is None:
        return "It needs the reference files; name their folder with --data."
    try:
        for name in step.needs_modules:
            optional_module(name)
    except InputError as error:
        return str(error)
    return ""
