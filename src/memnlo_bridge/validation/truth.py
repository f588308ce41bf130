"""Measured HH events, each with the true parton that it recoils against."""

from collections import Counter
from contextlib import closing
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.detector.selection import selected
from memnlo_bridge.events.batches import Origin, in_batches
from memnlo_bridge.events.formats.lhe import LheReader
from memnlo_bridge.events.formats.streams import lines_of
from memnlo_bridge.events.generated import check_beams
from memnlo_bridge.events.records import BOTTOM, HIGGS, PHOTON, Record
from memnlo_bridge.events.simulation import PARTONS, simulate

MASS_WINDOW = 1.0
"""In GeV: a pair this close to m_H comes from a Higgs boson."""
PEEK = 1000
"""Lines within which an LHE file must show its opening tag."""


class Truth(NamedTuple):
    measured: Floats
    """Shape (n, 4, 4)."""
    partons: Floats
    """Shape (n, 4), and zero for an event without one."""
    weights: Floats


def read_truth(path: Path, n: int, card: Card, seed: int) -> Truth:
    """The first `n` events of an LHE file that pass the card's detector and selection.

    Copies of one event, which unweighting leaves behind, become one with their summed weight:
    they share their parton, and so are not independent.
    """
    _require_lhe(path)
    parts: list[tuple[Floats, ...]] = []
    counts: Counter[str] = Counter()
    with closing(lines_of(path)) as lines:
        reader = LheReader(enumerate(lines, 1), Origin(path.name))
        for batch in in_batches(enumerate(reader)):
            found = {i: pair for i, record in batch if (pair := _undecayed(record))}
            if len(found) < 0.9 * len(batch):
                other = next(record for i, record in batch if i not in found)
                raise InputError(
                    f"{path.name} has events that are not H H and at most one parton, such as one "
                    f"with the final state {other.pdg.tolist()!s:.80}. Give HH events before the "
                    "shower, with the Higgs bosons undecayed or decayed to b b gamma gamma."
                )
            records = list(found.values())
            parts.append(_selected(records, list(found), card, seed))
            counts.update(
                read=len(batch),
                radiating=sum(len(record.pdg) > 2 for record in records),
                selected=len(parts[-1][0]),
            )
            if counts["selected"] >= n:
                break
    if not counts["read"]:
        raise InputError(f"There are no events in {path.name}. Check how it was written.")
    if not counts["radiating"]:
        raise InputError(
            f"No event of {path.name} has an extra parton, which is what Block N describes. "
            "Give NLO events, such as POWHEG's."
        )
    check_beams(reader.run, card, path.name)
    measured, true, weights = (np.concatenate(part)[:n] for part in zip(*parts, strict=True))
    _, first, copy_of = np.unique(true, axis=0, return_index=True, return_inverse=True)
    summed = np.bincount(copy_of.ravel(), weights).astype(float)
    return Truth(measured[first], true[first, 2], summed)


def _require_lhe(path: Path) -> None:
    with closing(lines_of(path)) as lines:
        start = (line for line, _ in zip(lines, range(PEEK), strict=False))
        if not any("<leshouchesevents" in line.lower() for line in start):
            raise InputError(
                f"{path.name} is no LHE file. The check needs each event's true parton; give the "
                "generator's own .lhe or .lhe.gz file."
            )


def _undecayed(record: Record) -> Record | None:
    """The event as two Higgs bosons and then at most one parton, or None if it is not that."""
    legs = list(zip(np.abs(record.pdg).tolist(), record.momenta, strict=True))
    for kind in (PHOTON, BOTTOM):
        pairs = combinations([i for i, (pdg, _) in enumerate(legs) if pdg == kind], 2)
        for i, j in pairs:
            if abs(mass(boson := legs[i][1] + legs[j][1]) - M_HIGGS) < MASS_WINDOW:
                legs = [(HIGGS, boson), *(leg for k, leg in enumerate(legs) if k not in (i, j))]
                break
    legs.sort(key=lambda leg: leg[0] != HIGGS)
    pdg, momenta = [leg[0] for leg in legs], np.array([leg[1] for leg in legs])
    if pdg[:2] != [HIGGS, HIGGS] or len(pdg) > 3 or not set(pdg[2:]) <= set(PARTONS):
        return None
    return Record(record.weight, np.array(pdg), momenta)


def _selected(records: list[Record], ids: list[int], card: Card, seed: int) -> tuple[Floats, ...]:
    """The measured objects, the true H, H and parton, and the weights of the events that pass."""
    true, weights = np.zeros((len(records), 3, 4)), np.array([one.weight for one in records])
    for row, record in zip(true, records, strict=True):
        row[: len(record.momenta)] = record.momenta
    if not (finite := np.isfinite(true).all(axis=(1, 2)) & np.isfinite(weights)).all():
        raise InputError(
            f"Event {ids[finite.argmin()] + 1} has a momentum or weight that is not finite. "
            "Mend or remove it."
        )
    event = simulate(records, np.array(ids), card, seed)
    passes = event.isolated & event.found & selected(event.momenta, card.selection)
    return event.momenta[passes], true[passes], weights[passes]
