"""The hypotheses that events are weighed under."""

from ..amplitudes.backend import Backend
from ..card import Card
from ..errors import require_choice
from .base import ORDERS, Hypothesis
from .hh import signal

SIGNAL = "hh"
PROCESSES = (SIGNAL,)


def hypothesis(process: str, order: str, card: Card, backend: Backend | None = None) -> Hypothesis:
    require_choice(process, PROCESSES, "process")
    require_choice(order, ORDERS, "order")
    return signal(order, card, backend)
