"""Read LHC Olympics files, as PGS, Delphes and MadGraph write them.

A row "0 number trigger" opens an event. Each object then has a row "counter type eta phi pT mass
tracks b-tag ...", in GeV, and the missing energy comes last.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.core.limits import check_particles
from memnlo_bridge.core.text import FENCE
from memnlo_bridge.events.batches import Batch, Origin, in_batches, warn
from memnlo_bridge.events.candidates import Objects, choose, from_pt_eta_phi
from memnlo_bridge.events.extras import count_leptons, other_jets

from .streams import Lines, Watched, number_of, unreadable

_PHOTON, _LEPTONS, _JET, _MISSING_ENERGY = 0, (1, 2), 4, 6
_BYTES = 400
"""That an object takes until its batch is whole."""
_ROW = re.compile(r"0\s+\d+(?:\s+\d+)?|\d+\s+[0-6](?:\s+[-+.\dEe]+){9}")


class _Event(NamedTuple):
    number: int
    line: int
    objects: list[list[float]]
    """Type, eta, phi, pT, mass, tracks and b-tag."""


def is_row(line: str) -> bool:
    return bool(_ROW.fullmatch(line.partition("#")[0].strip()))


def batches(lines: Lines, card: Card, origin: Origin) -> Iterator[Batch]:
    origin.candidates = "two photons and two b-tagged jets within the card's acceptance"
    origin.id_name = "the event number"
    for events in in_batches(_events(lines, origin.name), lambda one: _BYTES * len(one.objects)):
        rows = np.repeat(np.arange(len(events)), [len(event.objects) for event in events])
        table = np.reshape([row for event in events for row in event.objects], (-1, 7))
        kind, eta, phi, pt, mass, _, tag = table.T
        p = from_pt_eta_phi(pt, eta, phi, mass)
        photons, jets = (
            Objects(rows[which], p[which], np.zeros(which.sum()))
            for which in (kind == _PHOTON, (kind == _JET) & (tag > 0))
        )
        momenta, found = choose(photons, jets, len(events), card.selection)
        ids = np.array([event.number for event in events])
        missing = np.full((2, len(events)), np.nan)
        last, leptons = kind == _MISSING_ENERGY, np.isin(kind, _LEPTONS)
        with np.errstate(invalid="ignore"):
            missing[:, rows[last]] = pt[last], np.arctan2(np.sin(phi[last]), np.cos(phi[last]))
        extras = {
            "met_pt": missing[0],
            "met_phi": missing[1],
            "n_leptons": count_leptons(rows[leptons], p[leptons], momenta),
            **other_jets(rows[kind == _JET], p[kind == _JET], momenta),
        }
        places = np.array([event.line for event in events])
        yield Batch(momenta, ids, np.ones(len(events)), found, {}, pa.table(extras), places)


def _events(lines: Lines, name: str) -> Iterator[_Event]:
    event, closed, watched = None, False, Watched(lines, name)
    for number, line in watched:
        words = line.partition("#")[0].split(maxsplit=8)
        if not words or words[0].startswith(FENCE) or words[0].lower() == "typ":
            continue
        if words[0] == "0" and len(words) in (2, 3) and re.fullmatch(r"\d{1,18}", words[1]):
            if event:
                yield event
                closed = _is_closed(event)
            event = _Event(int(words[1]), number, [])
            watched.restart()
            continue
        if event and len(words) < 8 and not line.endswith("\n"):
            warn(name, f"it is cut off at line {number}")
            closed = True
            break
        try:
            if event is None:
                raise ValueError("it lacks its first row, of 0, the event number and the trigger")
            if len(words) < 8 or not words[0].isdecimal():
                raise ValueError(f"{line.strip()[:80]!r} is no whole row of an object")
            event.objects.append([number_of(word) for word in words[1:8]])
        except ValueError as error:
            raise unreadable(name, number, str(error)) from None
        check_particles(len(event.objects), f"Event {event.number} of {name}")
    if event and closed and not _is_closed(event):
        warn(name, f"its last event, {event.number}, lacks its end and is left out")
    elif event:
        yield event


def _is_closed(event: _Event) -> bool:
    return bool(event.objects) and event.objects[-1][0] == _MISSING_ENERGY
