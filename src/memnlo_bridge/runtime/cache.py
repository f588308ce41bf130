"""Former names of `Store`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from memnlo_bridge.card import Card
from memnlo_bridge.theory.pdf import load_pdf

from .store import Store
from .store import code_fingerprint as code_fingerprint


def remembered(
    question: object, compute: Callable[[], dict[str, Any]], where: Path | None = None
) -> dict[str, Any]:
    return (Store(where, optional=True) if where else Store.cache()).remembered(question, compute)


def physics_of(card: Card) -> dict[str, Any]:
    """What of a card can change a weight or a cross section, as plain JSON."""
    unused = dict.fromkeys(("luminosity", "yields", "input"))
    return card.to_dict() | unused | {"pdf": load_pdf(card.pdf).checksum}
