"""The hypotheses that events are weighed under."""

from dataclasses import replace

from ..amplitudes.backend import Backend
from ..card import Card
from ..errors import require_choice
from .backgrounds import background
from .base import ORDERS, Hypothesis
from .hh import signal

SIGNAL = "hh"
BACKGROUNDS = ("tth", "bbyy", "single_h")
PROCESSES = (SIGNAL, *BACKGROUNDS, "hbb", "zh")


def hypothesis(process: str, order: str, card: Card, backend: Backend | None = None) -> Hypothesis:
    """`backend` serves the signal's amplitudes; the backgrounds do not use it."""
    require_choice(process, PROCESSES, "process")
    require_choice(order, ORDERS, "order")
    if process == SIGNAL:
        return signal(order, card, backend)
    if process != "single_h":
        return background(process, order, card)
    hbb, zh = background("hbb", order, card), background("zh", order, card)
    notes = " ".join(dict.fromkeys([hbb.approximations, zh.approximations]))
    return replace(hbb, terms=hbb.terms + zh.terms, approximations=notes)
