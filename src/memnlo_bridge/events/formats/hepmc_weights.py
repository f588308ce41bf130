"""The weights of HepMC events: their names, the nominal one, and its cross section."""

import re
from collections.abc import Sequence

from memnlo_bridge.card.input import Input
from memnlo_bridge.events.batches import Origin

from .passed_over import brief

_NOMINAL = ("default", "weight", "nominal", "central", "0", "")
"""What generators call the nominal weight, in any letter case."""


class NamedWeights:
    def __init__(self, settings: Input, origin: Origin) -> None:
        self._wanted = dict(settings.branches).get("generator_weight")
        self.columns, self._origin = settings.columns, origin
        self._line, self._names = "", list[str]()
        self._places: dict[tuple[str, ...], int] = {}

    def name(self, line: str) -> None:
        """Take the names from HepMC2's line N, or from the line W above HepMC3's events."""
        if line != self._line:
            self._line, quoted = line, re.findall(r'"([^"]*)"', line)
            self._names = quoted if quoted or not line else line[2:].split("\\|")

    def read(self, lines: Sequence[str], version: str) -> tuple[float, float, tuple[float, ...]]:
        """An event's weight, the cross section in pb or else 0, and the weights of `columns`."""
        values = _values(lines, version)
        names = self._names
        if len(names) == 1 and len(values) > 1:
            names = names[0].split()
        if names and values and len(names) > len(values):
            raise ValueError(f"the file names {len(names)} weights, and it gives {len(values)}")
        names = [*names, *map(str, range(len(names), len(values)))][: len(values)]
        if missing := [name for name in self.columns if name not in names]:
            raise ValueError(f"it has no weight {missing[0]!r}, which [input] columns names")
        kept = tuple(values[names.index(name)] for name in self.columns)
        if not values or self._wanted == "":
            return 1.0, _cross_section(lines, 0), kept
        if (place := self._places.get(tuple(names))) is None:
            place = self._places[tuple(names)] = self._choice(names)
            self._origin.weight_name = taken = names[place] if self._names else "the first"
            if others := [n for n in names if n != names[place] and n not in self.columns]:
                self._origin.note(f"Generator weight: {taken}; passed over: {brief(others)}")
        return values[place], _cross_section(lines, place), kept

    def _choice(self, names: list[str]) -> int:
        if self._wanted in names:
            return names.index(str(self._wanted))
        plain = [name.strip().lower() for name in names]
        nominal = [plain.index(name) for name in _NOMINAL if name in plain]
        place = nominal[0] if nominal else 0
        if self._wanted:
            self._origin.caution(
                f"the card's branches.generator_weight under [input] is unused, since it has no "
                f"weight {self._wanted!r}. Taking {names[place]!r} of {brief(names)}"
            )
        elif not nominal and len(names) > 1:
            self._origin.caution(
                f"none of its weights ({brief(names)}) has a nominal one's name. Taking the first, "
                f"{names[0]!r}; choose with generator_weight under [input.branches] in the card"
            )
        return place


def _values(lines: Sequence[str], version: str) -> list[float]:
    if version == "hepmc3":
        words = next((line for line in lines if line[0] == "W"), "W").split()[1:]
        return [float(word) for word in words]
    head = lines[0].split()[11:]
    states = int(head[0]) if head else -1
    if not 0 <= states < len(head) - 1:
        raise ValueError("its first line is incomplete")
    declared, *given = head[1 + states :]
    if not 0 <= int(declared) <= len(given):
        raise ValueError(f"it declares {declared} weights and gives {len(given)}")
    return [float(word) for word in given[: int(declared)]]


def _cross_section(lines: Sequence[str], place: int) -> float:
    """HepMC3 has a value and its error, two counts, and perhaps a pair for each further weight."""
    for line in lines:
        if line.startswith(("C ", "A 0 GenCrossSection ")):
            words = line.split()[1 if line[0] == "C" else 3 :]
            index = 2 * place + 2 if place and len(words) > 2 * place + 2 else 0
            try:
                return float(words[index])
            except ValueError:
                return 0.0
    return 0.0
