"""Read HepMC3 and HepMC2 text files (Buckley et al., arXiv:1912.08005) with pyhepmc.

pyhepmc takes a damaged number for 0 and a damaged event for the end of the file, and a damaged
vertex can crash it. The text is therefore cut into events and checked here, and pyhepmc gets one
event at a time.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from memnlo_bridge.card.input import Input
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.constants import FB_PER_PB, GLUON
from memnlo_bridge.core.kinematics import delta_r2, pt
from memnlo_bridge.core.limits import check_particles
from memnlo_bridge.events.batches import Origin, warn
from memnlo_bridge.events.records import BOTTOM, FINAL, HIGGS, PHOTON, TOP, Record, Run, run_of

from .hepmc_weights import NamedWeights
from .streams import Lines, Watched, unreadable

CONE = 0.4
"""The radius of b-jets and of photon isolation in showered events."""
MIN_PT = 5.0
"""In GeV, of a showered event's photons and of the b quarks that seed its jets."""
ISOLATION = 0.1
"""The most pT in a photon's cone, as a fraction of its own."""

_BEAM, _NEUTRINOS, _FIRST_HADRON = 4, (12, 14, 16), 100
_VERSIONS = {"HepMC::Asciiv3-START": "hepmc3", "HepMC::IO_GenEvent-START": "hepmc2"}
_NUMBER = r"[-+]?+(?:(?:\d++(?:\.\d*+)?+|\.\d++)(?:[eE][-+]?+\d++)?+|nan|inf)"
_CHECKS = {
    "E": re.compile(rf"E -?\d{{1,18}}(?: (?:{_NUMBER}|@))++", re.ASCII),
    "P": re.compile(rf"P(?: {_NUMBER}){{9,}}+", re.ASCII),
    "U": re.compile("U [GM]EV [MC]M"),
    "V": re.compile(r"V -[1-9]\d{0,8} .*", re.ASCII),
    "W": re.compile(rf"W(?: {_NUMBER})*+", re.ASCII),
}
_USED = ("E", "P", "U", "V", "W", "C", "N ", "A 0 GenCrossSection ")
MAX_USED_LINE = 2**20
"""Characters in a line of one of those kinds."""

Event = list[tuple[int, str]]


class HepmcReader:
    """Iterate to get the events. The card's `settings` name the weights to take and to keep."""

    def __init__(self, lines: Lines, origin: Origin, settings: Input) -> None:
        self._lines, self._name = Watched(lines, origin.name), origin.name
        self._weights, self.showered = NamedWeights(settings, origin), False
        origin.id_name = "the event number"

    def __iter__(self) -> Iterator[Record]:
        version, count, particles = "", 0, 0
        event: Event = []
        for number, raw in self._lines:
            if not (raw := raw.lstrip()).startswith((*_USED[:-2], "N", "A", "HepMC::")):
                continue
            line = " ".join(raw[: MAX_USED_LINE + 1].split())
            if len(raw) > MAX_USED_LINE and line.startswith(_USED):
                cause = f"it is over {MAX_USED_LINE:,} characters long, the limit"
                raise unreadable(self._name, number, cause)
            if event and line.startswith(("E ", "HepMC::")):
                yield self._record(event, version, particles)
                count, event = count + 1, []
                self._lines.restart()
            if line.startswith("HepMC::"):
                version = _VERSIONS.get(line.partition("_EVENT_LISTING")[0], "")
                self._weights.name("")
            elif line.startswith("E "):
                event, particles = [(number, line)], 0
            elif line.startswith("N " if event else ("W ", "N ")):
                self._weights.name(line)
            elif event and line.startswith(_USED):
                event.append((number, line))
                particles += line[0] == "P"
                # An event has fewer vertices than particles.
                crowd = max(particles, len(event) - particles - 10)
                check_particles(crowd, f"The event at line {event[0][0]} of {self._name}")
        if event:
            warn(
                self._name,
                f"it has no closing line, so event {count + 1} may be cut off; "
                f"using the {count} before it",
            )

    def _record(self, lines: Event, version: str, particles: int) -> Record:
        start = lines[0][0]
        if not version:
            raise unreadable(
                self._name, start, "no Asciiv3 or IO_GenEvent listing starts before it"
            )
        for number, line in lines:
            if line[0] in _CHECKS and not _CHECKS[line[0]].fullmatch(line):
                raise unreadable(self._name, start, f"line {number}, {line[:200]!r}, is damaged")
        kinds = "".join(line[0] for _, line in lines)
        if version == "hepmc2" and "P" in kinds.partition("V")[0]:
            raise unreadable(self._name, start, "its first vertex is missing")
        texts = [line for _, line in lines]
        number = int(texts[0].split()[1])
        if not particles:
            named, nothing = (0.0,) * len(self._weights.columns), np.empty((0, 4))
            return Record(0.0, np.empty(0, np.int64), nothing, number, start, named_weights=named)
        try:
            weight, sigma, named = self._weights.read(texts, version)
            event = _parsed(texts, version, particles)
        except (RuntimeError, ValueError, IndexError) as error:
            raise unreadable(self._name, start, str(error)) from None
        pdg, p, run = self._final_state(event)
        # A shower's cross section may or may not hold the branching ratios of its forced decays.
        if not self.showered:
            run = run._replace(cross_section=FB_PER_PB * sigma, is_placeholder=sigma == 1)
        return Record(weight, pdg, p, number, start, run, _bosons(event), named_weights=named)

    def _final_state(self, event: Any) -> tuple[Ints, Floats, Run]:  # noqa: ANN401
        table = event.numpy.particles
        p = np.stack([table.e, table.px, table.py, table.pz], axis=-1)
        pdg, final = np.abs(table.pid).astype(np.int64), table.status == FINAL
        # Files without beams give that status to the incoming partons.
        beams = np.flatnonzero((table.status == _BEAM) & (pdg > TOP) & (pdg != GLUON))
        run = Run(0.0, 0.0)
        if len(beams) == 2:
            run = run_of(tuple(table.pid[beams].tolist()), tuple(p[beams, 0]))
        if not np.any(pdg[final] > _FIRST_HADRON):
            return pdg[final], p[final], run
        self._note_shower()
        particles = event.particles
        last = [
            i
            for i in np.flatnonzero(pdg == BOTTOM)
            if all(child.pid != particles[i].pid for child in particles[i].children)
        ]
        return *_in_cones(pdg[final], p[final], p[last]), run

    def _note_shower(self) -> None:
        if not self.showered:
            self.showered = True
            warn(
                self._name,
                "its events are showered. A b-jet is approximated by the visible particles within "
                f"Delta R = {CONE} of a b quark, and is then smeared by the card's response. It "
                "lacks its neutrinos and what falls outside, so m_bb comes out low. Its cross "
                "section is not used, since it may or may not hold the branching ratios",
            )


