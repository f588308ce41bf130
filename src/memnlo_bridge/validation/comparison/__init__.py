"""Hold our amplitudes against another program's. See docs/compare.md."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from memnlo_bridge.core.arrays import Floats, as_positive, checked_tolerance
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import from_rapidity
from memnlo_bridge.method.blocks.beams import stacked, with_beams
from memnlo_bridge.method.blocks.decays import logarithmic, system, two_body
from memnlo_bridge.theory.amplitudes.backend import Backend

from . import against_file as files
from .parameters import OURS
from .processes import HH, Process, parse
from .verdict import Comparison

CHANNELS = ("g g > h h", "g g > h h g", "g u > h h u", "u g > h h u", "u u~ > h h g")
KAPPAS = (0.0, 1.0, 2.45, 5.0)
HEAVIEST_PAIR = 3000.0
PT_RANGE = (5.0, 500.0)


def compare_amplitudes(
    file: str | os.PathLike[str] | None = None,
    process: str | None = None,
    *,
    param_card: str | os.PathLike[str] | None = None,
    alpha_s: float | None = None,
    kappa_lambda: float | None = None,
    rel_tol: float | None = None,
    backend: Backend | None = None,
    points: int = 10,
    seed: int = 0,
) -> Iterator[Comparison]:
    """Set our squared amplitudes beside another program's: `memnlo compare`.

    Parameters
    ----------
    file : str or path-like, optional
        MadGraph's output or a table, with momenta in GeV: see docs/compare.md.
    process : str, optional
        As it was generated, such as "g g > h h g", if the file does not say.
    param_card : str or path-like, optional
        MadGraph's, for the parameters that the file lacks.
    alpha_s, kappa_lambda : float, optional
        Likewise.
    rel_tol : float, optional
        The allowed relative difference; by default 1e-5 for HH and 1e-8 for trees.
    backend : Backend, optional
        To compare with, such as a `Powheg`, in place of the file's values.
    points : int
        Without a file, the number of random points in each channel.
    seed : int
        Of those points.

    Yields
    ------
    Comparison
        For each channel, with the arrays `ours` and `theirs`, a `table()` and a `verdict()`.
    """
    tolerance = 0.0 if rel_tol is None else checked_tolerance(rel_tol)
    if alpha_s is not None:
        as_positive(alpha_s, "--alpha-s")
    if backend is None:
        if not file:
            raise InputError("Name a file to compare with, or pass --powheg LIBRARY RUN_DIRECTORY.")
        card = Path(param_card) if param_card else None
        yield files.against_file(Path(file), process, card, alpha_s, kappa_lambda, tolerance)
    elif param_card or alpha_s:
        raise InputError("--param-card and --alpha-s describe a file's values; --powheg uses none.")
    elif file:
        reference, found, _ = files.load(Path(file), process)
        p = files.points_of(reference, _require_hh(found), Path(file))
        yield _against_backend(backend, found, p, kappa_lambda, tolerance)
    else:
        for found in map(parse, [process] if process else CHANNELS):
            p = _random_points(_require_hh(found), points, seed)
            yield _against_backend(backend, found, p, kappa_lambda, tolerance)


def _against_backend(
    backend: Backend, process: Process, p: Floats, kappa_lambda: float | None, tolerance: float
) -> Comparison:
    kappas = np.array(KAPPAS if kappa_lambda is None else [kappa_lambda])[:, None]
    ours, theirs = (process.squared(p, kappas, OURS["aS"], b) for b in (None, backend))
    return Comparison(process, repr(backend), kappas, ours, theirs, tolerance)


def _require_hh(process: Process) -> Process:
    if process.name != HH:
        raise InputError(f"POWHEG's ggHH has no {process}; leave --powheg out, or compare h h.")
    return process


def _random_points(process: Process, count: int, seed: int) -> Floats:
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
