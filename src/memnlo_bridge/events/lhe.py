"""Read Les Houches event files (Alwall et al., hep-ph/0609017), line by line.

Generators rarely write valid XML, so only the lines that open <init> and <event> are looked at.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, InputWarning

_TAG = re.compile(r"\s*<(/?[A-Za-z]+)(?:\s[^>]*)?>(.*)")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
FINAL = 1


class Run(NamedTuple):
    sqrt_s: float
    cross_section: float
    """In fb."""


class Record(NamedTuple):
    """The final state of one event."""

    weight: float
    pdg: Ints
    momenta: Floats


class LheReader:
    """Iterate to get the events. `run` is set once the <init> block has gone by."""

    def __init__(self, lines: Iterable[str], name: str) -> None:
        self._lines, self._name = lines, name
        self.run: Run | None = None

    def __iter__(self) -> Iterator[Record]:
        count, block, start, finished = 0, None, 0, False
        body: list[list[str]] = []
        for number, line in enumerate(self._lines, 1):
            if match := _TAG.match(line):
                tag, line = match[1].lower(), match[2]
                if block == "event" and tag in ("event", "leshouchesevents"):
                    self._warn(f"the event at line {start} is cut off, and is left out")
                if tag in ("event", "init"):
                    block, start, body, finished = tag, number, [], False
                elif tag == "/init" and block == "init":
                    self.run, block = _run(body), None
                elif tag == "/event" and block == "event":
                    yield self._record(body, start)
                    count, block = count + 1, None
                    continue
                else:
                    finished |= tag == "/leshouchesevents"
                    continue
            if block and (words := line.partition("#")[0].split()):
                body.append(words)
        if block == "event":
            self._warn(f"it is cut off in event {count + 1}; using the {count} whole ones")
        elif not finished:
            self._warn(f"it has no closing tag, so it may be cut off; using its {count} events")

    def _record(self, body: list[list[str]], line: int) -> Record:
        try:
            size, weight = int(body[0][0]), _number(body[0][2])
            rows = body[1 : size + 1]
            if len(rows) != size or any(len(row) < 11 for row in rows):
                raise ValueError(
                    f"it does not have the {size} whole particle lines that it announces"
                )
            final = [row for row in rows if int(row[1]) == FINAL]
            momenta = [[_number(row[i]) for i in (9, 6, 7, 8)] for row in final]
            pdg = np.array([int(row[0]) for row in final], dtype=np.int64)
        except (ValueError, IndexError) as error:
            cause = error if isinstance(error, ValueError) else "its first line is incomplete"
            raise InputError(
                f"Cannot read the event at line {line} of {self._name}: {cause}. "
                "Mend or remove that event."
            ) from None
        return Record(weight, pdg, np.array(momenta).reshape(-1, 4))

    def _warn(self, problem: str) -> None:
        warnings.warn(f"{self._name}: {problem}.", InputWarning, stacklevel=2)


def _run(body: list[list[str]]) -> Run | None:
    """The events do not need the <init> block, so a strange one is passed over."""
    try:
        beams, processes = body[0], body[1 : 1 + abs(int(body[0][9]))]
        sqrt_s = 2 * np.sqrt(abs(_number(beams[2]) * _number(beams[3])))
        return Run(float(sqrt_s), 1000 * sum(_number(process[0]) for process in processes))
    except (ValueError, IndexError):
        return None


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        try:
            return float(word.translate(_FORTRAN_EXPONENT))
        except ValueError:
            raise ValueError(f"{word!r} is not a number") from None
