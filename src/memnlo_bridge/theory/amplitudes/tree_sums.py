"""The background trees for integrands: all partonic channels at once, with no check of the momenta.

Momenta have shape (n, legs, 4). The legs are the incoming partons along +z and -z, then
`PROCESSES[process].outgoing`, then the extra parton if there is one. Results are at alpha_s = 1:
multiply them by alpha_s ** `alpha_s_power(process, legs)`.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import GLUON
from memnlo_bridge.core.errors import InputError


class TreeProcess(NamedTuple):
    """A background process without the extra parton."""

    number: int
    """Its number in the Fortran engine."""
    outgoing: tuple[int, ...]
    alpha_s_power: int


PROCESSES = {
    "bbyy": TreeProcess(1, (5, -5, 22, 22), 2),
    "tth": TreeProcess(2, (6, -6, 25), 2),
    "tth_decayed": TreeProcess(3, (5, 24, -5, -24, 25), 2),
    "hbb": TreeProcess(4, (25, 5, -5), 4),
    "zh": TreeProcess(5, (5, -5, 25), 0),
}

CHANNELS = (
    (GLUON, GLUON),
    *((2, -2), (1, -1), (-2, 2), (-1, 1)),
    *((2, GLUON), (1, GLUON), (-2, GLUON), (-1, GLUON)),
    *((GLUON, 2), (GLUON, 1), (GLUON, -2), (GLUON, -1)),
)
"""The incoming partons of each channel. 2 stands for u and c, and 1 for d and s."""

UNIFORMS = 5
"""How many random numbers a point needs for the sampled spin sum."""

ALL_SPINS = (2**UNIFORMS - 1,) * 2
"""Whose polarisations are sampled, in g g and in the other channels. The five bits stand for the
three gluons, or for the light quark line and its gluon, and then for the two photons."""


def alpha_s_power(process: str, legs: int) -> int:
    """The power of alpha_s in the squared amplitude of `process` with `legs` momenta."""
    born = PROCESSES[process]
    return born.alpha_s_power + legs - 2 - len(born.outgoing)


def by_channel(
    process: str,
    p: Floats,
    luminosity: Floats,
    uniform: Floats | None = None,
    *,
    spins: tuple[int, int] = ALL_SPINS,
    rounding: float = 0.0,
) -> Floats:
    """Return luminosity * |M|^2, of shape (n, 13), in the order of `CHANNELS`.

    `luminosity` has that shape too. The channels 0, 1 to 4, 5 to 8 and 9 to 12 take one evaluation
    each, which is skipped at points where their luminosities all vanish. A channel without a
    diagram gives 0, as do the last eight when there is no extra parton.

    With `uniform`, of shape (n, UNIFORMS) and uniform in [0, 1], each gluon, photon and light
    quark line in `spins` takes one random polarisation. Every term then has the exact one as its
    mean and keeps its sign. `zh` is always exact.

    A point takes single precision, at half the cost, if that rounds its propagators by less than
    the share `rounding`.
    """
    sampled = (0, 0) if uniform is None else spins
    draws = np.zeros((1, 1)) if uniform is None else uniform
    if len(p) == 0:
        return np.zeros((0, len(CHANNELS)))
    terms, status = _engine.tree_terms(
        PROCESSES[process].number, p.mT, luminosity, sampled, draws, rounding
    )
    if status != 0:
        legs = 2 + len(PROCESSES[process].outgoing)
        raise InputError(
            f"p has shape {p.shape} and uniform {None if uniform is None else uniform.shape}; "
            f"{process} needs (n, {legs} or {legs + 1}, 4), and None or (n, {UNIFORMS})."
        )
    return terms


def summed(process: str, p: Floats, luminosity: Floats, uniform: Floats | None = None) -> Floats:
    """Return the sum of `by_channel` over the channels, of shape (n,)."""
    return reduce(np.add, by_channel(process, p, luminosity, uniform).T)
