"""The detector's response, from the signal's truth: a correction of each b-jet, and what is left.

The correction recovers neutrinos and radiation from the missing momentum and the other jets, and
comes with the jet's own resolution. The weights take one Gaussian for all jets, and the fitted
densities put each event's resolution back.
"""

from functools import partial

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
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
WIDTH, FREEDOM = 0.15, 4
"""The logarithm is taken to follow Student's t, with a width of about this and these degrees."""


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
    y = np.log(true / seen.objects[:, 2:, 0][matched])
    tasks = [partial(_trained, x[folds != fold], y[folds != fold], seed) for fold in range(FOLDS)]
    networks = list(executor.map(tasks, "b-jet correction"))
    jets = corrected(seen, networks)[0][:, 2:][matched]
    shapes["bjet"] = _gaussian(Pairs(true, np.abs(eta(jets)), jets[:, 0]))
    return networks, default.updated(shapes)


def corrected(seen: Seen, networks: list[Network]) -> tuple[Floats, Floats]:
    """The objects, with the photons at the Higgs mass and the jets at their b's energy.

    Second are the jets' relative resolutions, of shape (n, 2).
    """
    objects, x, folds = seen.at_the_peak(), _inputs(seen), seen.folds
    outputs = np.zeros((len(objects), 2, 2))
    for fold, network in enumerate(networks):
        outputs[folds == fold] = network(x[folds == fold])
    objects[:, 2:] *= np.exp(np.clip(WIDTH * outputs[..., :1], -LARGEST, LARGEST))
    return objects, _width(outputs)


def fitted_peak(seen: Seen) -> Floats:
    """How the signal's distance from the centre of m_yy follows `_peak_inputs`, over its mean."""
    x, distance = _peak_inputs(seen.at_the_peak()), np.abs(seen.m_yy - np.median(seen.m_yy))
    distance = np.minimum(distance, np.quantile(distance, 0.98)) + 1e-3
    excess = distance / distance.mean() - 1
    return np.linalg.solve(x.T @ x + 10 * np.eye(x.shape[1]), x.T @ excess)


def peak_widths(objects: Floats, coefficients: Floats) -> Floats:
    """Each event's resolution in m_yy, over the signal's mean."""
    return np.clip(1 + _peak_inputs(objects) @ coefficients, 0.5, 2)


def _peak_inputs(objects: Floats) -> Floats:
    forward, energies = np.abs(eta(objects[:, :2])), np.log(objects[:, :2, 0] / 100)
    return np.column_stack([np.ones(len(objects)), forward, forward > 1.5, energies])


def _width(outputs: Floats) -> Floats:
    return WIDTH * np.exp(np.clip(outputs[..., 1], -4, 2))


def _trained(x: Floats, y: Floats, seed: int) -> Network:
    def gradient(outputs: Floats, rows: Ints) -> Floats:
        width = _width(outputs)
        pull = (WIDTH * outputs[:, 0] - y[rows]) / width
        slope = (FREEDOM + 1) * pull / (FREEDOM + pull**2)
        return np.column_stack([slope * WIDTH / width, 1 - slope * pull])

    return trained(x, gradient, np.ones(len(x)), (48, 48, 2), 0.12, 0.0, seed)


def _inputs(seen: Seen) -> Floats:
    """Shape (n, 2, inputs). The photons are left out, since their balance tells m_yy.

    So is the other b-jet, from which the network would learn to put every pair at 125 GeV.
    """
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
