"""Hold our amplitudes against another program's. See docs/compare.md."""

import os
from collections.abc import Iterator
from pathlib import Path

from memnlo_bridge.core.arrays import as_positive, checked_tolerance
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.theory.amplitudes.backend import Backend

from . import against_backend as backends
from . import against_file as files
from .processes import parse
from .verdict import Comparison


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
    """Ours against a file's values, or against a `backend` at a file's or at random points."""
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
        p = files.points_of(reference, backends.require_hh(found), Path(file))
        yield backends.against_backend(backend, found, p, kappa_lambda, tolerance)
    else:
        for found in map(parse, [process] if process else backends.CHANNELS):
            p = backends.random_points(backends.require_hh(found), points, seed)
            yield backends.against_backend(backend, found, p, kappa_lambda, tolerance)