def _parsed(lines: list[str], version: str, particles: int) -> Any:  # noqa: ANN401
    """The event in GeV. The library sets aside room for what a line declares, so check that."""
    import pyhepmc

    head = lines[0].split()
    vertices = int(head[2 if version == "hepmc3" else 8])
    if version == "hepmc3" and int(head[3]) != particles:
        raise ValueError(f"it declares {head[3]} particles and has {particles}")
    if not 0 <= vertices <= len(lines):
        raise ValueError(f"it declares {vertices} vertices, and has just {len(lines)} lines")
    for words in (line.split() for line in lines if version == "hepmc2" and line[0] == "V"):
        if not 0 <= int(words[9]) <= len(words) - 10:
            raise ValueError(f"vertex {words[1]} declares {words[9]} weights, and lacks them")
    text = "".join(f"{line}\n" for line in lines if line[0] in "EPUV")
    with _silenced(pyhepmc.Setup), pyhepmc.open(io.BytesIO(text.encode()), format=version) as file:
        event = file.read()
    if event is None or len(event.particles) != particles:
        raise ValueError("its particles and vertices do not fit together")
    event.set_units(pyhepmc.Units.GEV, pyhepmc.Units.MM)
    return event


@contextmanager
def _silenced(setup: Any) -> Iterator[None]:  # noqa: ANN401
    """The library's own lines would name neither the file nor the line."""
    before = setup.print_errors, setup.print_warnings
    setup.print_errors = setup.print_warnings = False
    try:
        yield
    finally:
        setup.print_errors, setup.print_warnings = before


def _bosons(event: Any) -> Floats:  # noqa: ANN401
    """The first copy of each Higgs boson. One that turns into two is a propagator."""

    def copies(relatives: list[Any]) -> list[Any]:
        return [one for one in relatives if one.pid == HIGGS]

    rows = np.flatnonzero(event.numpy.particles.pid == HIGGS)
    particles = event.particles if len(rows) else []
    first = [
        boson.momentum
        for boson in (particles[i] for i in rows)
        if len(copies(boson.children)) < 2
        and all(len(copies(parent.children)) > 1 for parent in copies(boson.parents))
    ]
    return np.reshape([(p.e, p.px, p.py, p.pz) for p in first], (-1, 4))


def isolated(wanted: Mask, pdg: Ints, p: Floats) -> Ints:
    """The rows of those `wanted` among a shower's particles that have little in their cone."""
    near = p[is_visible(pdg)]
    rows = np.flatnonzero(wanted)
    sums = [pt(near[delta_r2(near, p[i]) < CONE**2]).sum() for i in rows]
    return rows[~(np.array(sums) > (1 + ISOLATION) * pt(p[rows]))]


def is_visible(pdg: Ints) -> Mask:
    return ~np.isin(pdg, (HIGGS, TOP, *_NEUTRINOS))


def _in_cones(pdg: Ints, p: Floats, quarks: Floats) -> tuple[Ints, Floats]:
    """Isolated photons, a jet around each b quark, and what the generator left undecayed."""
    undecayed = np.isin(pdg, (HIGGS, TOP))
    photons, visible = isolated((pdg == PHOTON) & ~(pt(p) <= MIN_PT), pdg, p), is_visible(pdg)
    visible[photons] = False
    seeds, rest = quarks[pt(quarks) > MIN_PT], p[visible]
    distance2 = delta_r2(seeds[:, None], rest)
    inside = (distance2 < CONE**2) & (distance2 == distance2.min(axis=0, initial=np.inf))
    jets = [rest[members].sum(axis=0) for members in inside if members.any()]
    species = [*pdg[undecayed], *[PHOTON] * len(photons), *[BOTTOM] * len(jets)]
    momenta = [*p[undecayed], *p[photons], *jets]
    # A particle with a NaN falls in no cone, and must not pass unnoticed.
    spoiled = 1.0 if np.isfinite(p).all() else np.nan
    return np.array(species, dtype=np.int64), spoiled * np.reshape(momenta, (-1, 4))
