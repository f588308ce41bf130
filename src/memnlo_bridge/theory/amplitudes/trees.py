"""Squared tree amplitudes of the backgrounds, for one partonic channel."""

import operator
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge.core.arrays import Floats, as_positive
from memnlo_bridge.core.constants import GLUON, M_HIGGS, M_TOP, M_W
from memnlo_bridge.core.errors import InputError, require_choice

from .checks import TOLERANCE, checked_momenta, per_point
from .tree_sums import CHANNELS, PROCESSES, alpha_s_power, by_channel

MASSES = {6: M_TOP, 24: M_W, 25: M_HIGGS}

# Each parton, and the one that stands for it in CHANNELS.
_PARTONS = {GLUON: GLUON, 1: 1, 2: 2, 3: 1, 4: 2, -1: -1, -2: -2, -3: -1, -4: -2}
_PARTON_HINT = "a gluon (21) or a d, u, s or c quark or antiquark (1 to 4, -1 to -4)"


def tree(process: str, pdg: Sequence[int], p: ArrayLike, alpha_s: ArrayLike = 0.118) -> Floats:
    """The squared tree amplitude of a background, with or without one extra parton.

    Parameters
    ----------
    process : {"bbyy", "tth", "tth_decayed", "hbb", "zh"}
        "zh" from two gluons has no tree diagram, and gives 0.
    pdg : sequence of int
        The PDG id of each momentum: the two incoming partons, then the outgoing particles in any
        order.
    p : array_like, shape (..., len(pdg), 4)
        Momenta as E, px, py, pz in GeV, with the incoming partons along +z and -z.
    alpha_s : array_like
        The strong coupling: one number, or one for each point.

    Returns
    -------
    ndarray, shape (...)
        In GeV^(8 - 2 len(pdg)). It is averaged over incoming spins and colours, and holds all
        couplings and the 1/2 for two photons. A point with a NaN gives NaN.

    Examples
    --------
    >>> p = [[100, 0, 0, 100], [100, 0, 0, -100],
    ...      [50, 50, 0, 0], [50, -50, 0, 0], [50, 0, 50, 0], [50, 0, -50, 0]]
    >>> print(f"{tree('bbyy', (21, 21, 5, -5, 22, 22), p):.4e}")
    5.0456e-11
    """
    require_choice(process, PROCESSES, "process")
    ids = _as_ids(pdg)
    order = _engine_order(process, ids)
    channel = _channel(ids, [ids[leg] for leg in order[2 + len(PROCESSES[process].outgoing) :]])
    momenta = checked_momenta(p, [MASSES.get(abs(i), 0.0) for i in ids])
    if process == "tth_decayed":
        _require_tops_on_shell(momenta, ids)
    shape = momenta.shape[:-2]
    coupling = per_point(as_positive(alpha_s, "alpha_s"), "alpha_s", shape)

    # One copy puts the legs in order, and the points next to each other as the engine takes them.
    points = np.empty((len(ids), 4, momenta.size // (4 * len(ids)))).transpose(2, 0, 1)
    for place, leg in enumerate(order):
        points[:, place] = momenta.reshape(-1, len(ids), 4)[:, leg]
    only_channel = np.zeros((len(points), len(CHANNELS)), order="F")
    only_channel[:, channel] = 1.0
    squares = by_channel(process, points, only_channel)[:, channel]
    # The check has spread any NaN over its whole point.
    squares[np.isnan(points[:, 0, 0])] = np.nan
    result: Floats = squares.reshape(shape) * coupling ** alpha_s_power(process, len(ids))
    return result


def _as_ids(pdg: Sequence[int]) -> tuple[int, ...]:
    try:
        return tuple(operator.index(i) for i in pdg)
    except TypeError:
        raise InputError(
            f"pdg is {pdg!r:.80}; pass one integer PDG id for each momentum, "
            "such as (21, 21, 5, -5, 22, 22)."
        ) from None


def _engine_order(process: str, ids: tuple[int, ...]) -> list[int]:
    """The positions in `ids` of the legs, in the order that the engine takes them."""
    outgoing = PROCESSES[process].outgoing
    if Counter(outgoing) - Counter(ids[2:]) or len(ids) > len(outgoing) + 3:
        raise InputError(
            f"pdg is {ids}, which is no channel of {process}. Give two incoming partons, then "
            f"{outgoing} and at most one more parton, in any order."
        )
    order, left = [0, 1], list(range(2, len(ids)))
    for wanted in outgoing:
        order.append(next(leg for leg in left if ids[leg] == wanted))
        left.remove(order[-1])
    return order + left


def _channel(ids: tuple[int, ...], extra: list[int]) -> int:
    """The index in CHANNELS of the incoming partons, if they can give the `extra` parton."""
    for role, partons in (("incoming", ids[:2]), ("extra", extra)):
        for parton in partons:
            if parton not in _PARTONS:
                raise InputError(f"pdg {ids} has the {role} parton {parton}; use {_PARTON_HINT}.")
    quarks = [i for i in (-ids[0], -ids[1], *extra) if i != GLUON and i != -GLUON]
    if quarks and (len(quarks) != 2 or sum(quarks) != 0):
        raise InputError(
            f"pdg {ids} does not conserve flavour. Start from g g or from a quark and its "
            "antiquark, with or without an extra gluon, or from a gluon and a quark or antiquark "
            "that also goes out."
        )
    return CHANNELS.index((_PARTONS[ids[0]], _PARTONS[ids[1]]))


def _require_tops_on_shell(momenta: Floats, ids: tuple[int, ...]) -> None:
    for sign in (1, -1):
        b, w = ids.index(5 * sign), ids.index(24 * sign)
        top = momenta[..., b, :] + momenta[..., w, :]
        mass2 = top[..., 0] ** 2 - np.sum(top[..., 1:] ** 2, axis=-1)
        off_shell = np.abs(mass2 - M_TOP**2) > 2 * TOLERANCE * top[..., 0] ** 2
        if off_shell.any():
            index = tuple(np.argwhere(off_shell)[0])
            point = "".join(f"{i}, " for i in index)
            raise InputError(
                f"p[{point}{b}] + p[{point}{w}] has the mass {np.sqrt(abs(mass2[index])):.7g} GeV. "
                f"The tops of tth_decayed are on shell: the particles {5 * sign} and {24 * sign} "
                f"must add up to {M_TOP:g} GeV."
            )
