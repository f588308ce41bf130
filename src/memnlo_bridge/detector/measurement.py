"""What becomes of true photons and b quarks: the collinear rule and the smearing.

Weights, cross sections and simulated events all use these, so that they describe one detector.
The four objects are an array (..., 4, 4): two photons, then two b quarks or jets.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.kinematics import delta_phi, direction, eta, pt2

from .response import Aimed, Response

NO_JET = -1


class CollinearRule(Protocol):
    """The two keys of a card that say what a radiated parton touches."""

    @property
    def pt_cut(self) -> float: ...
    @property
    def collinear_radius(self) -> float: ...


class Landing(NamedTuple):
    """Where a radiated parton ends up."""

    jet: Ints
    """0 or 1 for the nearer b quark if it is within the radius, else NO_JET."""
    isolated: Mask
    """Whether both photons are clear of it."""

    def added_energy(self, parton: Floats) -> Floats:
        """What each of the four objects gains."""
        gained = np.zeros((4, *np.broadcast(self.jet, parton[..., 0]).shape))
        for jet in (0, 1):
            gained[2 + jet] = parton[..., 0] * (self.jet == jet)
        return np.moveaxis(gained, 0, -1)


def landing(objects: Floats, parton: Floats, card: CollinearRule) -> Landing:
    """The collinear rule. Radiation below `pt_cut` touches nothing."""
    along, resolved = eta(parton), pt2(parton) > card.pt_cut**2
    with np.errstate(invalid="ignore"):
        distance2 = [
            (eta(one) - along) ** 2 + delta_phi(one, parton) ** 2
            for one in np.moveaxis(objects, -2, 0)
        ]
    inside = [resolved & (one < card.collinear_radius**2) for one in distance2]
    nearer = (distance2[3] < distance2[2]).astype(np.int64)
    return Landing(np.where(inside[2] | inside[3], nearer, NO_JET), ~(inside[0] | inside[1]))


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
