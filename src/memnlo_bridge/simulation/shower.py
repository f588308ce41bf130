"""From an LHE file to measured events by way of a shower and jets, with the truth beside them."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.card.input import Input
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import delta_r2, eta, pt
from memnlo_bridge.core.randomness import Keys, derive, keys_of, uniform
from memnlo_bridge.detector.response import Transfer
from memnlo_bridge.events.events import Events
from memnlo_bridge.events.formats.hepmc import CONE, MIN_PT, isolated_photons
from memnlo_bridge.events.generated import check_energy
from memnlo_bridge.events.pairs import pairs_table
from memnlo_bridge.events.reading import read_events
from memnlo_bridge.events.simulation import BOTTOM, PHOTON, simulate

from .pythia import Pythia, Showered, optional_module

MATCH = 0.3
"""The largest Delta R between an object and the quark or photon that it is matched to."""
ETA_MAX = 4.9
"""Of the particles that enter jets."""
APPROXIMATIONS = (
    "Pythia 8 showers from each event's scale, without a veto. Anti-kT jets of radius "
    f"{CONE} lack their neutrinos, are tagged by the true b quarks, and are then smeared by the "
    "card's response, as the photons are. There is no pile-up and no fake."
)


class Simulation(NamedTuple):
    events: Events
    pairs: pa.Table
    """The true photons and b quarks, each with the energy that was measured for it, if any."""


def shower(path: Path, card: Card, seed: int = 0, limit: int | None = None) -> Simulation:
    """Shower the first `limit` events of an LHE file, measure them and apply the selection."""
    if limit is not None and limit < 1:
        raise InputError(f"The number of events to shower is {limit}; ask for 1 or more.")
    key, fastjet = keys_of(np.zeros((1, 0)), seed)[0], optional_module("fastjet")
    fastjet._swig.ClusterSequence.set_fastjet_banner_stream(None)
    pythia = Pythia(path, card.sqrt_s, key, limit)
    ids, photons, jets, pairs = [], [], [], [np.empty((0, 4))]
    for event in pythia:
        ids.append(event.hard.number or 0)
        keys = derive(derive(key, ids[-1]), np.arange(2))
        true_photons, true_jets = _objects(event, fastjet)
        photons.append(_measured(true_photons, card.response.photon, keys[0]))
        jets.append(_measured(true_jets, card.response.bjet, keys[1]))
        pairs.append(_matched(event, photons[-1], jets[-1], card))
    columns: dict[str, Any] = {"event_id": ids, "weight": [pythia.weights[i] for i in ids]}
    for name, objects in (("photon", photons), ("jet", jets)):
        for i, part in enumerate(("e", "px", "py", "pz")):
            columns[f"{name}_{part}"] = pa.array([p[:, i] for p in objects])
    events = read_events(columns, card.updated({"input": Input(branches=(("jet_btag", ""),))}))

    run, weight_per_fb = pythia.reader.run, None
    if run:
        check_energy(run.sqrt_s, card, path.name)
        branching = simulate([pythia.first], np.arange(1), card, seed).branching[0]
        weight_per_fb = run.weight_per_fb(sum(columns["weight"]), branching)
    sample = replace(events.sample, source=f"{path.name}, showered", weight_per_fb=weight_per_fb)
    return Simulation(replace(events, sample=sample), pairs_table(np.concatenate(pairs)))


def _objects(event: Showered, fastjet: Any) -> tuple[Floats, Floats]:  # noqa: ANN401
    """The isolated photons, and the b-jets that the other visible particles make."""
    p = event.final.momenta
    photons, others = isolated_photons(event.final.pdg, p)
    particles = p[others & (np.abs(eta(p)) < ETA_MAX)][:, [1, 2, 3, 0]].tolist()
    clustering = fastjet._swig.ClusterSequence(
        [fastjet.PseudoJet(*particle) for particle in particles],
        fastjet.JetDefinition(fastjet.antikt_algorithm, CONE),
    )
    jets = np.reshape(
        [(j.e(), j.px(), j.py(), j.pz()) for j in clustering.inclusive_jets(MIN_PT)], (-1, 4)
    )
    quarks = event.quarks[pt(event.quarks) > MIN_PT]
    return p[photons], jets[np.any(delta_r2(jets[:, None], quarks) < MATCH**2, axis=1)]


def _measured(objects: Floats, transfer: Transfer, key: Keys) -> Floats:
    """Those that the detector finds, scaled to their smeared energies."""
    u, true = uniform(derive(key, np.arange(len(objects))), 2), objects[:, 0]
    energy = transfer.along(objects).smear(true, u[:, 0])
    found = (energy > 0) & (u[:, 1] < transfer.chance(true, objects))
    return (objects * (energy / true)[:, None])[found]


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
