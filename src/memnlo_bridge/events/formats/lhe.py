"""Read Les Houches event files (Alwall et al., hep-ph/0609017), line by line.

Generators rarely write valid XML, so only the few tags that frame the events are looked at.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.constants import FB_PER_PB
from memnlo_bridge.core.limits import MAX_PARTICLES, check_particles
from memnlo_bridge.events.batches import warn

from .streams import Lines, number_of, unreadable

_MARK = re.compile(
    r"<(/?(?:event|init|header|leshouchesevents))(?:\s[^<>]*)?>|(<!--|-->)", re.IGNORECASE
)
FINAL = 1


class Run(NamedTuple):
    sqrt_s: float
    cross_section: float
    """In fb. Both are 0 if they are not known."""

    def weight_per_fb(self, total_weight: float, branching: float) -> float | None:
        """The generator weight that 1 fb of decayed events has, if that is known."""
        sigma = self.cross_section * branching
        known = 0 < sigma < math.inf and 0 < total_weight < math.inf
        return float(total_weight / sigma) if known else None


class Record(NamedTuple):
    """The final state of one event."""

    weight: float
    pdg: Ints
    momenta: Floats
    number: int | None = None
    """The event's own, if the format has one."""


class LheReader:
    """Iterate to get the events. `run` is set once the <init> block has gone by."""

    def __init__(self, lines: Lines, name: str) -> None:
        self._lines, self._name = lines, name
        self.run: Run | None = None

    def __iter__(self) -> Iterator[Record]:
        count, block, start, finished = 0, "", 0, False
        in_header = in_comment = False
        body: list[list[str]] = []
        for number, mark, text in self._pieces():
            if not mark:
                if block == "init" or (block and not in_comment):
                    self._add(body, text, block, start)
            elif mark in ("<!--", "-->"):
                in_comment = mark == "<!--"
            elif mark in ("header", "/header"):
                in_header, in_comment, block = mark == "header", False, ""
            elif mark == "/init" and block == "init":
                block = ""
                if run := _run(body):
                    # A header or a comment in it that was left open ends here.
                    in_header = in_comment = False
                    self._start(run, count)
            elif mark != "init" and (in_header or in_comment):
                continue
            elif mark == "/event":
                if block != "event":
                    raise unreadable(self._name, number, "its <event> tag is missing or damaged")
                yield self._record(body, start)
                count, block = count + 1, ""
            else:
                if block == "event":
                    warn(self._name, f"the event at line {start} is cut off, and is left out")
                block = mark if mark in ("event", "init") else ""
                start, body, finished = number, [], mark == "/leshouchesevents"
        if block == "event":
            warn(self._name, f"it is cut off in event {count + 1}; using the {count} whole ones")
        elif not finished:
            warn(self._name, f"it has no closing tag, so may be cut off; using its {count} events")

    def _pieces(self) -> Iterator[tuple[int, str, str]]:
        """The line's number, and either a mark or the text between marks."""
        for number, line in self._lines:
            position = 0
            for match in _MARK.finditer(line) if "<" in line or ">" in line else ():
                yield number, "", line[position : match.start()]
                yield number, (match[1] or match[2]).lower(), ""
                position = match.end()
            yield number, "", line[position:]

    def _add(self, body: list[list[str]], text: str, block: str, start: int) -> None:
        """Keep the lines of numbers that open a block, and not the optional ones after them."""
        words = text.partition("#")[0].partition("<")[0].split(maxsplit=13)[:13]
        if not words or len(body) > MAX_PARTICLES:
            return
        if block == "event" and not body and words[0].isdecimal():
            check_particles(int(words[0][:18]), f"The event at line {start} of {self._name}")
        body.append(words)

    def _start(self, run: Run, count: int) -> None:
        """Files that were joined have one cross section only if they are of one process."""
        if (
            count
            and self.run
            and not math.isclose(self.run.cross_section, run.cross_section, rel_tol=0.05)
        ):
            run = run._replace(cross_section=0.0)
        self.run = run

    def _record(self, body: list[list[str]], line: int) -> Record:
        try:
            size, weight = int(body[0][0]), number_of(body[0][2])
            rows, after = body[1 : size + 1], body[size + 1 : size + 2]
            if len(rows) != size or any(len(row) < 11 for row in rows) or _is_particle(after):
                raise ValueError(
                    f"it does not have the {size} whole particle lines that it announces"
                )
            final = [row for row in rows if int(row[1]) == FINAL]
            momenta = [[number_of(row[i]) for i in (9, 6, 7, 8)] for row in final]
            pdg = np.array([int(row[0]) for row in final], dtype=np.int64)
        except (ValueError, OverflowError) as error:
            raise unreadable(self._name, line, str(error)) from None
        except IndexError:
            raise unreadable(self._name, line, "its first line is incomplete") from None
        return Record(weight, pdg, np.array(momenta).reshape(-1, 4))


def _is_particle(rows: list[list[str]]) -> bool:
    return any(len(row) == 13 and "".join(row[:6]).replace("-", "").isdecimal() for row in rows)


def _run(body: list[list[str]]) -> Run | None:
    """The events do not need the <init> block, so a strange one is passed over."""
    try:
        beams, processes = body[0], body[1 : 1 + abs(int(body[0][9]))]
        sqrt_s = 2 * math.sqrt(abs(number_of(beams[2]) * number_of(beams[3])))
        return Run(sqrt_s, FB_PER_PB * sum(number_of(process[0]) for process in processes))
    except (ValueError, IndexError):
        return None
