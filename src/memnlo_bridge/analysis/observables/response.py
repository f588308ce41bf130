"""The detector's response, from the signal's truth: a correction of each b-jet, and what is left.

The correction recovers neutrinos and radiation from the missing momentum and the other jets. It
leaves a response that a plain Gaussian describes well enough to order events.
"""

from functools import partial

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.kinematics import delta_phi, delta_r2, eta, mass, pt
from memnlo_bridge.detector.calibration import fit_shape
from memnlo_bridge.detector.pairs import Pairs
from memnlo_bridge.detector.response import Response
from memnlo_bridge.detector.shapes import Gaussian
from memnlo_bridge.runtime import Executor

from .networks import Network, trained
from .seen import FOLDS, Seen

CONE = 0.4
"""An object is matched to a true one this close."""
LEAST_MATCHED = 1000
LARGEST = 0.7
"""Of the logarithm of a correction."""


def fitted_response(
    seen: Seen, quarks: Floats, default: Response, executor: Executor, seed: int
) -> tuple[list[Network], Response]:
    """A network for each fold, trained on the others, and the response after it.

    `quarks` (n, 2, 4) are the true b quarks. If too few are known, the jets keep their default.
    The photons' resolution comes from the peak's width, which a shower's recoil does not blur.
    """
    low, high = np.quantile(seen.m_yy, (0.16, 0.84))
    shapes = {"photon": Gaussian(constant=round(max((high - low) / M_HIGGS / 2**0.5, 1e-3), 5))}
    with np.errstate(invalid="ignore"):
        apart = np.nan_to_num(delta_r2(seen.objects[:, 2:, None], quarks[:, None]), nan=np.inf)
    matched = apart.min(axis=-1) < CONE**2
    if matched.sum() < LEAST_MATCHED:
        return [], default.updated(shapes)
    true = np.take_along_axis(quarks[..., 0], apart.argmin(axis=-1), axis=1)[matched]
    x, folds = _inputs(seen)[matched], np.repeat(seen.folds, 2)[matched.ravel()]
    y = np.clip(np.log(true / seen.objects[:, 2:, 0][matched]) / LARGEST, -1, 1)
    parts = [(x[folds != fold], y[folds != fold]) for fold in range(FOLDS)]
    tasks = [partial(trained, a, b, np.ones(len(b)), 32, 0.02, seed) for a, b in parts]
    networks = list(executor.map(tasks, "b-jet correction"))
    jets = corrected(seen, networks)[:, 2:][matched]
    shapes["bjet"] = _gaussian(Pairs(true, np.abs(eta(jets)), jets[:, 0]))
    return networks, default.updated(shapes)


def corrected(seen: Seen, networks: list[Network]) -> Floats:
    """The four objects, with the photons at the Higgs mass and the jets at their b's energy."""
    objects, x, folds = seen.at_the_peak(), _inputs(seen), seen.folds
    for fold, network in enumerate(networks):
        change = network(x[folds == fold].reshape(-1, x.shape[-1])).reshape(-1, 2, 1)
        objects[folds == fold, 2:] *= np.exp(LARGEST * np.clip(change, -1, 1))
    return objects


def _inputs(seen: Seen) -> Floats:
    """Shape (n, 2, inputs). The photons are left out, since their balance tells m_yy."""
    b, others = seen.objects[:, 2:], seen.jets[:, None]
    size, met = pt(b), seen.met[:, None]
    turn, missing = delta_phi(b, met), pt(met) / size
    apart = np.sqrt(np.where(pt(others) > 0, delta_r2(b[:, :, None], others), np.inf))
    near = (pt(others) * (apart < 1)).sum(axis=-1)
    columns = [
        np.log(size),
        np.abs(eta(b)),
        mass(b) / size,
        np.arcsinh(3 * missing * np.cos(turn)),
        np.arcsinh(3 * missing * np.abs(np.sin(turn))),
        np.cos(delta_phi(b, b[:, ::-1])),
        np.log(size / size[:, ::-1]),
        np.log1p(pt(others).sum(axis=-1) / 30),
        np.log1p(near / size),
        np.minimum(apart.min(axis=-1), 3),
    ]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _gaussian(pairs: Pairs) -> Gaussian:
    """Without the far tails, and without a shift, with which weights take ten times as long."""
    ratio = pairs.measured / pairs.true
    low, median, high = np.quantile(ratio, (0.16, 0.5, 0.84))
    shape, _ = fit_shape(Gaussian, pairs.where(np.abs(ratio - median) < 2.5 * (high - low)))
    keys = shape.to_dict()
    return Gaussian(stochastic=keys["stochastic"], constant=keys["constant"])
