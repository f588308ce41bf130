"""Block A: the transverse balance fixes the energies of two particles of known direction.

After MoMEMta (Brochet et al., Eur. Phys. J. C79 (2019) 126).
"""

import numpy as np

from memnlo_bridge.core.arrays import Floats


def block_a(rest: Floats, first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Solve E1 n1_T + E2 n2_T + rest_T = 0 for the directions n1 and n2. Dimension 0.

    Parameters
    ----------
    rest : ndarray, shape (..., 4)
        The sum of all other momenta, in GeV.
    first, second : ndarray, shape (..., 4)
        n1 and n2, with unit energy.

    Returns
    -------
    e1, e2 : ndarray, shape (...)
        In GeV. The caller drops solutions with a negative energy.
    jacobian : ndarray, shape (...)
        1 / |n1_T x n2_T|, of dE1 dE2 delta^2(sum pT).
    """
    determinant = _cross(first, second)
    return (
        _cross(second, rest) / determinant,
        _cross(rest, first) / determinant,
        1 / abs(determinant),
    )


def block_a_on_shell(
    directions: Floats, photon_product: Floats, b_product: Floats
) -> tuple[Floats, Floats]:
    """Block A when two masses fix the products E1 E2 and E3 E4 as well. Dimension 0.

    E3 and E4 are linear in E1 and E2, so E3 E4 = a E1^2 + b E1 E2 + c E2^2 is a quadratic
    equation for E1 / E2.

    Parameters
    ----------
    directions : ndarray, shape (..., 4, 4)
        Of the four objects, with unit energy.
    photon_product, b_product : ndarray, shape (...)
        E1 E2 and E3 E4, in GeV^2.

    Returns
    -------
    energies : ndarray, shape (2, ..., 4)
        Of the two solutions, in GeV.
    jacobian : ndarray, shape (2, ...)
        Of d^4E delta^2(sum pT) delta(E1 E2 - photon_product) delta(E3 E4 - b_product).
    """
    n1, n2, n3, n4 = np.moveaxis(directions, -2, 0)
    e3_per_e1, e4_per_e1, jacobian = block_a(n1, n3, n4)
    e3_per_e2, e4_per_e2, _ = block_a(n2, n3, n4)
    a, c = e3_per_e1 * e4_per_e1, e3_per_e2 * e4_per_e2
    b = e3_per_e1 * e4_per_e2 + e3_per_e2 * e4_per_e1 - b_product / photon_product
    root = np.sqrt(b**2 - 4 * a * c)
    larger = -(b + np.copysign(root, b)) / 2
    ratio = np.stack([larger / a, c / larger])
    e1, e2 = np.sqrt(photon_product * ratio), np.sqrt(photon_product / ratio)
    energies = np.stack(
        [e1, e2, e3_per_e1 * e1 + e3_per_e2 * e2, e4_per_e1 * e1 + e4_per_e2 * e2], axis=-1
    )
    physical = np.all(energies > 0, axis=-1)
    return energies, np.where(physical, jacobian / (2 * photon_product * root), 0)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 1] * b[..., 2] - a[..., 2] * b[..., 1]
