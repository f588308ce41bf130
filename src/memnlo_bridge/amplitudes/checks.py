"""Checks on the momenta and couplings that users hand to an amplitude."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask, as_floats
from ..errors import InputError

TOLERANCE = 2e-6
"""How far momenta may miss a constraint, relative to their energies: seven printed digits pass."""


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
    _refuse(np.asarray(np.isinf(momenta).any(axis=-1)), momenta, "is infinite; pass finite momenta")
    energy = momenta[..., 0]
    _refuse(energy <= 0, momenta, "has no positive energy; give incoming momenta as they come in")

    mass2 = energy**2 - np.einsum("...i,...i", momenta[..., 1:], momenta[..., 1:])
    off_shell = np.abs(mass2 - np.square(masses)) > 2 * TOLERANCE * energy**2
    if off_shell.any():
        index = _first(off_shell)
        mass = np.copysign(np.sqrt(abs(mass2[index])), mass2[index])
        _refuse(
            off_shell,
            momenta,
            f"is off shell: its mass is {mass:.7g} GeV and must be {masses[index[-1]]:g} GeV. "
            "Give E, px, py, pz in GeV, with E = sqrt(p^2 + m^2)",
        )

    beams = momenta[..., :2, :]
    tilt = np.maximum(np.abs(beams[..., 1]), np.abs(beams[..., 2]))
    _refuse(
        (tilt > TOLERANCE * beams[..., 0]) | (beams[..., 3] * [1, -1] < 0),
        momenta,
        "is not along its beam; put the first incoming parton along +z and the second along -z",
    )

    total = beams.sum(axis=-2)
    excess = momenta[..., 2:, :].sum(axis=-2) - total
    unbalanced = (np.abs(excess) > TOLERANCE * total[..., :1]).any(axis=-1)
    if unbalanced.any():
        index = _first(unbalanced)
        raise InputError(
            f"Momentum is not conserved in {_label(index)}: outgoing minus incoming is "
            f"{_vector(excess[index])} GeV. The first two momenta must add up to the others."
        )
    return np.where(np.isnan(excess).any(axis=-1)[..., None, None], np.nan, momenta)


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


def _refuse(bad: Mask, momenta: Floats, complaint: str) -> None:
    if bad.any():
        index = _first(bad)
        raise InputError(f"{_label(index)} = {_vector(momenta[index])} {complaint}.")


def _first(mask: Mask) -> tuple[int, ...]:
    return tuple(int(i) for i in np.argwhere(mask)[0])


def _label(index: tuple[int, ...]) -> str:
    return f"p[{', '.join(map(str, index))}]" if index else "p"


def _vector(values: Floats) -> str:
    return f"({', '.join(f'{v:.7g}' for v in values)})"
