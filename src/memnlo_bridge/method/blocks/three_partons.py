"""Two b quarks and a parton that recoil against two photons.

The method is in fortran/blocks/three_partons.f90.
"""

import numpy as np

from memnlo_bridge import _engine
from memnlo_bridge.card import Card, Selection
from memnlo_bridge.core.arrays import Floats

from .beams import PER_PARTICLE


def three_partons(u: Floats, photons: Floats, cuts: Selection, card: Card) -> tuple[Floats, Floats]:
    """A b, a bbar and a parton that balance two photons. Dimension 8.

    Parameters
    ----------
    u : ndarray, shape (n, 8)
        Uniform from 0 to 1.
    photons : ndarray, shape (n, 2, 4)
        In GeV.
    cuts : Selection
        The points cover these cuts and a little more.
    card : Card
        The parton is above its `pt_cut`, and outside its cones.

    Returns
    -------
    partons : ndarray, shape (n, 3, 4)
        In GeV.
    jacobian : ndarray, shape (n,)
        Of prod [d^3p / ((2 pi)^3 2E)] delta^2(sum pT), for an integrand that is the same when the
        two b quarks are exchanged.
    """
    if not len(u):
        return np.empty((0, 3, 4)), np.empty(0)
    seen, sqrt_s = card.selection, card.sqrt_s
    apart, clear = 2 * (1 - np.cos(np.minimum([cuts.delta_r, card.collinear_radius], np.pi)))
    partons, jacobian = _engine.three_partons(
        u.T,
        photons.T,
        sqrt_s=sqrt_s,
        parton_pt=card.pt_cut,
        b_pt=cuts.bjet_pt,
        b_mass2=np.square(cuts.m_bb),
        b_cone=np.exp(min(cuts.eta_max, np.log(sqrt_s / cuts.bjet_pt))),
        apart=apart,
        clear=clear,
        seen_pt=seen.bjet_pt,
        seen_mass2=np.clip(seen.m_bb, 1, sqrt_s) ** 2,
    )
    return partons.T, PER_PARTICLE**3 * jacobian
