"""Processes, built in or a user's. Each makes a `Hypothesis` for an order and a card.

`BUILT_IN` is the one table of the built-in ones: `hh` is the signal, and each background is a tree
amplitude with a `FinalState`.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.theory.amplitudes.backend import Backend

from .backgrounds import Background
from .base import (
    BACKGROUND_TOLERANCES,
    ORDERS,
    Hypothesis,
    Process,
    ProcessLike,
    checked_hypothesis,
)
from .final_states import Continuum, HiggsAndBottoms, HiggsAndTops, HiggsAndZ
from .hh import signal

SIGNAL = "hh"
BACKGROUNDS = ("tth", "bbyy", "single_h")
"""Those that "all" stands for."""
_TTH_TOLERANCES = BACKGROUND_TOLERANCES._replace(weight=0.05)
BUILT_IN = {
    process.name: process
    for process in (
        Process(SIGNAL, signal, signal=True),
        Process("tth", Background((HiggsAndTops,)), tolerances=_TTH_TOLERANCES),
        Process("bbyy", Background((Continuum,))),
        Process("single_h", Background((HiggsAndBottoms, HiggsAndZ))),
        Process("hbb", Background((HiggsAndBottoms,))),
        Process("zh", Background((HiggsAndZ,))),
    )
}
PROCESSES = tuple(BUILT_IN)


def as_process(
    process: ProcessLike,
    order: str = "nlo",
    card: Card | None = None,
    backend: Backend | None = None,
) -> Process:
    """The process of a name or a function; the latter is called to learn its name.

    `backend` serves the amplitudes of the built-in signal, and no other process uses it.
    """
    if not callable(process):
        require_choice(process, BUILT_IN, "process")
        process = BUILT_IN[process]
    elif not isinstance(process, Process):
        require_choice(order, ORDERS, "order")
        process = Process(checked_hypothesis(process(order, card or Card())).name, process)
    build = getattr(process.build, "func", process.build)
    if process.name in BUILT_IN and build != BUILT_IN[process.name].build:
        raise InputError(
            f"The process is called {process.name}; make it return a Hypothesis with a name other "
            f"than {', '.join(BUILT_IN)}."
        )
    if backend is not None and build is signal:
        return replace(process, build=partial(signal, backend=backend))
    return process


def is_built_in(process: Process) -> bool:
    """Whether all its code is the package's, so that its results may be cached by its name."""
    return process.name in BUILT_IN and BUILT_IN[process.name].build == process.build


def hypothesis(
    process: ProcessLike, order: str, card: Card, backend: Backend | None = None
) -> Hypothesis:
    return as_process(process, order, card, backend)(order, card)


def processes_of(names: str) -> list[str]:
    """The processes in a comma-separated list, or the signal and its backgrounds for "all"."""
    processes = [name.strip().lower() for name in names.split(",")]
    if processes == ["all"]:
        return [SIGNAL, *BACKGROUNDS]
    return [as_process(name).name for name in dict.fromkeys(processes)]


def backgrounds_of(names: str) -> list[str]:
    """Likewise without the signal; "none" is no background."""
    return (
        [] if names.lower() == "none" else [name for name in processes_of(names) if name != SIGNAL]
    )


def check_disjoint(processes: Iterable[str]) -> None:
    if {"single_h"} < {*processes} & {"single_h", "hbb", "zh"}:
        raise InputError("single_h is hbb plus zh; fit it or its parts, so that none counts twice.")
