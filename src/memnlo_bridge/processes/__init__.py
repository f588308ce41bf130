"""The hypotheses that events are weighed under."""

from dataclasses import replace

from ..amplitudes.backend import Backend
from ..card import Card
from ..errors import InputError, require_choice
from .backgrounds import background
from .base import ORDERS, Hypothesis, Process
from .hh import signal

SIGNAL = "hh"
BACKGROUNDS = ("tth", "bbyy", "single_h")
PROCESSES = (SIGNAL, *BACKGROUNDS, "hbb", "zh")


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
