"""Figures, a module for each. They load matplotlib, so each is imported only to draw."""

from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from memnlo_bridge.core.files import write_json


class Result(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


def report(
    result: Result, outputs: Iterable[Path], plot: str, log: Callable[[str], object] = print
) -> None:
    """Print a result, and write it as JSON or as the figure of the module `plot`."""
    log(str(result))
    for output in outputs:
        if output.suffix.lower() == ".json":
            write_json(result.to_dict(), output)
        else:
            getattr(import_module(f"{__name__}.{plot}"), f"plot_{plot}")(result, output)
        log(f"Wrote {output}")
