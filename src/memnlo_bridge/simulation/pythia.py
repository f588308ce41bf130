"""Shower and hadronise the events of an LHE file with Pythia 8 (Bierlich et al., arXiv:2203.11601).

Pythia gets a clean copy of the file, in which one Higgs boson of each event that lacks photons has
another PDG id. That one decays to photons and the others to b quarks, so no event is wasted.
"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.randomness import Keys, derive, uniform
from memnlo_bridge.events.batches import Origin, warn
from memnlo_bridge.events.formats.lhe import LheReader
from memnlo_bridge.events.formats.streams import lines_of, number_of
from memnlo_bridge.events.records import BOTTOM, FINAL, HIGGS, PHOTON, Record

from .matching import Header, powheg_veto, settings

TO_PHOTONS = 35
SETTINGS = (
    "Print:quiet = on",
    "Beams:frameType = 4",
    # A photon on its mass shell cannot split, and the rate with a virtual one is not in H -> y y.
    "TimeShower:QEDshowerByGamma = off",
    f"{HIGGS}:m0 = {M_HIGGS}",
    f"{HIGGS}:onMode = off",
    f"{HIGGS}:onIfMatch = {BOTTOM} -{BOTTOM}",
    f"{TO_PHOTONS}:m0 = {M_HIGGS}",
    f"{TO_PHOTONS}:mWidth = 0.004",
    f"{TO_PHOTONS}:oneChannel = 1 1 100 {PHOTON} {PHOTON}",
    "Random:setSeed = on",
)
_OUTGOING, _RECOILING, _BEFORE_HADRONS = 23, (44, 62), range(71, 80)
"""Pythia's status codes."""


class Showered(NamedTuple):
    hard: Record
    """The partons and photons after the decays and their recoil, but before their own showers."""
    final: Record
    quarks: Floats
    """The b quarks that go into hadrons."""
    truth: dict[str, Floats]
    """The Higgs bosons, and their photons and b quarks, before any shower: h, photon and b."""


def optional_module(name: str) -> Any:  # noqa: ANN401
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(
            f"Showering needs {name}, which cannot be imported ({error}). "
            f'Install it with {sys.executable} -m pip install "memnlo_bridge[shower]".'
        ) from error


