"""A cheap model of the signal's radiation, exact in the soft and collinear limits.

It shapes the Sudakov factor and steers the integration. Neither the exact real emission nor the
NLO accuracy of a weight depends on how good it is.
"""

from functools import reduce

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import C_A, C_F, M_TOP
from memnlo_bridge.theory.amplitudes.channels import Channel
from memnlo_bridge.theory.amplitudes.heavy_top import real_over_born

from .unresolved import gluon_and_quarks

Luminosities = dict[Channel, Floats]


def luminosities(xf: Floats) -> Luminosities:
    """x1 f x2 f of each channel, from both beams' densities along the first axis."""
    (g1, g2), (q1, q2) = gluon_and_quarks(xf)
    matched = reduce(np.add, np.moveaxis(xf[0] * xf[1, ..., ::-1], -1, 0)) - g1 * g2
    return {Channel.GG: g1 * g2, Channel.GQ: g1 * q2, Channel.QG: q1 * g2, Channel.QQBAR: matched}


def heavy_top_emission(beams: Luminosities, s: Floats, t: Floats, u: Floats) -> Floats:
    """The sum over channels of luminosity times R / B at alpha_s = 1."""
    return np.asarray(
        sum(np.abs(f) * real_over_born(channel, s, t, u) for channel, f in beams.items())
    )


def polarised_emission(beams: Luminosities, s: Floats, t: Floats, u: Floats) -> Floats:
    """The part of `heavy_top_emission` in which the gluon that enters the top loop is polarised
    along the parton's pT. It is exact along either beam, and vanishes for a soft parton.
    """
    gg, gq, qg = (np.abs(beams[channel]) for channel in (Channel.GG, Channel.GQ, Channel.QG))
    channels = C_A * gg * (t - u) ** 2 + C_F * (gq * t**2 + qg * u**2)
    return 16 * np.pi * s * channels / (t * u * (s + t + u) ** 2)


def form_factors(pt: Floats, mass2: Floats) -> tuple[Floats, Floats]:
    """The exact real emission over the Born-rescaled heavy-top one, for the box and the triangle.

    The shapes and their scales in GeV are matched by eye to averages of the exact amplitude.
    """
    ratio = pt / np.sqrt(230.0**2 + 0.27 * mass2)
    return 1 / (1 + ratio**2) ** 2, (1 + ratio**2) ** -1.2


def central_loss(pt: Floats, mass2: Floats, s: Floats) -> Floats:
    """The box's form factor is lower for a hard parton near the pair's rapidity, by this factor.

    It is fitted to the exact amplitude, and serves the control function alone.
    """
    cosh = (s - mass2 - 2 * pt**2) / (2 * pt * np.sqrt(mass2 + pt**2))
    return np.exp(-0.35 * pt**2 / (pt**2 + 250.0**2) / cosh)


def top_threshold(pt: Floats, mass2: Floats, s: Floats) -> Floats:
    """What the real emission gains once the partons can make a top pair, in units of the box's R.

    It is small, but it does not cancel against the triangle, as the Born does near the HH
    threshold. Its shape is matched to the exact amplitude there.
    """
    threshold = (2 * M_TOP) ** 2
    below = threshold / s
    return 0.7 * pt**2 * threshold * (below / mass2) ** 2 / (1 + below**10)
