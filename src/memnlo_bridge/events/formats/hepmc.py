"""Read HepMC3 and HepMC2 text files (Buckley et al., arXiv:1912.08005) with pyhepmc.

pyhepmc takes a damaged number for 0 and a damaged event for the end of the file, and a damaged
vertex can crash it. The text is therefore cut into events and checked here, and pyhepmc gets one
event at a time.
"""

import io
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.constants import FB_PER_PB
from memnlo_bridge.core.kinematics import delta_r2, pt
from memnlo_bridge.core.limits import MAX_EVENT_TEXT, check_particles
from memnlo_bridge.events.batches import warn
from memnlo_bridge.events.simulation import BOTTOM, HIGGS, PHOTON, TOP

from .lhe import FINAL, Record, Run
from .streams import Lines, unreadable

CONE = 0.4
"""The radius of b-jets and of photon isolation in showered events."""
MIN_PT = 5.0
"""In GeV, of a showered event's photons and of the b quarks that seed its jets."""
ISOLATION = 0.1
"""The most pT in a photon's cone, as a fraction of its own."""

_BEAM, _NEUTRINOS, _FIRST_HADRON = 4, (12, 14, 16), 100
_VERSIONS = {"HepMC::Asciiv3-START": "hepmc3", "HepMC::IO_GenEvent-START": "hepmc2"}
_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|nan|inf)"
_CHECKS = {
    "E": re.compile(rf"E -?\d{{1,18}}(?: (?:{_NUMBER}|@))+", re.ASCII),
    "P": re.compile(rf"P(?: {_NUMBER}){{9,}}", re.ASCII),
    "U": re.compile("U [GM]EV [MC]M"),
    "V": re.compile(r"V -[1-9]\d{0,8} .*", re.ASCII),
    "W": re.compile(rf"W(?: {_NUMBER})*", re.ASCII),
}


class HepmcReader:
    """Iterate to get the events. `run` is that of the latest one, the generator's best estimate."""

    def __init__(self, lines: Lines, name: str) -> None:
        self._lines, self._name, self._showered = lines, name, False
        self.run: Run | None = None

    def __iter__(self) -> Iterator[Record]:
        version, count, start, particles, size = "", 0, 0, 0, 0
        event: list[tuple[int, str]] = []
        for number, raw in self._lines:
            line = " ".join(raw.split())
            if event and line.startswith(("E ", "HepMC::")):
                yield self._record(event, version, particles)
                count, event = count + 1, []
            if line.startswith("HepMC::"):
                version = _VERSIONS.get(line.partition("_EVENT_LISTING")[0], "")
            elif line.startswith("E "):
                event, start, particles, size = [(number, line)], number, 0, 0
            elif event and line:
                event.append((number, line))
                particles, size = particles + line.startswith("P "), size + len(line)
                check_particles(particles, f"The event at line {start} of {self._name}")
                if size > MAX_EVENT_TEXT:
                    raise unreadable(
                        self._name, start, f"it is over {MAX_EVENT_TEXT:,} characters long"
                    )
        if event:
            warn(
                self._name,
                f"it has no closing line, so event {count + 1} may be cut off; "
                f"using the {count} before it",
            )

    def _record(self, lines: list[tuple[int, str]], version: str, particles: int) -> Record:
        import pyhepmc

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
        event_number = int(lines[0][1].split()[1])
        if not particles:
            return Record(0.0, np.empty(0, np.int64), np.empty((0, 4)), event_number)
        # Attributes other than the cross section are not used, and the weights' names neither.
        text = "".join(
            f"{line}\n"
            for _, line in lines
            if line[0] in "EPUVWC" or line.startswith("A 0 GenCrossSection ")
        )
        try:
            with pyhepmc.open(io.BytesIO(text.encode()), format=version) as file:
                event = file.read()
        except (RuntimeError, ValueError, IndexError) as error:
            raise unreadable(self._name, start, str(error)) from None
        if event is None or len(event.particles) != particles:
            raise unreadable(self._name, start, "its particles and vertices do not fit together")
        event.set_units(pyhepmc.Units.GEV, pyhepmc.Units.MM)
        return self._final_state(event)._replace(number=event_number)

    def _final_state(self, event: Any) -> Record:  # noqa: ANN401
        table = event.numpy.particles
        p = np.stack([table.e, table.px, table.py, table.pz], axis=-1)
        pdg, final = np.abs(table.pid).astype(np.int64), table.status == FINAL
        beams = p[(table.status == _BEAM) & (pdg > _FIRST_HADRON), 0]
        sqrt_s = 2 * math.sqrt(abs(beams.prod())) if len(beams) == 2 else 0.0
        if np.any(pdg[final] > _FIRST_HADRON):
            self._note_shower()
            particles = event.particles
            last = [
                i
                for i in np.flatnonzero(pdg == BOTTOM)
                if all(child.pid != particles[i].pid for child in particles[i].children)
            ]
            pdg, p = _in_cones(pdg[final], p[final], p[last])
        else:
            pdg, p = pdg[final], p[final]
        # A shower's cross section may or may not hold the branching ratios of its forced decays.
        known = event.cross_section is not None and not self._showered
        self.run = Run(sqrt_s, FB_PER_PB * event.cross_section.xsec() if known else 0.0)
        weight = event.weights[0] if len(event.weights) else 1.0
        return Record(weight, pdg, p)

    def _note_shower(self) -> None:
        if not self._showered:
            self._showered = True
            warn(
                self._name,
                "its events are showered. A b-jet is approximated by the visible particles within "
                f"Delta R = {CONE} of a b quark, and is then smeared by the card's response. It "
                "lacks its neutrinos and what falls outside, so m_bb comes out low",
            )


def isolated_photons(pdg: Ints, p: Floats) -> tuple[Ints, Mask]:
    """Their rows among a shower's particles, and which of the others are visible."""
    visible = ~np.isin(pdg, (HIGGS, TOP, *_NEUTRINOS))
    photons = [
        i
        for i in np.flatnonzero((pdg == PHOTON) & ~(pt(p) <= MIN_PT))
        if not pt(p[visible & (delta_r2(p, p[i]) < CONE**2)]).sum() > (1 + ISOLATION) * pt(p[i])
    ]
    visible[photons] = False
    return np.array(photons, dtype=np.int64), visible


def _in_cones(pdg: Ints, p: Floats, quarks: Floats) -> tuple[Ints, Floats]:
    """Isolated photons, a jet around each b quark, and what the generator left undecayed."""
    undecayed = np.isin(pdg, (HIGGS, TOP))
    photons, visible = isolated_photons(pdg, p)
    seeds, rest = quarks[pt(quarks) > MIN_PT], p[visible]
    distance2 = delta_r2(seeds[:, None], rest)
    inside = (distance2 < CONE**2) & (distance2 == distance2.min(axis=0, initial=np.inf))
    jets = [rest[members].sum(axis=0) for members in inside if members.any()]
    species = [*pdg[undecayed], *[PHOTON] * len(photons), *[BOTTOM] * len(jets)]
    momenta = [*p[undecayed], *p[photons], *jets]
    # A particle with a NaN falls in no cone, and must not pass unnoticed.
    spoiled = 1.0 if np.isfinite(p).all() else np.nan
    return np.array(species, dtype=np.int64), spoiled * np.reshape(momenta, (-1, 4))
