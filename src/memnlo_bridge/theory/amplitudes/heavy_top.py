"""HH production in the limit of a heavy top quark, at alpha_s = 1.

Dawson, Dittmaier and Spira, Phys. Rev. D58 (1998) 115012.
"""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import C_A, C_F, M_HIGGS, VEV

from .channels import Channel

VIRTUAL_OVER_BORN = 11 + C_A * np.pi**2 - C_A * np.log(1 / 4) ** 2
"""The part of V / B at mu = m_HH / 2 that does not depend on kappa_lambda."""


def higgs_exchange(mass2: Floats) -> Floats:
    """The amplitude goes as 1 - kappa_lambda times this."""
    return 3 * M_HIGGS**2 / (mass2 - M_HIGGS**2)


def born(mass2: Floats) -> Floats:
    exchange = higgs_exchange(mass2)
    contact = (mass2 / (12 * np.pi * VEV**2)) ** 2 / 8
    return np.stack([contact, -2 * exchange * contact, exchange**2 * contact], axis=-1)


def real_over_born(channel: Channel, s: Floats, t: Floats, u: Floats) -> Floats:
    """R / B at equal m_HH, with t = (p1 - k)^2 and u = (p2 - k)^2 for the outgoing parton k."""
    mass4 = (s + t + u) ** 2
    if channel is Channel.GG:
        ratio = C_A * (mass4**2 + (s * s) ** 2 + (t * t) ** 2 + (u * u) ** 2) / (s * t * u)
    elif channel is Channel.GQ:
        ratio = C_F * (s**2 + t**2) / -u
    elif channel is Channel.QG:
        ratio = C_F * (s**2 + u**2) / -t
    else:
        ratio = 8 / 3 * C_F * (t**2 + u**2) / s
    return 8 * np.pi * ratio / mass4


def mandelstams(first: Floats, second: Floats, parton: Floats) -> tuple[Floats, Floats, Floats]:
    """s, t and u of two incoming partons and an outgoing one, accurate near the beams too."""
    large = parton[..., 0] + np.abs(parton[..., 3])
    small = (parton[..., 1] ** 2 + parton[..., 2] ** 2) / large
    forward = parton[..., 3] > 0
    return (
        4 * first[..., 0] * second[..., 0],
        -2 * first[..., 0] * np.where(forward, small, large),
        -2 * second[..., 0] * np.where(forward, large, small),
    )
