"""Two unseen W bosons, each of which makes a top quark with a known b quark.

The equations are in fortran/blocks/top_pair.f90.
"""

from collections.abc import Sequence

import numpy as np

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import eta, from_rapidity, rapidity

from .beams import PER_PARTICLE
from .layout import columns, empty


def top_pair(
    u: Floats,
    quarks: tuple[Floats, Floats],
    masses2: tuple[Floats, Floats],
    rest: Floats,
    limit: float,
) -> tuple[Floats, Floats, Floats]:
    """Solve (W + b)^2 = s for both tops, and their balance with `rest`. Dimension 2.

    Parameters
    ----------
    u : ndarray, shape (..., 2)
        Uniform from 0 to 1.
    quarks : two ndarray, shape (..., 4)
        The b quarks, in GeV.
    masses2 : two ndarray, shape (...)
        The tops' s, in GeV^2.
    rest : ndarray, shape (..., 4)
        The sum of all other momenta, in GeV.
    limit : float
        The energy of a beam in GeV, which bounds the first top's transverse components.

    Returns
    -------
    first, second : ndarray, shape (4, ..., 4)
        The W bosons of all four solutions.
    jacobian : ndarray, shape (...)
        Of prod [d^3W / ((2 pi)^3 2E) delta((W + b)^2 - s)] delta^2(sum pT), for each solution.
    """
    *drawn, jacobian = one_top_pair(u, quarks, masses2, rest, limit)
    bosons = []
    for w, b, s in zip(drawn, quarks, masses2, strict=True):
        top = w[0] + b
        gap = np.abs(rapidity(top) - eta(b))
        y = eta(b) + np.stack([gap, -gap])
        bosons.append(from_rapidity(top[..., 1], top[..., 2], y, s) - b)
    return bosons[0][[0, 0, 1, 1]], bosons[1][[0, 1, 0, 1]], jacobian / 4


def one_top_pair(
    u: Floats,
    quarks: tuple[Floats, Floats],
    masses2: tuple[Floats, Floats],
    rest: Floats,
    limit: float,
    parton: Floats | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Both W bosons, for tops that balance `rest` and `parton`. Dimension 2.

    u is (..., 2), the momenta are (..., 4), and the tops' `masses2` are (...). `limit` is the
    energy of a beam, which bounds the first top's transverse components. The variables also choose
    among the four solutions, so each W is (1, ..., 4). Returns the Jacobian (...) of
    prod [d^3W / ((2 pi)^3 2E) delta((W + b)^2 - s)] delta^2(sum pT) too.
    """
    given = [[u], quarks, [columns(*masses2)], [rest], [np.zeros(4) if parton is None else parton]]
    shape = np.broadcast_shapes(*(part.shape[:-1] for parts in given for part in parts))
    bosons, jacobian = np.empty((0, 8)), np.empty(0)
    if 0 not in shape:
        u, b, s, rest, parton = (_table(parts, shape) for parts in given)
        bosons, jacobian = _engine.top_pair(u, b, s, rest, parton, limit)
    first, second = (w.reshape(1, *shape, 4) for w in (bosons[:, :4], bosons[:, 4:]))
    return first, second, PER_PARTICLE**2 * jacobian.reshape(shape)


def _table(parts: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
    """A row for each point, with the components of all parts."""
    table = empty(shape, len(parts), parts[0].shape[-1])
    for index, part in enumerate(parts):
        table[..., index, :] = part
    return table.reshape(-1, len(parts) * parts[0].shape[-1])
