"""The hypotheses that events are weighed under."""

from collections.abc import Iterable
from dataclasses import replace

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.theory.amplitudes.backend import Backend

from .backgrounds import background
from .base import ORDERS, Hypothesis, Process
from .hh import signal

SIGNAL = "hh"
BACKGROUNDS = ("tth", "bbyy", "single_h")
PROCESSES = (SIGNAL, *BACKGROUNDS, "hbb", "zh")


def processes_of(names: str) -> list[str]:
    """The processes in a comma-separated list, or the signal and its backgrounds for "all"."""
    processes = [name.strip().lower() for name in names.split(",")]
    if processes == ["all"]:
        return [SIGNAL, *BACKGROUNDS]
    for process in processes:
        require_choice(process, PROCESSES, "process")
    return list(dict.fromkeys(processes))


def backgrounds_of(names: str) -> list[str]:
    """Likewise without the signal; "none" is no background."""
    return (
        [] if names.lower() == "none" else [name for name in processes_of(names) if name != SIGNAL]
    )


def check_disjoint(processes: Iterable[str]) -> None:
    if {"single_h"} < {*processes} & {"single_h", "hbb", "zh"}:
        raise InputError("single_h is hbb plus zh; fit it or its parts, so that none counts twice.")


def hypothesis(
    process: str | Process, order: str, card: Card, backend: Backend | None = None
) -> Hypothesis:
    """`backend` serves the signal's amplitudes; the backgrounds do not use it."""
    require_choice(order, ORDERS, "order")
    if callable(process):
        model = process(order, card)
        if not isinstance(model, Hypothesis) or not model.terms or model.name in PROCESSES:
            raise InputError(
                f"The process returned {model!r:.80}; make it return a Hypothesis with at least "
                f"one term, and a name other than {', '.join(PROCESSES)}."
            )
        return model
    require_choice(process, PROCESSES, "process")
    if process == SIGNAL:
        return signal(order, card, backend)
    if process != "single_h":
        return background(process, order, card)
    hbb, zh = background("hbb", order, card), background("zh", order, card)
    notes = " ".join(dict.fromkeys([hbb.approximations, zh.approximations]))
    return replace(hbb, name=process, terms=hbb.terms + zh.terms, approximations=notes)
