"""What becomes of true photons and b quarks: the collinear rule, smearing and the selection.

Weights, cross sections and simulated events all use these, so that they describe one detector.
The four objects are an array (..., 4, 4): two photons, then two b quarks or jets.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Mask
from .card import Card, Response, Selection
from .card.response import Aimed
from .kinematics import delta_r2, direction, eta, mass, pt, pt2

NO_JET = -1


class Landing(NamedTuple):
    """Where a radiated parton ends up."""

    jet: Ints
    """0 or 1 for the nearer b quark if it is within the radius, else NO_JET."""
    isolated: Mask
    """Whether both photons are clear of it."""

    def added_energy(self, parton: Floats) -> Floats:
        """What each of the four objects gains."""
        return parton[..., :1] * (self.jet[..., None] + 2 == np.array([-1, -1, 2, 3]))


def landing(objects: Floats, parton: Floats, card: Card) -> Landing:
    """The collinear rule. Radiation below `pt_cut` touches nothing."""
    distance2 = delta_r2(objects, parton[..., None, :])
    inside = (distance2 < card.collinear_radius**2) & (pt2(parton) > card.pt_cut**2)[..., None]
    nearer = (distance2[..., 3] < distance2[..., 2]).astype(np.int64)
    return Landing(
        np.where(inside[..., 2] | inside[..., 3], nearer, NO_JET),
        ~(inside[..., 0] | inside[..., 1]),
    )


def log_transfer(measured: Floats, true: Floats, transfers: Sequence[Aimed]) -> Floats:
    """The logarithm of the product of the four transfer functions, from energies (..., 4)."""
    return np.asarray(
        sum(f.log_density(measured[..., i], true[..., i]) for i, f in enumerate(transfers))
    )


def efficiency(objects: Floats, energies: Floats, response: Response) -> Floats | float:
    """The chance that all four objects are found, from their directions and true energies."""
    chance: Floats | float = 1.0
    for i, f in enumerate(response.by_object):
        if f.loses_objects:
            chance = chance * f.chance(energies[..., i], objects[..., i, :])
    return chance


def measure(objects: Floats, energies: Floats, u: Floats, response: Response) -> Floats:
    """Massless objects along the true directions, with `energies` smeared to the quantiles u.

    Each pair comes out in falling pT. An energy that falls below zero becomes zero.
    """
    transfers = response.along(objects)
    smeared = [f.smear(energies[..., i], u[..., i]) for i, f in enumerate(transfers)]
    return in_falling_pt(direction(objects) * np.maximum(np.stack(smeared, axis=-1), 0)[..., None])


def in_falling_pt(objects: Floats) -> Floats:
    transverse = pt2(objects)
    swap = np.repeat(transverse[..., 1::2] > transverse[..., 0::2], 2, axis=-1)
    return np.where(swap[..., None], objects[..., [1, 0, 3, 2], :], objects)


def cuts(objects: Floats, selection: Selection) -> dict[str, Mask]:
    """Which measured events pass each cut."""
    transverse = pt(objects)
    separations = [
        delta_r2(objects[..., i, :], objects[..., j, :]) for i, j in combinations(range(4), 2)
    ]
    m_yy, m_bb = (mass(objects[..., i, :] + objects[..., i + 1, :]) for i in (0, 2))
    return {
        "photon pT": np.all(transverse[..., :2] > selection.photon_pt, axis=-1),
        "b-jet pT": np.all(transverse[..., 2:] > selection.bjet_pt, axis=-1),
        "eta": np.all(np.abs(eta(objects)) < selection.eta_max, axis=-1),
        "Delta R": np.min(separations, axis=0) > selection.delta_r**2,
        "m_yy": (selection.m_yy[0] < m_yy) & (m_yy < selection.m_yy[1]),
        "m_bb": (selection.m_bb[0] < m_bb) & (m_bb < selection.m_bb[1]),
    }


def selected(objects: Floats, selection: Selection) -> Mask:
    return np.all(list(cuts(objects, selection).values()), axis=0)
