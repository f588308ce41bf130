"""Two b quarks and a parton that recoil against two photons.

The method is in fortran/blocks/three_partons.f90.
"""

import numpy as np

from memnlo_bridge import _engine
from memnlo_bridge.card import Card, Selection
from memnlo_bridge.core.arrays import Floats

from .beams import PER_PARTICLE


def three_partons(u: Floats, photons: Floats, cuts: Selection, card: Card) -> tuple[Floats, Floats]:
    """The b, the bbar and the parton (n, 3, 4), from u (n, 8) and photons (n, 2, 4). Dimension 8.

    They cover `cuts` and a little more, with the parton above `pt_cut` and outside the cones. The
    Jacobian is that of prod [d^3p / ((2 pi)^3 2E)] delta^2(sum pT), for an integrand that is the
    same when the two b quarks are exchanged.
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
