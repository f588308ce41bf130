"""Checks on the momenta and couplings that users hand to an amplitude."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats, as_floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import dot

TOLERANCE = 2e-6
"""How far momenta may miss a constraint, relative to their energies: seven printed digits pass."""


class _Fault(Enum):
    """In the order of fortran/common/faults.f90."""

    INFINITE = auto()
    NO_ENERGY = auto()
    OFF_SHELL = auto()
    OFF_BEAM = auto()
    UNBALANCED = auto()


def checked_momenta(p: ArrayLike, masses: Sequence[float]) -> Floats:
    """Return `p` as an array (..., len(masses), 4) of physical points.

    The two incoming partons come first. A point with a NaN passes, and its amplitude is NaN.
    """
    momenta = as_floats(p, "p")
    if momenta.shape[-2:] != (len(masses), 4):
        raise InputError(
            f"p has shape {momenta.shape}; this process needs (..., {len(masses)}, 4): "
            "the two incoming partons, then the outgoing particles, each as E, px, py, pz."
        )
    if momenta.size == 0:
        return momenta
    points = momenta.reshape(-1, *momenta.shape[-2:])
    *faults, (_, first_nan) = _engine.momentum_faults(points.T, masses, TOLERANCE).T.tolist()
    for fault, (leg, point) in zip(_Fault, faults, strict=True):
        if point:
            index = tuple(map(int, np.unravel_index(point - 1, momenta.shape[:-2])))
            raise InputError(_complaint(fault, momenta[index], index, leg - 1, masses))
    if first_nan:
        return np.where(np.isnan(momenta).any(axis=(-2, -1), keepdims=True), np.nan, momenta)
    return momenta


def per_point(value: Floats, name: str, shape: tuple[int, ...]) -> Floats:
    """Return `value` if it broadcasts against points of the given shape."""
    try:
        np.broadcast_shapes(value.shape, shape)
    except ValueError:
        raise InputError(
            f"{name} has shape {value.shape} and the points have shape {shape}; "
            "pass one number, or one for each point."
        ) from None
    return value


def _complaint(
    fault: _Fault, point: Floats, index: tuple[int, ...], leg: int, masses: Sequence[float]
) -> str:
    subject = f"{_label((*index, leg))} = {_vector(point[leg])}"
    if fault is _Fault.INFINITE:
        return f"{subject} is infinite; pass finite momenta."
    if fault is _Fault.NO_ENERGY:
        return f"{subject} has no positive energy; give incoming momenta as they come in."
    if fault is _Fault.OFF_SHELL:
        mass2 = dot(point[leg], point[leg])
        return (
            f"{subject} is off shell: its mass is {np.copysign(np.sqrt(abs(mass2)), mass2):.7g} "
            f"GeV and must be {masses[leg]:g} GeV. "
            "Give E, px, py, pz in GeV, with E = sqrt(p^2 + m^2)."
        )
    if fault is _Fault.OFF_BEAM:
        return (
            f"{subject} is not along its beam; "
            "put the first incoming parton along +z and the second along -z."
        )
    excess = point[2:].sum(axis=0) - point[:2].sum(axis=0)
    return (
        f"Momentum is not conserved in {_label(index)}: outgoing minus incoming is "
        f"{_vector(excess)} GeV. The first two momenta must add up to the others."
    )


def _label(index: tuple[int, ...]) -> str:
    return f"p[{', '.join(map(str, index))}]" if index else "p"


def _vector(values: Floats) -> str:
    return f"({', '.join(f'{v:.7g}' for v in values)})"