class Pythia:
    """Iterate to get the showered events. That sets `reader`, its `first` record and `matching`."""

    def __init__(
        self, path: Path, sqrt_s: float, key: Keys, limit: int | None, matching: str = "auto"
    ) -> None:
        self._path, self._sqrt_s, self._key, self._limit = path, sqrt_s, key, limit
        self.matching = matching
        self.weights: list[float] = []
        self._born_partons = sys.maxsize

    def __iter__(self) -> Iterator[Showered]:
        module = optional_module("pythia8mc")
        pythia = module.Pythia("", False)
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "events.lhe")
            with copy.open("w") as file:
                self._copy(file)
            seed = 1 + int(self._key) % 900_000_000
            matched = settings(self.matching, self._born_partons)
            for line in (*SETTINGS, *matched, f"Random:seed = {seed}"):
                if not pythia.readString(line):
                    raise InputError(f"This Pythia refuses '{line}'. Install version 8.317.")
            pythia.settings.word("Beams:LHEF", str(copy))
            if self.matching == "powheg":
                veto = powheg_veto(module, pythia)  # Pythia does not keep it alive.
                pythia.setUserHooksPtr(veto)
            done = 0
            for _ in self.weights if pythia.init() else ():
                if pythia.next():
                    done += 1
                    yield self._showered(pythia)
        if not done:
            raise InputError(
                f"Pythia could not shower any event of {self._path.name}. Check that it has "
                f"colour flows, and is of proton collisions at {self._sqrt_s:g} GeV."
            )
        if lost := len(self.weights) - done:
            warn(self._path.name, f"Pythia could not shower {lost} events, which are left out")

    def _copy(self, file: TextIO) -> None:
        """Each event's position in the file travels through Pythia in place of its weight."""
        beam = self._sqrt_s / 2
        file.write(
            f'<LesHouchesEvents version="1.0">\n<init>\n2212 2212 {beam} {beam} -1 -1 -1 -1 4 1\n'
            "1 0 1 1\n</init>\n"
        )
        header = Header()
        with closing(lines_of(self._path)) as lines:
            self.reader = _WholeEvents(enumerate(header.watch(lines), 1), Origin(self._path.name))
            for place, record in enumerate(islice(self.reader, self._limit)):
                if record.group:
                    raise InputError(
                        f"{self._path.name} has event groups, whose counter-events no longer "
                        "cancel after a shower. Use events that are matched to one."
                    )
                head, *rows = self.reader.rows
                bosons = [row for row in rows if (int(row[0]), int(row[1])) == (HIGGS, FINAL)]
                if bosons and np.count_nonzero(record.pdg == PHOTON) < 2:
                    u = uniform(derive(self._key, [place]), 1).item()
                    bosons[int(u * len(bosons))][0] = str(TO_PHOTONS)
                self.weights.append(record.weight)
                if not place:
                    self.first, header.complete = record, True
                self._born_partons = min(self._born_partons, _coloured(rows))
                file.write(f"<event>\n{len(rows)} 1 {place + 1} {_plain(head[3:6], 3)}\n")
                file.writelines(f"{' '.join(row[:6])} {_plain(row[6:11], 5)} 0 9\n" for row in rows)
                file.write("</event>\n")
        file.write("</LesHouchesEvents>\n")
        if not self.weights:
            raise InputError(
                f"{self._path.name} has no LHE events, and only those can be showered."
            )
        self.matching = header.matching(self.matching, self._path.name)

    def _showered(self, pythia: Any) -> Showered:  # noqa: ANN401
        event, place = pythia.event, round(pythia.infoPython().weight()) - 1
        hard, final, quarks = [], [], []
        for i in range(event.size()):
            particle = event[i]
            if (status := particle.status()) > 0:
                final.append(particle)
            elif (
                -status in _BEFORE_HADRONS
                and particle.idAbs() == BOTTOM
                and particle.iBotCopyId() == i
            ):
                quarks.append(particle)
            if abs(status) == _OUTGOING:
                while (copy := event[particle.daughter1()]).statusAbs() in _RECOILING:
                    particle = copy
                hard.append(particle)
        records = (
            Record(self.weights[place], np.array([p.idAbs() for p in some]), _momenta(some), place)
            for some in (hard, final)
        )
        return Showered(next(records), next(records), _momenta(quarks), _truth(pythia.process))


def _truth(process: Any) -> dict[str, Floats]:  # noqa: ANN401
    particles = (process[i] for i in range(process.size()))
    bosons = [p for p in particles if p.id() in (HIGGS, TO_PHOTONS)]
    daughters = [process[i] for boson in bosons for i in boson.daughterList()]
    photons, quarks = ([p for p in daughters if p.idAbs() == pdg] for pdg in (PHOTON, BOTTOM))
    return {"h": _momenta(bosons), "photon": _momenta(photons), "b": _momenta(quarks)}


def _coloured(rows: list[list[str]]) -> int:
    """The number of coloured particles that leave the hard process, before any decay."""
    incoming = {str(place) for place, row in enumerate(rows, 1) if row[1] == "-1"}
    return sum(row[2] in incoming and row[4:6] != ["0", "0"] for row in rows)


class _WholeEvents(LheReader):
    """Keeps the words of the latest event, with its colours and mothers."""

    def _record(self, body: list[list[str]], line: int) -> Record:
        record = super()._record(body, line)
        self.rows = body[: int(body[0][0]) + 1]
        return record


def _plain(words: list[str], count: int) -> str:
    """Numbers as C reads them."""
    try:
        return " ".join(repr(number_of(words[i])) for i in range(count))
    except (ValueError, IndexError):
        raise InputError(
            f"An event has {' '.join(words)!r} where {count} numbers belong. Mend or remove it."
        ) from None


def _momenta(particles: list[Any]) -> Floats:
    return np.array([(p.e(), p.px(), p.py(), p.pz()) for p in particles]).reshape(-1, 4)
