"""The rest of the event, from lists of objects: other jets, leptons and true particles."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from memnlo_bridge.card.input import CARTESIAN, POLAR
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.kinematics import delta_r2, eta, mass, pt

from .candidates import first_two
from .records import BOTTOM, HIGGS, PHOTON

Extras = dict[str, pa.Array]

JET_PT, JET_ETA, JET_CONE = 25.0, 4.5, 0.4
LEPTON_PT, LEPTON_ETA, LEPTON_CONE = 10.0, 2.5, 0.2
"""The least pT in GeV, the largest abs(eta), and the least Delta R from the two photons."""


def other_jets(rows: Ints, jets: Floats, candidates: Floats) -> Extras:
    """The jets that are none of the candidates (events, 4, 4), in falling pT."""
    with np.errstate(all="ignore"):
        near = candidates[rows]
        good = (pt(jets) > JET_PT) & (np.abs(eta(jets)) < JET_ETA)
        good &= ~np.any(delta_r2(jets[:, None], near[:, :2]) < JET_CONE**2, axis=1)
        good &= ~np.any(np.all(jets[:, None] == near[:, 2:], axis=-1), axis=1)
        order = np.flatnonzero(good)[np.lexsort((-pt(jets[good]), rows[good]))]
        p = jets[order]
        values = pt(p), eta(p), np.arctan2(p[:, 2], p[:, 1]), mass(p)
    return {
        f"other_jet_{part}": as_lists(rows[order], column, len(candidates))
        for part, column in zip(POLAR, values, strict=True)
    }


def as_lists(rows: Ints, values: Floats, events: int) -> pa.Array:
    """A list for each event, of the values that are in its row. The rows do not fall."""
    offsets = np.searchsorted(rows, np.arange(events + 1)).astype(np.int32)
    return pa.ListArray.from_arrays(offsets, pa.array(values, pa.float64()))


def count_leptons(rows: Ints, leptons: Floats, candidates: Floats) -> Ints:
    """An electron at a photon's place is that photon."""
    with np.errstate(all="ignore"):
        good = (pt(leptons) > LEPTON_PT) & (np.abs(eta(leptons)) < LEPTON_ETA)
        good &= ~np.any(delta_r2(leptons[:, None], candidates[rows, :2]) < LEPTON_CONE**2, axis=1)
    return np.bincount(rows[good], minlength=len(candidates))


def true_pair(name: str, rows: Ints, p: Floats, events: int) -> Extras:
    """The columns true_NAME1_e to true_NAME2_pz: each event's hardest two, or else NaN."""
    with np.errstate(all="ignore"):
        order = np.lexsort((-pt(p), rows))
    pairs = first_two(rows[order], p[order], events, np.nan)
    return {
        f"true_{name}{i + 1}_{part}": pa.array(pairs[:, i, j])
        for i in range(2)
        for j, part in enumerate(CARTESIAN)
    }


def true_particles(by_name: Mapping[str, Sequence[Floats]]) -> Extras:
    """`true_pair` of each name, from the momenta that each event has."""
    found: Extras = {}
    for name, lists in by_name.items():
        rows = np.repeat(np.arange(len(lists)), [len(some) for some in lists])
        found |= true_pair(name, rows, np.concatenate(lists), len(lists))
    return found


def higgs_decays(rows: Ints, pdg: Floats, mothers: Floats, p: Floats, events: int) -> Extras:
    """The Higgs bosons as they were produced, and their daughters, from a generator's record.

    `mothers` count from 0 within each event. A boson that turns into two is a propagator.
    """
    starts = np.searchsorted(rows, np.arange(events + 1))
    known = (mothers >= 0) & (mothers < np.diff(starts)[rows])
    mother = starts[rows] + np.where(known, mothers, 0).astype(np.int64)
    is_higgs = pdg == HIGGS
    from_higgs = known & is_higgs[mother]
    splits = np.bincount(mother[is_higgs & from_higgs], minlength=len(rows)) > 1
    kinds = {
        "h": is_higgs & ~splits & (~from_higgs | splits[mother]),
        "photon": from_higgs & (pdg == PHOTON),
        "b": from_higgs & (np.abs(pdg) == BOTTOM),
    }
    found: Extras = {}
    for name, chosen in kinds.items():
        found |= true_pair(name, rows[chosen], p[chosen], events)
    return found
