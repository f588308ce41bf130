"""From an LHE file to measured events by way of a shower and jets, with the truth beside them."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.card.input import Input
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.kinematics import delta_r2, eta
from memnlo_bridge.core.randomness import derive, keys_of
from memnlo_bridge.events.events import Events
from memnlo_bridge.events.formats.hepmc import CONE
from memnlo_bridge.events.generated import check_beams
from memnlo_bridge.events.normalisation import WeightSums, weight_per_fb
from memnlo_bridge.events.pairs import pairs_table
from memnlo_bridge.events.reading import read_events
from memnlo_bridge.events.records import BOTTOM, PHOTON
from memnlo_bridge.events.simulation import simulate

from .matching import DESCRIPTIONS, MATCHINGS
from .pythia import Pythia, Showered, optional_module
from .reconstruction import MATCH, Reconstructed, columns_of, reconstruct

__all__ = ["APPROXIMATIONS", "MATCHINGS", "Simulation", "shower"]

APPROXIMATIONS = (
    f"Pythia 8 showers the events, and lets no photon split. Anti-kT jets of radius {CONE} lack "
    "their neutrinos, are tagged by the true b quarks, and are then smeared by the card's "
    "response, as the photons are. Untagged jets take the response of b-jets, and leptons and soft "
    "particles are exact. There is no pile-up and no fake."
)


class Simulation(NamedTuple):
    events: Events
    pairs: pa.Table
    """The true photons and b quarks, each with the energy that was measured for it, if any."""


def shower(
    path: Path, card: Card, seed: int = 0, limit: int | None = None, matching: str = "auto"
) -> Simulation:
    """Shower the first `limit` events of an LHE file, measure them and apply the selection.

    `matching` is powheg, mcatnlo or scale; auto takes it from the file's header.
    """
    if limit is not None and limit < 1:
        raise InputError(f"The number of events to shower is {limit}; ask for 1 or more.")
    require_choice(matching, MATCHINGS, "matching")
    key, fastjet = keys_of(np.zeros((1, 0)), seed)[0], optional_module("fastjet")
    fastjet._swig.ClusterSequence.set_fastjet_banner_stream(None)
    pythia = Pythia(path, card.sqrt_s, key, limit, matching)
    seen: dict[int, Reconstructed] = {}
    pairs = [np.empty((0, 4))]
    for event in pythia:
        place = event.hard.number or 0
        seen[place] = one = reconstruct(event, card.response, derive(key, place), fastjet)
        pairs.append(_matched(event, one.photons, one.jets[one.tagged], card))
    ids = np.array(list(seen))
    weights = np.array(pythia.weights)[ids]
    columns = {"event_id": ids, "generator_event": ids, "weight": weights}
    events = read_events(columns | columns_of([*seen.values()]), card.updated({"input": Input()}))

    notes = [f"Matching {pythia.matching}: the shower runs {DESCRIPTIONS[pythia.matching]}"]
    run, sums = pythia.reader.run, WeightSums(is_whole=len(pythia.weights) != limit)
    check_beams(run, card, path.name)
    sums.add(weights, ids)
    branching = simulate([pythia.first], np.arange(1), card, seed).branching[0]
    sample = replace(
        events.sample,
        source=f"{path.name}, showered",
        weight_per_fb=weight_per_fb([(run, sums)] if run else [], branching, path.name, notes),
        notes=tuple(notes),
    )
    return Simulation(replace(events, sample=sample), pairs_table(np.concatenate(pairs)))


def _matched(event: Showered, photons: Floats, jets: Floats, card: Card) -> Floats:
    """Rows for `pairs_table`. The true energies follow the collinear rule, as in a weight.

    Events that a weight already counts as lost, for isolation or for Delta R, give no rows.
    """
    truth = simulate([event.hard], np.arange(1), card, 0)
    if not truth.has_candidates[0] or not truth.isolated[0]:
        return np.empty((0, 4))
    true = truth.true[0]
    if delta_r2(true[:, None], true)[np.triu_indices(4, 1)].min() <= card.selection.delta_r**2:
        return np.empty((0, 4))
    rows = []
    for p, pdg in zip(true, (PHOTON, PHOTON, BOTTOM, BOTTOM), strict=True):
        measured = photons if pdg == PHOTON else jets
        nearest = np.argmin(np.append(delta_r2(measured, p), MATCH**2))
        rows.append((pdg, p[0], eta(p), np.append(measured[:, 0], np.nan)[nearest]))
    return np.array(rows)
