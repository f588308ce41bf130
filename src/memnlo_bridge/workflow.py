"""From files to a fit and its figure, in one call: what `memnlo run` and `memnlo scan` do."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .card.card import Card, checked_card
from .core.errors import InputError, require_choice
from .core.files import Paths, check_output, listed
from .inference.ensembles import INTERVALS, POOL, neyman
from .inference.ensembles.pools import Backgrounds, Folder, sources_of
from .inference.fit.model import lacks_backend
from .inference.fit.nuisances import Nuisances, check_known, checked_nuisances, groups_of
from .inference.fit.scanning import KAPPA_RANGE, Scan, scan
from .method.batch import load_shards, weigh_files
from .method.integrators import DEFAULT
from .method.processes import SIGNAL, as_process
from .method.processes.base import ProcessLike
from .method.variations import Variations, varied_cards
from .plots import report
from .runtime import Executor
from .theory.amplitudes.backend import Backend

WEIGHTS = "weights.parquet"
EXAMPLE = Path(__file__).parent / "data" / "example.parquet"
"""A pseudo-experiment of our own signal and all backgrounds, of `EXAMPLE_LUMINOSITY`."""
EXAMPLE_LUMINOSITY = 300.0


def run(
    files: Paths,
    output: str | os.PathLike[str] = "memnlo_output",
    backgrounds: Backgrounds = "none",
    *,
    signal: ProcessLike = SIGNAL,
    card: Card | None = None,
    luminosity: float | None = None,
    kappa_range: tuple[float, float] = KAPPA_RANGE,
    nuisances: Nuisances = (),
    intervals: str = INTERVALS[0],
    pool: int | None = None,
    pools: Folder = None,
    workers: int | Executor = 1,
    backend: Backend | None = None,
    variations: Variations = (),
    overwrite: bool = False,
    log: Callable[[str], object] = lambda _: None,
    **weighing: Any,  # noqa: ANN401
) -> Scan:
    """Weigh and fit the events of some files: `memnlo run`.

    Parameters
    ----------
    files : str, path-like or sequence of them
        Events, in any format of `read_events`.
    output : str or path-like
        The folder for weights.parquet, scan.json and scan.png. Weights that are there are taken up.
    backgrounds : str, Process or sequence
        "none", "all", or names and processes.
    signal : str or Process
        "hh", or your own.
    card : Card, optional
        The settings; `Card()` if left out.
    luminosity : float, optional
        In 1/fb, in place of the card's. It says that the events are one experiment's data.
    kappa_range : (float, float)
        The ends of the scan.
    nuisances : str, list of str or dict
        To profile: {"tth": 0.1} or "tth=0.1" for the relative uncertainty of a rate; "scales",
        "pdf" or another name for variations of the weights.
    intervals : {"likelihood-ratio", "curvature", "neyman"}
        The kind; docs/toys.md compares them.
    pool, pools : optional
        The `pool` and the `folder` of `neyman`.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    backend : Backend, optional
        The source of the signal's amplitudes, such as a `Powheg`.
    variations : str, list of str or dict
        As for `weights`. Those that `nuisances` need are added.
    overwrite : bool
        Whether results of other input or settings may be replaced.
    log : callable
        Gets the lines of the command, as `print` would.
    **weighing
        `order`, `rel_tol`, `seed` and `integrator`, as for `weights`; and `chunk`, the number of
        events that are saved at a time.

    Returns
    -------
    Scan
        What scan.json holds.
    """
    card, paths, sizes = checked_card(card), listed(files), checked_nuisances(nuisances)
    card = card if luminosity is None else card.updated({"luminosity": luminosity})
    processes = list(sources_of({signal: None}, backgrounds, card))
    stored, *outputs = (Path(output, name) for name in (WEIGHTS, "scan.json", "scan.png"))
    for path in outputs:
        check_output(path, *paths)
        if path.exists() and not stored.exists() and not overwrite:
            raise InputError(
                f"{path} exists, without the weights that would show what it is of. "
                "Name another folder, or pass --overwrite."
            )
    if not isinstance(variations, Mapping):
        named = [variations] if isinstance(variations, str) else variations
        variations = list(dict.fromkeys([*named, *groups_of(sizes)]))
    varied = dict(varied_cards(variations, card, weighing.get("integrator", DEFAULT)))
    check_known(sizes, {process.name: varied for process in processes})
    weighing |= {"card": card, "variations": variations, "overwrite": overwrite, "log": log}
    weigh_files(paths, stored, processes, workers=workers, backend=backend, **weighing)
    # If the fit fails, an earlier scan must not pass for that of the new weights.
    for path in outputs if overwrite else ():
        path.unlink(missing_ok=True)
    # The fit is short, and need not wait in a batch system's queue again.
    local = replace(
        Executor.of(workers), scheduler=None, cluster=None, jobs=None, cluster_options={}
    )
    found = scan_files(
        stored,
        processes,
        backend=backend,
        intervals=intervals,
        pool=pool,
        pools=pools,
        workers=local,
        kappa_range=kappa_range,
        nuisances=sizes,
    )
    report(found, outputs, "scan", log)
    return found


def scan_files(
    files: Paths,
    processes: Iterable[ProcessLike] = (),
    *,
    backend: Backend | None = None,
    allow_missing: bool = False,
    intervals: str = INTERVALS[0],
    pool: int | None = None,
    pools: Folder = None,
    workers: int | Executor = 1,
    **keywords: Any,  # noqa: ANN401
) -> Scan:
    """Fit stored weights: `memnlo scan`.

    Parameters
    ----------
    files : str, path-like or sequence of them
        A weights file, its shards, or a folder of `run`.
    processes : iterable of Process
        Any of your own, for their cross sections, since a file keeps no code.
    backend : Backend, optional
        Likewise the one that made the weights.
    allow_missing : bool
        Whether to fit although some shards are missing.
    intervals : {"likelihood-ratio", "curvature", "neyman"}
        The kind; docs/toys.md compares them.
    pool, pools : optional
        The `pool` and the `folder` of `neyman`.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    **keywords
        Further ones of `scan`, such as `luminosity` and `nuisances`.

    Returns
    -------
    Scan
        The curves and their fits.
    """
    require_choice(intervals, INTERVALS, "kind of interval")
    paths = [path / WEIGHTS if (path / WEIGHTS).is_file() else path for path in listed(files)]
    events, weights = load_shards(paths, allow_missing)
    if backend is not None:
        if not any(map(lacks_backend, weights.values())):
            raise InputError(f"No weights in {paths[0]} are from a back end; leave --powheg out.")
        processes = [*processes, SIGNAL]
    for process in (as_process(one, backend=backend) for one in processes):
        require_choice(process.name, weights, "process of these weights")
        if backend is not None or not lacks_backend(weights[process.name]):
            weights[process.name] = replace(weights[process.name], definition=process)
    found = scan(events, weights, workers=workers, **keywords)
    if intervals == "neyman":
        return neyman(found, pool=POOL if pool is None else pool, workers=workers, folder=pools)
    return found.from_curvature() if intervals == "curvature" else found
