"""Print a command's result, and write it as JSON or as a figure."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from memnlo_bridge.core.files import write_json


class Result(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


def report(result: Result, outputs: Iterable[Path], plot: str) -> None:
    """`plot` names the module of `plots` that draws it, which is imported only for a figure."""
    print(result)
    for output in outputs:
        if output.suffix.lower() == ".json":
            write_json(result.to_dict(), output)
        else:
            getattr(import_module(f"memnlo_bridge.plots.{plot}"), f"plot_{plot}")(result, output)
        print(f"Wrote {output}")
