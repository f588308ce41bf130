"""Compare the built-in HH amplitudes with those of another back end."""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import from_rapidity
from memnlo_bridge.method.blocks.beams import stacked, with_beams
from memnlo_bridge.method.blocks.decays import logarithmic, system, two_body
from memnlo_bridge.theory.amplitudes.backend import Backend

from .parameters import OURS
from .processes import HH, Process
from .verdict import Comparison

CHANNELS = ("g g > h h", "g g > h h g", "g u > h h u", "u g > h h u", "u u~ > h h g")
KAPPAS = (0.0, 1.0, 2.45, 5.0)
HEAVIEST_PAIR = 3000.0
PT_RANGE = (5.0, 500.0)


def against_backend(
    backend: Backend, process: Process, p: Floats, kappa_lambda: float | None, tolerance: float
) -> Comparison:
    kappas = np.array(KAPPAS if kappa_lambda is None else [kappa_lambda])[:, None]
    ours, theirs = (process.squared(p, kappas, OURS["aS"], b) for b in (None, backend))
    return Comparison(process, repr(backend), kappas, ours, theirs, tolerance)


def require_hh(process: Process) -> Process:
    if process.name != HH:
        raise InputError(f"POWHEG's ggHH has no {process}; leave --powheg out, or compare h h.")
    return process


def random_points(process: Process, count: int, seed: int) -> Floats:
    """Points of an HH process, with its legs in its order."""
    if count < 1 or seed < 0:
        raise InputError(f"--points is {count} and --seed is {seed}; pass at least 1 and 0.")
    u = np.random.default_rng(seed).random((count, 6))
    transverse = logarithmic(u[:, 4], *PT_RANGE)[0] * (len(process.pdg) == 5)
    parton = from_rapidity(transverse, np.zeros(count), 6 * u[:, 5] - 3)
    pair, mass2, _ = system(u[:, :2], np.full(count, 2 * M_HIGGS), parton, HEAVIEST_PAIR)
    bosons = list(two_body(u[:, 2:4], pair, mass2, M_HIGGS**2, M_HIGGS**2)[:2])
    outgoing = [bosons.pop() if pdg == 25 else parton for pdg in process.pdg[2:]]
    return with_beams(stacked(*outgoing), np.ones(count), np.inf).p
