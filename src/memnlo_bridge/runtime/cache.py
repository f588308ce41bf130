"""Remember slow results on disk, for as long as the package's code stays the same.

The folder is $MEMNLO_CACHE, or else memnlo_bridge under $XDG_CACHE_HOME or ~/.cache. An empty
MEMNLO_CACHE turns the cache off. It is safe to delete, and a fault in it only costs time.
"""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from memnlo_bridge import _engine
from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import replacing
from memnlo_bridge.theory.pdf import load_pdf

DOWNSTREAM = ("cli", "ensembles", "fit", "plots", "study")
"""Packages whose code cannot change an event, a weight or a cross section."""


def remembered(
    question: object, compute: Callable[[], dict[str, Any]], where: Path | None = None
) -> dict[str, Any]:
    """What `compute` returns. Both it and `question`, which must decide it, are plain JSON.

    The answer is kept in the folder `where`, if that is given.
    """
    default = Path(
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "memnlo_bridge"
    )
    folder = where or os.environ.get("MEMNLO_CACHE", default)
    if not folder:
        return compute()
    key = json.dumps([code_fingerprint(DOWNSTREAM), question], sort_keys=True)
    path = Path(folder, hashlib.sha256(key.encode()).hexdigest()[:32] + ".json")
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.read_text())
        if stored["key"] == key:
            return dict(stored["answer"])
    answer = compute()
    with suppress(InputError), replacing(path) as draft:
        draft.write_text(json.dumps({"key": key, "answer": answer}))
    return answer


def physics_of(card: Card) -> dict[str, Any]:
    """What of a card can change a weight or a cross section, as plain JSON."""
    unused = dict.fromkeys(("luminosity", "yields", "input"))
    return card.to_dict() | unused | {"pdf": load_pdf(card.pdf).checksum}


@cache
def code_fingerprint(without: tuple[str, ...] = ()) -> str:
    """A hash of the Python source but for some packages, the fitted coefficients and the engine."""
    package = Path(__file__).parents[1]
    source = [f for f in sorted(package.rglob("*.py")) if f.parent.name not in without]
    files = [*source, *package.glob("data/*.json"), Path(_engine.__file__)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
