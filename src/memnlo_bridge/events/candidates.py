"""Choose two photons and two b-jets among the reconstructed objects of each event."""

from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Selection
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.kinematics import delta_r2, direction, eta, pt, vector


class Objects(NamedTuple):
    """The photons, or the b-tagged jets, of several events in one list."""

    rows: Ints
    """The event that each belongs to."""
    momenta: Floats
    scores: Floats
    """The higher is preferred; among equals, the one with more pT."""


def from_pt_eta_phi(pt: Floats, eta: Floats, phi: Floats, mass: Floats | float) -> Floats:
    """A pT below zero, or an eta such as 999, marks an absent object and gives no momentum."""
    with np.errstate(all="ignore"):
        energy = np.hypot(pt * np.cosh(eta), np.maximum(mass, 0))
        p = vector(energy, pt * np.cos(phi), pt * np.sin(phi), pt * np.sinh(eta))
    absent = (pt < 0) | (np.isfinite(eta) & (np.abs(eta) >= 99))
    return np.where(absent[..., None], 0.0, p)


def massless(p: Floats) -> Floats:
    """What a weight sees of an object: its energy, along its direction."""
    return direction(p) * np.maximum(p[..., :1], 0)


def as_cut(jets: Floats, selection: Selection) -> Floats:
    """What the cuts see of jets. One without energy is absent."""
    return (
        np.where(jets[..., :1] <= 0, 0.0, jets) if selection.jets == "measured" else massless(jets)
    )


def choose(
    photons: Objects, jets: Objects, events: int, selection: Selection
) -> tuple[Floats, dict[str, Mask]]:
    """The candidates (events, 4, 4), and which events have them.

    Both pairs come from within the acceptance. Jets that overlap a chosen photon are left out,
    since most jet lists hold the photons too. An object with a NaN comes first, to be reported.
    """
    with np.errstate(all="ignore"):
        central = np.abs(eta(photons.momenta)) < selection.eta_max
        diphoton, has_photons = _best_two(photons, central, events)
        p = as_cut(jets.momenta, selection)
        overlap = np.any(delta_r2(p[:, None], diphoton[jets.rows]) <= selection.delta_r**2, axis=1)
        usable = (np.abs(eta(p)) < selection.eta_max) & (pt(p) > selection.bjet_pt) & ~overlap
        dijet, has_jets = _best_two(jets, usable, events)
    found = {"two photons": has_photons, "two b-jets": has_jets}
    return np.concatenate([diphoton, dijet], axis=1), found


def _best_two(objects: Objects, usable: Mask, events: int) -> tuple[Floats, Mask]:
    broken = ~np.isfinite(objects.momenta).all(axis=-1)
    order = np.lexsort((-pt(objects.momenta), -objects.scores, ~broken, objects.rows))
    rows = objects.rows[order := order[(usable | broken)[order]]]
    pairs = first_two(rows, objects.momenta[order], events, 0.0)
    return pairs, np.bincount(rows, minlength=events) >= 2


def first_two(rows: Ints, p: Floats, events: int, absent: float) -> Floats:
    """Shape (events, 2, 4), from momenta whose `rows` do not fall."""
    place = np.arange(len(rows)) - np.searchsorted(rows, rows)
    pairs = np.full((events, 2, 4), absent)
    pairs[rows[place < 2], place[place < 2]] = p[place < 2]
    return pairs
