"""Write a noisy virtual as a rescaling of the Born and a shift of kappa_lambda.

V = scale B + (offset + slope kappa) dB/dkappa is a linear system with the determinant
b2 (4 b0 b2 - b1^2). That vanishes where the Born has a zero in kappa_lambda, as at the HH
threshold, and where the triangle is weak, as at large mass. Its exact solution would turn the
grids' noise into a huge shift, which the order `nlo` squares. So the system is solved as a ridge
regression, and what the solution misses is kept as the correction's `remainder`.
"""

from collections.abc import Sequence

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.theory.amplitudes.two_loop import Correction

NOISE = 0.2
"""Of V / B, which is about 20."""
FLOOR = 0.02
"""The noise does not vanish with B: this part of B's mean over the kappas counts at each one."""
TYPICAL_SHIFT = 10.0
"""The size of the slope in `two_loop`'s fit, and of its offset in units of box / triangle.
At large mass both grow like that ratio, which is therefore added."""


def as_correction(virtual: Floats, born: Floats, kappas: Sequence[float]) -> Correction:
    """From the coefficients of V, measured at `kappas`, and of B. `applied_to` gives V back."""
    nodes = np.array(kappas)
    powers = np.vander(nodes, increasing=True).T
    values, derivative = born @ powers, born[..., 1:2] + 2 * born[..., 2:3] * nodes
    noise = NOISE * (values + FLOOR * values.mean(axis=-1, keepdims=True))
    unit = np.sqrt(born[..., :1] / born[..., 2:])
    design = np.stack([values, unit * derivative, nodes * derivative], axis=-1) / noise[..., None]
    normal = design.mT @ design + np.diag([0, 1, 1]) / (TYPICAL_SHIFT + unit[..., None]) ** 2
    solution = np.linalg.solve(normal, design.mT @ (virtual @ powers / noise)[..., None])
    scale, shift, slope = np.moveaxis(solution[..., 0], -1, 0)
    smooth = Correction(scale, shift * unit[..., 0], slope)
    return smooth._replace(remainder=virtual - smooth.applied_to(born))
