"""Another program's results, as far as its file tells them."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.text import decode

_NUMBER = re.compile(r"[+-]?(?=\.?\d)\d*(?:\.(\d*))?(?:[ed]([+-]?\d{1,3}))?", re.ASCII | re.I)


class Line(NamedTuple):
    text: str
    place: str
    """The file and the line's number, for messages."""


class Printed(NamedTuple):
    """A number, and half a unit of its last printed digit."""

    value: float
    rounding: float


@dataclass(frozen=True)
class Reference:
    momenta: Floats
    """Shape (points, legs, 4, 2). The last axis is a `Printed`."""
    values: Floats
    """Shape (columns, points, 2), likewise."""
    accuracy: Floats | float = 0.0
    """The relative error that the program gives for each point."""
    kappas: Floats | None = None
    alpha_s: Floats | None = None
    """Both broadcast against (columns, points)."""
    couplings: dict[str, Floats] = field(default_factory=dict)
    """Those beside kappa_lambda that the file gives, at each point."""
    parameters: dict[str, float] = field(default_factory=dict)
    """Under the names of `parameters.OURS`."""
    model: str | None = None
    loop_induced: bool | None = None
    process: str | None = None
    pdg: tuple[int, ...] | None = None
    some_orders: bool = False
    """Whether the result leaves out squared coupling orders that its diagrams have."""


def read_lines(path: Path) -> list[Line]:
    """The lines that are not blank, trimmed."""
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    lines = [line.strip("\ufeff\x1a ") for line in text.split("\n")]
    return [Line(s, f"{path}, line {i}") for i, s in enumerate(lines, 1) if s.strip()]


def printed(word: str, line: Line) -> Printed:
    """Read a number as Fortran or Python writes it. A zero is exact."""
    match = _NUMBER.fullmatch(word.strip())
    if not match or not math.isfinite(value := float(match[0].lower().replace("d", "e"))):
        raise InputError(f"{line.place}: {word!r:.40} is no finite number; mend or drop the point.")
    last_digit = int(match[2] or 0) - len(match[1] or "")
    return Printed(value, 10.0**last_digit / 2 if value else 0.0)


def record(found: dict[str, float], name: str, value: float, place: str) -> None:
    """Add a parameter, unless it is known to be something else."""
    if not math.isclose(found.setdefault(name, value), value, rel_tol=1e-9):
        raise InputError(
            f"{place} gives {name} = {value:.10g}, but the results were made with "
            f"{found[name]:.10g}. Give the parameters of one run only."
        )
