"""The calls that users make: check the question, and gather the pools that it needs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import checked_tolerance
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.polynomial import checked_kappa
from memnlo_bridge.inference.fit.expectation import DEFAULT_LUMINOSITY
from memnlo_bridge.inference.fit.intervals import fit
from memnlo_bridge.inference.fit.likelihood import TERMS
from memnlo_bridge.inference.fit.model import Model
from memnlo_bridge.inference.fit.nuisances import (
    Nuisances,
    check_known,
    checked_nuisances,
    groups_of,
)
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE, Scan
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.processes import SIGNAL, backgrounds_of, check_disjoint
from memnlo_bridge.method.variations import varied_cards

from .belt import Belt
from .experiments import Experiments
from .outcome import Toys
from .pools import Source, given_pool, own_pools
from .running import ensemble, toy_keys
from .stock import Stock
from .work import Work

INTERVALS = ("likelihood-ratio", "curvature", "neyman")
POOL = 2500
"""Events that we generate of each process, unless told otherwise."""


def toys(
    signal: Source | None = None,
    backgrounds: str | Sequence[str] | Mapping[str, Source | None] = "all",
    n: int = 1000,
    *,
    card: Card | None = None,
    luminosity: float | None = None,
    kappa_lambda: float = 1.0,
    likelihood: str = "extended",
    intervals: str = "likelihood-ratio",
    nuisances: Nuisances = (),
    pool: int | None = None,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int = 1,
    folder: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Toys:
    """Fit `n` Poisson pseudo-experiments, drawn from pools of events that are weighed once.

    `signal` is an event file, a weights file or what reading one returns; it must be of the
    coupling `kappa_lambda`. None is our own model. `backgrounds` is "all", "none", names, or a dict
    from names to such sources. A source gives the shape, and the card the yield. `luminosity`, in
    1/fb, defaults to the card's or 300, and scales the card's yields too. `pool` is the number of
    events that we generate of a process, and the most that we take from a source. Pools and their
    weights are kept in `folder`, or else in the cache. `nuisances` are as for `scan`.
    """
    card, sizes, kappa = checked_card(card), checked_nuisances(nuisances), _true(kappa_lambda)
    require_choice(likelihood, TERMS, "likelihood")
    require_choice(intervals, INTERVALS, "kind of interval")
    check_settings(rel_tol, seed, n=n, pool=POOL if pool is None else pool)
    exposed = card if luminosity is None else card.updated({"luminosity": luminosity})
    luminosity = exposed.luminosity or DEFAULT_LUMINOSITY
    sources = {SIGNAL: signal} | _background_sources(backgrounds)
    variations = groups_of(sizes)
    varied = tuple(dict(varied_cards(variations, card, DEFAULT)))
    check_known(sizes, dict.fromkeys(sources, varied))
    work = Work(workers, None if folder is None else Path(folder), progress)

    given = {p: given_pool(one, card, seed, pool) for p, one in sources.items() if one is not None}
    generate = partial(own_pools, n=pool or POOL, card=card, seed=seed, work=work)
    found = given | generate([process for process in sources if process not in given])
    pools = {process: found[process] for process in sources}
    stocked = partial(Stock.of, card=card, seed=seed, work=work, variations=variations)
    stock = stocked(pools, rel_tol=rel_tol)
    experiments = Experiments(stock, Model.at(luminosity, card, stock.sigmas["nlo"], sizes))
    method: str | Belt = intervals
    if intervals == "neyman":
        # A file has one coupling, and the belt needs them all.
        ours = stocked(
            pools | generate([SIGNAL]), rel_tol=rel_tol, sigmas={"nlo": stock.sigmas["nlo"]}
        )
        method = Belt.of(replace(experiments, stock=ours), likelihood, seed, work)
    return ensemble(experiments, luminosity, kappa, n, seed, work, likelihood, method)


def neyman(
    scan: Scan,
    *,
    pool: int = POOL,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int = 1,
    folder: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Scan:
    """The scan with Neyman intervals in its extended fit, which cover however few the events.

    The belt comes from toys of our own model; the arguments are those of `toys`.
    """
    if not isinstance(scan, Scan) or scan.model is None:
        raise InputError(f"scan is {scan!r:.80}; pass what `scan` returns.")
    model = scan.model
    if scan.luminosity is None:
        raise InputError("A Neyman construction needs the expected events; set the luminosity.")
    if {scan.order, *(one.order for one in model.sigmas.values())} != {"nlo"}:
        raise InputError(f"A Neyman construction needs weights at nlo, and these are {scan.order}.")
    if own := set(model.nuisances) - {*model.sigmas, *groups_of(model.nuisances)}:
        raise InputError(f"A Neyman construction cannot vary {min(own)}; fit without it.")
    check_settings(rel_tol, seed, pool=pool)
    work = Work(workers, None if folder is None else Path(folder), progress)
    pools = own_pools(list(model.sigmas), pool, model.card, seed, work)
    variations = groups_of(model.nuisances)
    stock = Stock.of(pools, model.card, seed, work, variations, rel_tol, {"nlo": model.sigmas})
    limits = float(scan.kappa[0]), float(scan.kappa[-1])
    belt = Belt.of(Experiments(stock, model, limits), "extended", seed, work)
    values = scan.curves["extended"] + scan.fits["extended"].minimum
    found = fit(scan.likelihood.extended, scan.kappa, values, belt.thresholds())
    return replace(
        scan,
        fits=scan.fits | {"extended": belt.corrected(found)},
        intervals="neyman",
        thresholds=tuple(belt.thresholds()),
        notes=(*scan.notes, belt.described().replace("The intervals", "The extended intervals")),
    )


def _true(kappa_lambda: float) -> float:
    kappa = checked_kappa(kappa_lambda)
    if kappa.ndim or not KAPPA_RANGE[0] < kappa < KAPPA_RANGE[1]:
        raise InputError(
            f"kappa_lambda is {kappa_lambda!r}; pass one coupling inside the fits' range, "
            f"{KAPPA_RANGE[0]:g} to {KAPPA_RANGE[1]:g}."
        )
    return float(kappa)


def check_settings(rel_tol: float | None, seed: int, **counts: int) -> None:
    """Refuse now what would fail only after minutes of work."""
    toy_keys(1.0, 0, seed)
    if rel_tol is not None:
        checked_tolerance(rel_tol)
    for name, count in counts.items():
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"{name} is {count!r}; pass a whole number, 1 or more.")


def _background_sources(
    backgrounds: str | Sequence[str] | Mapping[str, Source | None],
) -> dict[str, Source | None]:
    if not isinstance(backgrounds, str | list | tuple | Mapping):
        raise InputError(f'backgrounds is {backgrounds!r:.80}; pass "all", "none", or names.')
    items = [backgrounds] if isinstance(backgrounds, str) else backgrounds
    sources = {
        name: backgrounds[item] if isinstance(backgrounds, Mapping) else None
        for item in items
        for name in backgrounds_of(str(item))
    }
    check_disjoint(sources)
    return sources
