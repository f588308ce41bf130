"""From generated particles to measured events: decays, the collinear rule and smearing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.constants import BR_HH_BBYY, BR_HIGGS_BB, BR_HIGGS_YY, GLUON, M_W
from memnlo_bridge.core.kinematics import direction, dot, pt2
from memnlo_bridge.core.phase_space import two_body
from memnlo_bridge.core.randomness import Keys, derive, keys_of, uniform
from memnlo_bridge.detector.measurement import NO_JET, efficiency, landing, measure

from .records import BOTTOM, HIGGS, PHOTON, TOP, Record

PARTONS = (GLUON, 1, 2, 3, 4, BOTTOM)


class Simulated(NamedTuple):
    momenta: Floats
    has_candidates: Mask
    """Whether the event has two photons and two b quarks; if not, the rest means nothing."""
    isolated: Mask
    branching: Floats
    """The probability of the Higgs decays that were made here."""
    true: Floats
    """The four objects before smearing, with what the collinear rule adds to them."""
    found: Mask
    """Whether all four survive the efficiencies."""
    born: Floats
    """The four objects as they were generated."""
    partons: tuple[Ints, Floats]
    """The event and the momentum of each further parton that has not joined a b-jet."""


def simulate(records: Sequence[Record], ids: Ints, card: Card, seed: int) -> Simulated:
    """Each event's random numbers come from its particles, its id and the seed alone."""
    n = len(records)
    momenta, true, born = np.zeros((3, n, 4, 4))
    has_candidates, isolated, found = np.zeros((3, n), bool)
    owners, partons = [np.empty(0, dtype=np.int64)], [np.empty((0, 4))]
    branching = np.zeros(n)
    groups: dict[tuple[int, ...], list[int]] = {}
    for row, record in enumerate(records):
        groups.setdefault(tuple(np.abs(record.pdg).tolist()), []).append(row)
    for species, rows in groups.items():
        p = np.array([records[row].momenta for row in rows])
        keys = derive(keys_of(p, seed), ids[rows])
        with np.errstate(invalid="ignore", divide="ignore"):
            decayed = _decayed(species, p, keys)
            if decayed is not None:
                objects, energies, isolated[rows], apart = _candidates(decayed, card)
                born[rows] = objects
                owners += [np.array(rows)] * len(apart)
                partons += apart
                u, luck = uniform(derive(keys, 3), 4), uniform(derive(keys, 4), 1)[:, 0]
                momenta[rows] = measure(objects, energies, u, card.response)
                true[rows] = direction(objects) * energies[..., None]
                found[rows] = luck < efficiency(objects, energies, card.response)
                has_candidates[rows], branching[rows] = True, decayed.branching
    further = np.concatenate(owners), np.concatenate(partons)
    return Simulated(momenta, has_candidates, isolated, branching, true, found, born, further)


class _Decayed(NamedTuple):
    photons: list[Floats]
    quarks: list[Floats]
    partons: list[Floats]
    branching: float


def _decayed(species: tuple[int, ...], p: Floats, keys: Keys) -> _Decayed | None:
    """Decay tops to b W, and Higgs bosons to whichever pair the events lack, isotropically."""

    def of(*kinds: int) -> list[Floats]:
        return [p[:, leg] for leg, pdg in enumerate(species) if pdg in kinds]

    def decay(parent: Floats, label: int, mass: float = 0.0) -> list[Floats]:
        u = uniform(derive(keys, label), 2)
        return list(two_body(u, parent, dot(parent, parent), 0.0, mass**2)[:2])

    photons, quarks, bosons, partons = of(PHOTON), of(BOTTOM), of(HIGGS), of(*PARTONS[:-1])
    quarks += [decay(top, 10 + i, M_W)[0] for i, top in enumerate(of(TOP))]
    branching = 1.0
    if len(bosons) == 2 and len(photons) < 2:
        swap = uniform(derive(keys, 0), 1) < 0.5
        first, second = np.where(swap, *bosons[::-1]), np.where(swap, *bosons)
        return _Decayed(decay(first, 1), decay(second, 2), partons + quarks, BR_HH_BBYY)
    if len(bosons) == 1 and len(photons) < 2:
        photons, branching = decay(bosons[0], 1), BR_HIGGS_YY
    elif len(bosons) == 1 and len(quarks) < 2:
        quarks, partons, branching = decay(bosons[0], 2), partons + quarks, BR_HIGGS_BB
    return (
        _Decayed(photons, quarks, partons, branching)
        if min(len(photons), len(quarks)) >= 2
        else None
    )


def _candidates(decayed: _Decayed, card: Card) -> tuple[Floats, Floats, Mask, list[Floats]]:
    """The two hardest photons and b quarks, their energies, their isolation, and the other partons.

    Further b quarks are radiation. A parton is 0 where it has joined a jet.
    """
    photons, quarks = _by_falling_pt(decayed.photons), _by_falling_pt(decayed.quarks)
    objects = np.stack([*photons[:2], *quarks[:2]], axis=1)
    energies, isolated = objects[..., 0], np.ones(len(objects), dtype=bool)
    apart = []
    for parton in (*decayed.partons, *quarks[2:]):
        landed = landing(objects, parton, card)
        energies, isolated = energies + landed.added_energy(parton), isolated & landed.isolated
        apart.append(np.where(landed.jet[:, None] == NO_JET, parton, 0.0))
    return objects, energies, isolated, apart


def _by_falling_pt(particles: list[Floats]) -> Floats:
    p = np.array(particles)
    return np.take_along_axis(p, np.argsort(-pt2(p), axis=0)[..., None], axis=0)
