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

from . import _engine
from .errors import InputError
from .files import replacing


def remembered(question: object, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """What `compute` returns. Both it and `question`, which must decide it, are plain JSON."""
    default = Path(
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "memnlo_bridge"
    )
    folder = os.environ.get("MEMNLO_CACHE", default)
    if not folder:
        return compute()
    key = json.dumps([code_fingerprint(), question], sort_keys=True)
    path = Path(folder, hashlib.sha256(key.encode()).hexdigest()[:32] + ".json")
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.read_text())
        if stored["key"] == key:
            return dict(stored["answer"])
    answer = compute()
    with suppress(InputError), replacing(path) as draft:
        draft.write_text(json.dumps({"key": key, "answer": answer}))
    return answer


@cache
def code_fingerprint() -> str:
    """A hash of the Python source, the fitted coefficients and the compiled engine."""
    package = Path(__file__).parent
    files = [*sorted(package.rglob("*.py")), *package.glob("data/*.json"), Path(_engine.__file__)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
