"""Photons, jets, leptons and missing momentum from the particles of a showered event."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from memnlo_bridge.card.input import CARTESIAN
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.kinematics import delta_r2, eta, pt
from memnlo_bridge.core.randomness import Keys, derive, uniform
from memnlo_bridge.detector.response import Response, Transfer
from memnlo_bridge.events.extras import LEPTON_ETA, LEPTON_PT, true_particles
from memnlo_bridge.events.formats.hepmc import CONE, MIN_PT, is_visible, isolated
from memnlo_bridge.events.records import PHOTON

from .pythia import Showered

MATCH = 0.3
"""The largest Delta R between an object and the quark or photon that it is matched to."""
ETA_MAX = 4.9
"""Of the particles that enter jets and the missing momentum."""
_LEPTONS = (11, 13)


class Reconstructed(NamedTuple):
    photons: Floats
    jets: Floats
    tagged: Mask
    leptons: int
    missing: Floats
    """Its px and py."""
    truth: dict[str, Floats]


def reconstruct(event: Showered, response: Response, key: Keys, fastjet: Any) -> Reconstructed:  # noqa: ANN401
    """A jet that the response does not find loses its tag, and stays a jet."""
    pdg, p = event.final.pdg, event.final.momenta
    rows = isolated((pdg == PHOTON) & (pt(p) > MIN_PT), pdg, p)
    hard = (pt(p) > LEPTON_PT) & (np.abs(eta(p)) < LEPTON_ETA)
    leptons, others = isolated(np.isin(pdg, _LEPTONS) & hard, pdg, p), is_visible(pdg)
    others[rows] = others[leptons] = False
    inside = np.abs(eta(p)) < ETA_MAX
    true_photons, true_jets = p[rows[inside[rows]]], _jets(p[others & inside], fastjet)
    photons, found = _measured(true_photons, response.photon, derive(key, 0))
    jets, tagged = _measured(true_jets, response.bjet, derive(key, 1))
    quarks = event.quarks[pt(event.quarks) > MIN_PT]
    tagged &= np.any(delta_r2(true_jets[:, None], quarks) < MATCH**2, axis=1)

    soft = p[others & inside].sum(axis=0) - true_jets.sum(axis=0)
    visible = soft + np.concatenate([photons, jets, p[leptons]]).sum(axis=0)
    return Reconstructed(photons[found], jets, tagged, len(leptons), -visible[1:3], event.truth)


def columns_of(seen: Sequence[Reconstructed]) -> dict[str, Any]:
    """The events under the names that `read_events` knows."""
    columns: dict[str, Any] = {
        "met_px": [one.missing[0] for one in seen],
        "met_py": [one.missing[1] for one in seen],
        "n_leptons": [one.leptons for one in seen],
        "jet_btag": [one.tagged for one in seen],
    }
    for i, part in enumerate(CARTESIAN):
        columns[f"photon_{part}"] = [one.photons[:, i] for one in seen]
        columns[f"jet_{part}"] = [one.jets[:, i] for one in seen]
    return columns | true_particles({k: [one.truth[k] for one in seen] for k in seen[0].truth})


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
