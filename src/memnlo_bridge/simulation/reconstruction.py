"""Photons, jets, leptons and missing momentum from the particles of a showered event."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.card.input import CARTESIAN
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.kinematics import delta_r2, dot, eta, pt
from memnlo_bridge.core.randomness import Keys, derive, uniform
from memnlo_bridge.detector.response import Response, Transfer
from memnlo_bridge.events.events import Events
from memnlo_bridge.events.formats.hepmc import CONE, ISOLATION, MIN_PT, isolated_photons
from memnlo_bridge.events.simulation import BOTTOM, HIGGS, PHOTON

from .pythia import Showered

MATCH = 0.3
"""The largest Delta R between an object and the quark or photon that it is matched to."""
ETA_MAX = 4.9
"""Of the particles that enter jets and the missing momentum."""
OTHER_JET_PT, OTHER_JET_ETA = 25.0, 4.5
LEPTON_PT, LEPTON_ETA = 10.0, 2.5
_LEPTONS = (11, 13)


class Reconstructed(NamedTuple):
    photons: Floats
    bjets: Floats
    jets: Floats
    """All that are hard and central enough to count as other jets, tagged or not."""
    leptons: int
    missing: Floats
    """Its px and py."""
    truth: dict[int, Floats]


def reconstruct(event: Showered, response: Response, key: Keys, fastjet: Any) -> Reconstructed:  # noqa: ANN401
    """A jet that the response does not find loses its tag, and stays a jet."""
    p = event.final.momenta
    rows, others = isolated_photons(event.final.pdg, p)
    leptons = _isolated_leptons(event.final.pdg, p, others)
    others[leptons] = False
    inside = np.abs(eta(p)) < ETA_MAX
    true_photons, true_jets = p[rows[inside[rows]]], _jets(p[others & inside], fastjet)
    photons, found = _measured(true_photons, response.photon, derive(key, 0))
    jets, tagged = _measured(true_jets, response.bjet, derive(key, 1))
    quarks = event.quarks[pt(event.quarks) > MIN_PT]
    tagged &= np.any(delta_r2(true_jets[:, None], quarks) < MATCH**2, axis=1)

    soft = p[others & inside].sum(axis=0) - true_jets.sum(axis=0)
    visible = soft + np.concatenate([photons, jets, p[leptons]]).sum(axis=0)
    counted = (pt(jets) > OTHER_JET_PT) & (np.abs(eta(true_jets)) < OTHER_JET_ETA)
    return Reconstructed(
        photons[found], jets[tagged], jets[counted], len(leptons), -visible[1:3], event.truth
    )


def rest_of_events(seen: Sequence[Reconstructed], events: Events) -> pa.Table:
    """The `extras` of the selected events. The other jets are in falling pT."""
    missing = np.reshape([one.missing for one in seen], (-1, 2))
    columns: dict[str, Any] = {
        "generator_event": np.asarray(events.ids, dtype=np.int64),
        "met_pt": np.hypot(*missing.T),
        "met_phi": np.arctan2(missing[:, 1], missing[:, 0]),
        "n_leptons": np.array([one.leptons for one in seen], dtype=np.int64),
    }
    others = []
    for one, candidates in zip(seen, events.momenta, strict=True):
        jets = one.jets[np.all(delta_r2(one.jets[:, None], candidates[2:]) > 1e-12, axis=1)]
        j = jets[np.argsort(-pt(jets))]
        others.append((pt(j), eta(j), np.arctan2(j[:, 2], j[:, 1]), np.sqrt(dot(j, j).clip(0))))
    for i, part in enumerate(("pt", "eta", "phi", "mass")):
        columns[f"other_jet_{part}"] = pa.array([o[i] for o in others], pa.list_(pa.float64()))
    for name, pdg in (("h", HIGGS), ("photon", PHOTON), ("b", BOTTOM)):
        true = np.full((len(seen), 2, 4), np.nan)
        for row, one in zip(true, seen, strict=True):
            row[: len(one.truth[pdg])] = one.truth[pdg][:2]
        for n, i in np.ndindex(2, 4):
            columns[f"true_{name}{n + 1}_{CARTESIAN[i]}"] = true[:, n, i]
    return pa.table(columns)


def _isolated_leptons(pdg: Ints, p: Floats, visible: Mask) -> list[int]:
    """The rows of the electrons and muons that are isolated as a photon must be."""
    rows = np.isin(pdg, _LEPTONS) & (pt(p) > LEPTON_PT) & (np.abs(eta(p)) < LEPTON_ETA)
    return [
        int(i)
        for i in np.flatnonzero(rows)
        if pt(p[visible & (delta_r2(p, p[i]) < CONE**2)]).sum() <= (1 + ISOLATION) * pt(p[i])
    ]


def _jets(particles: Floats, fastjet: Any) -> Floats:  # noqa: ANN401
    clustering = fastjet._swig.ClusterSequence(
        [fastjet.PseudoJet(*particle) for particle in particles[:, [1, 2, 3, 0]].tolist()],
        fastjet.JetDefinition(fastjet.antikt_algorithm, CONE),
    )
    jets = clustering.inclusive_jets(MIN_PT)
    return np.reshape([(j.e(), j.px(), j.py(), j.pz()) for j in jets], (-1, 4))


def _measured(objects: Floats, transfer: Transfer, key: Keys) -> tuple[Floats, Mask]:
    """All scaled to their smeared energies, and which of them the detector finds."""
    u, true = uniform(derive(key, np.arange(len(objects))), 2), objects[:, 0]
    energy = np.maximum(transfer.along(objects).smear(true, u[:, 0]), 0)
    found = (energy > 0) & (u[:, 1] < transfer.chance(true, objects))
    return objects * (energy / true)[:, None], found
