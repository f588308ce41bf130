"""The initial states of HH production with one extra parton."""

from enum import IntEnum
from numbers import Integral

from memnlo_bridge.core.constants import GLUON, QUARKS
from memnlo_bridge.core.errors import InputError


class Channel(IntEnum):
    """Quarks stand for antiquarks too. The value says which of three partons is the one gluon."""

    GG = 0
    GQ = 1
    QG = 2
    QQBAR = 3


def channel_of(initial: object) -> Channel:
    """The channel of two incoming PDG ids."""
    try:
        first, second = initial  # type: ignore[misc]
    except (TypeError, ValueError):
        raise InputError(f"initial is {initial!r}; pass two PDG ids, such as (21, 2).") from None
    a, b = _parton(first), _parton(second)  # type: ignore[has-type]
    if a == GLUON:
        return Channel.GG if b == GLUON else Channel.GQ
    if b == GLUON:
        return Channel.QG
    if a != -b:
        raise InputError(
            f"The flavours ({a}, {b}) cannot make H H and one parton. "
            f"Pair a quark with a gluon or with its own antiquark, such as ({a}, {-a})."
        )
    return Channel.QQBAR


def _parton(pdg: object) -> int:
    if isinstance(pdg, Integral) and (int(pdg) == GLUON or abs(int(pdg)) in QUARKS):
        return int(pdg)
    raise InputError(
        f"Unknown flavour {pdg!r} in initial. "
        "Use 21 for a gluon, 1 to 5 for a quark and -1 to -5 for an antiquark."
    )
