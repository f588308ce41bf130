"""Block N: one unseen massless parton takes up the transverse recoil.

After Tartarin and Stark, arXiv:2602.02303. The parton's p_z stays free; with `with_beams` the
block removes its p_x and p_y, and x1 and x2.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit, logit

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import delta_phi, eta, pt, pt2

from .beams import PER_PARTICLE
from .energies import MeasuredPair
from .layout import columns
from .tabulated import SHARP_FLOOR, Gap, Table, Tabulated


def block_n(rest: Floats, pz: Floats) -> tuple[Floats, Floats]:
    """Solve k_T + rest_T = 0 for a massless parton of given p_z. Dimension 0.

    Parameters
    ----------
    rest : ndarray, shape (..., 4)
        The sum of all other momenta, in GeV.
    pz : ndarray, shape (...)
        The parton's p_z, in GeV.

    Returns
    -------
    k : ndarray, shape (..., 4)
        The parton.
    jacobian : ndarray, shape (...)
        1 / ((2 pi)^3 2E), of d^3k / ((2 pi)^3 2E) delta^2(sum pT) per dp_z.
    """
    energy = np.sqrt(pt2(rest) + pz**2)
    return columns(energy, -rest[..., 1], -rest[..., 2], pz), PER_PARTICLE / energy


def rapidity_limits(rest: Floats, transverse: Floats, sqrt_s: float) -> tuple[Floats, Floats]:
    """Where x2 and x1 reach 1 for a parton of the given pT; NaN if they are past it already."""
    return (
        -np.log((sqrt_s - rest[..., 0] + rest[..., 3]) / transverse),
        np.log((sqrt_s - rest[..., 0] - rest[..., 3]) / transverse),
    )


def between(u: Floats, low: Floats | float, high: Floats | float) -> tuple[Floats, Floats]:
    """A value from `low` to `high` and its Jacobian, denser in the middle where PDFs are larger."""
    reach = 3.0
    edge = expit(-reach)
    v = edge + (1 - 2 * edge) * u
    scale = np.maximum(high - low, 0) / (2 * reach)
    return (low + high) / 2 + scale * logit(v), scale * (1 - 2 * edge) / (v * (1 - v))


def any_pz(u: Floats, rest: Floats, sqrt_s: float) -> tuple[Floats, Floats]:
    """Every p_z that the beams allow: pT sinh(y), between the `rapidity_limits`. Dimension 1.

    Parameters
    ----------
    u : ndarray, shape (...)
        Uniform from 0 to 1.
    rest : ndarray, shape (..., 4)
        The sum of all other momenta, in GeV.
    sqrt_s : float
        The collider's energy in GeV.

    Returns
    -------
    pz, jacobian : ndarray, shape (...)
        p_z and dp_z / du, in GeV.
    """
    transverse = pt(rest)
    y, jacobian = between(u, *rapidity_limits(rest, transverse, sqrt_s))
    return transverse * np.sinh(y), jacobian * transverse * np.cosh(y)


def pz_outside_cones(
    u: Floats,
    rest: Floats,
    typical: Floats | Table,
    axes: Sequence[Floats],
    radius: float,
    sqrt_s: float,
) -> tuple[Floats, Floats]:
    """Every p_z that keeps the parton `radius` away from all `axes`, and dp_z / du. Dimension 1.

    The rapidity follows initial-state radiation off `typical`, which is like `rest` but has one
    point for each row of u. Its `plateau` may stand in for it.
    """
    transverse = pt(rest)
    low, high = rapidity_limits(rest, transverse, sqrt_s)
    span = np.maximum(high - low, 0)
    chords = [(eta(axis) - low, _half_chord(rest, axis, radius)) for axis in axes if radius > 0]
    gaps = [((centre - half) / span, (centre + half) / span) for centre, half in chords]
    table = typical if isinstance(typical, Table) else plateau(typical, sqrt_s)
    share, per_u = table(u, gaps)
    y = low + span * share
    return transverse * np.sinh(y), per_u * span * transverse * np.cosh(y)


def pz_in_cone(u: Floats, rest: Floats, axis: Floats, radius: float) -> tuple[Floats, Floats]:
    """Every p_z that puts the parton within `radius` of `axis`, and dp_z / du. Dimension 1."""
    half_chord = _half_chord(rest, axis, radius)
    y = eta(axis) + half_chord * (2 * u - 1)
    transverse = pt(rest)
    return transverse * np.sinh(y), 2 * half_chord * transverse * np.cosh(y)


def below_cut(others: Floats, pair: MeasuredPair, root: Floats, pt_cut: float) -> list[Gap]:
    """Ranges of t in which the parton is below the cut, if the pair has E1,2 = root exp(+-t).

    `others` (events, n, 4) is the sum of all else. Where the recoil grazes the cut, a range may
    be missed.
    """
    if root.size == 0:
        return []
    directions = np.concatenate(pair.directions, axis=1)[..., 1:3]
    ends = _engine.recoil_below_cut(others[..., 1:3].T, directions.T, root.T, pt_cut)
    return [(low, high) for low, high in ends.T]


def _half_chord(rest: Floats, axis: Floats, radius: float) -> Floats:
    """How far from the axis in rapidity the parton is still inside its cone."""
    return np.sqrt(np.maximum(radius**2 - delta_phi(-axis, rest) ** 2, 0))


def plateau(rest: Floats, sqrt_s: float, excess: Callable[[Floats], Floats] | None = None) -> Table:
    """Roughly the radiation's density, over its share of the way between the rapidity limits.

    It is the splitting g -> g g, times x f(x) = x^-0.6 (1 - x)^3 for each beam, which is
    about that of gluons and quarks together, times the `excess` at each rapidity.
    """
    transverse = pt(rest)
    born = [np.minimum((rest[..., 0] + sign * rest[..., 3]) / sqrt_s, 0.9) for sign in (1, -1)]
    span = np.maximum(np.log((1 - born[0]) * (1 - born[1]) * (sqrt_s / transverse) ** 2), 0)
    lowest = -np.log((1 - born[1]) * sqrt_s / transverse)

    def log_density(share: Floats) -> Floats:
        x1 = born[0] + (1 - born[0]) * np.exp(span * (share - 1))
        x2 = born[1] + (1 - born[1]) * np.exp(-span * share)
        z = born[0] * born[1] / (x1 * x2)
        beams = 0.6 * np.log(z) + 3 * np.log(np.maximum((1 - x1) * (1 - x2), 1e-30))
        total = beams + 2 * np.log(1 - z * (1 - z))
        return total + np.log(excess(lowest + span * share)) if excess else total

    return Tabulated(log_density, np.zeros_like(span), np.ones_like(span), 0, SHARP_FLOOR)
