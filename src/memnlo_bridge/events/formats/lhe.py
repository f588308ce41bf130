"""Read Les Houches event files (Alwall et al., hep-ph/0609017), line by line.

Generators rarely write valid XML, so only the few tags that frame the events are looked at.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import FB_PER_PB
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.limits import MAX_PARTICLES, check_particles
from memnlo_bridge.events.batches import Origin, warn
from memnlo_bridge.events.records import FINAL, HIGGS, Record, Run, run_of

from .streams import Lines, Watched, number_of, unreadable

MAX_CUT_OFF = 100
"""Events that may be cut off within a file, as where files of killed jobs were joined."""

_MARK = re.compile(
    r"<(/?(?:event|eventgroup|init|header|leshouchesevents))(?:\s[^<>]*+)?>|(<!--|-->)",
    re.IGNORECASE,
)
_WEIGHT = re.compile(r"""<wgt\s++id\s*+=\s*+['"]?([^'"<>]*+)['"]?\s*+>([^<]*+)""")
_DECAYED = 2
_TAG_COST = 32
"""The characters that a tag counts as, in a line of many."""


class LheReader:
    """Iterate to get the events. `run` is set once the <init> block has gone by.

    `columns` are the ids of the <wgt> tags to keep.
    """

    showered = False

    def __init__(self, lines: Lines, origin: Origin, columns: Sequence[str] = ()) -> None:
        self._lines, self._origin, self._name = Watched(lines, origin.name), origin, origin.name
        self._columns, self._named = columns, dict[str, str]()
        self.run: Run | None = None
        origin.weight_name = "XWGTUP"

    def __iter__(self) -> Iterator[Record]:
        count = start = group = latest = cut_off = 0
        block, finished = "", False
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
                    self.run, group = run._replace(line=start), 0
            elif mark != "init" and (in_header or in_comment):
                continue
            elif mark in ("eventgroup", "/eventgroup"):
                # Groups that share a line must differ too.
                latest = max(number, latest + 1) if mark == "eventgroup" else latest
                group = latest if mark == "eventgroup" else 0
            elif mark == "/event":
                if block != "event":
                    raise unreadable(self._name, number, "its <event> tag is missing or damaged")
                yield self._record(body, start)._replace(group=group)
                count, block = count + 1, ""
                self._lines.restart()
            else:
                if block == "event":
                    self._note_cut_off(start, cut_off := cut_off + 1)
                block = mark if mark in ("event", "init") else ""
                start, body, self._named, finished = number, [], {}, mark == "/leshouchesevents"
        if block == "event":
            warn(self._name, f"it is cut off in event {count + 1}; using the {count} whole ones")
        elif not finished:
            warn(self._name, f"it has no closing tag, so may be cut off; using its {count} events")

    def _note_cut_off(self, line: int, count: int) -> None:
        if count > MAX_CUT_OFF:
            raise InputError(
                f"{self._name} has over {MAX_CUT_OFF} events without an end, the limit. "
                "Check how it was written."
            )
        warn(self._name, f"the event at line {line} is cut off, and is left out")

    def _pieces(self) -> Iterator[tuple[int, str, str]]:
        """The line's number, and either a mark or the text between marks."""
        for number, line in self._lines:
            position, tags = 0, line.count("<") + line.count("-->")
            if tags > 2:
                self._lines.charge(_TAG_COST * tags)
            for match in _MARK.finditer(line) if tags else ():
                yield number, "", line[position : match.start()]
                yield number, (match[1] or match[2]).lower(), ""
                position = match.end()
            yield number, "", line[position:]

    def _add(self, body: list[list[str]], text: str, block: str, start: int) -> None:
        """Keep the lines of numbers that open a block, and not the optional ones after them."""
        if "<wgt" in text:
            self._origin.note("Generator weight: XWGTUP; passed over: the <wgt> tags")
            if self._columns:
                found = (match.groups() for match in _WEIGHT.finditer(text))
                self._named |= {
                    k.strip(): v.strip() for k, v in found if k.strip() in self._columns
                }
        words = text.partition("#")[0].partition("<")[0].split(maxsplit=13)[:13]
        if not words or len(body) > MAX_PARTICLES:
            return
        if block == "event" and not body and words[0].isdecimal():
            check_particles(int(words[0][:18]), f"The event at line {start} of {self._name}")
        body.append(words)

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
            if missing := [name for name in self._columns if name not in self._named]:
                raise ValueError(f"it has no <wgt> {missing[0]!r}, which [input] columns names")
            named = tuple(number_of(self._named[name]) for name in self._columns)
        except (ValueError, OverflowError) as error:
            raise unreadable(self._name, line, str(error)) from None
        except IndexError:
            raise unreadable(self._name, line, "its first line is incomplete") from None
        p = np.array(momenta).reshape(-1, 4)
        return Record(weight, pdg, p, None, line, self.run, _bosons(rows), named_weights=named)


def _bosons(rows: list[list[str]]) -> Floats | None:
    """All Higgs bosons, if the file has decayed one. One that turns into others is none."""
    found = {str(i): row for i, row in enumerate(rows, 1) if row[0] == str(HIGGS)}
    if all(row[1] != str(_DECAYED) for row in found.values()):
        return None
    mothers = {row[2] for row in found.values()}
    try:
        kept = [row for place, row in found.items() if place not in mothers]
        return np.reshape([[number_of(row[i]) for i in (9, 6, 7, 8)] for row in kept], (-1, 4))
    except ValueError:
        return None


def _is_particle(rows: list[list[str]]) -> bool:
    return any(len(row) == 13 and "".join(row[:6]).replace("-", "").isdecimal() for row in rows)


def _run(body: list[list[str]]) -> Run | None:
    """The events do not need the <init> block, so a strange one is passed over."""
    try:
        beams, processes = body[0], body[1 : 1 + abs(int(body[0][9]))]
        energies = number_of(beams[2]), number_of(beams[3])
        sigmas = [number_of(process[0]) for process in processes]
    except (ValueError, IndexError):
        return None
    first, second, strategy = (
        int(word) if re.fullmatch(r"[-+]?\d{1,12}", word) else 0 for word in (*beams[:2], beams[8])
    )
    return run_of((first, second), energies)._replace(
        cross_section=FB_PER_PB * sum(sigmas), strategy=strategy, is_placeholder=set(sigmas) == {1}
    )
