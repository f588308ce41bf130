"""Generate events of any process, as measured events or as an LHE file."""

import os
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import free_couplings
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.events.events import Events, Sample
from memnlo_bridge.events.provenance import made_with
from memnlo_bridge.method.integrators.warp import trained
from memnlo_bridge.method.mappings.base import Production
from memnlo_bridge.method.mappings.observed import Observed
from memnlo_bridge.method.processes import as_process
from memnlo_bridge.method.processes.base import ProcessLike, Term

from .lhe_writer import Header, event_text, flavours_of, write_lhe
from .unweighting import Hits, Source, unweighted


class _Generated(NamedTuple):
    regions: list[tuple[Term, Production]]
    hits: Hits
    key: Keys
    description: str
    monomials: Floats


def generate(
    process: ProcessLike,
    n: int,
    order: str = "nlo",
    kappa_lambda: float = 1.0,
    card: Card | None = None,
    seed: int = 0,
    **others: float,
) -> Events:
    """Unweighted, smeared and selected events, distributed as the process's weight.

    Under 1% of them are above the unweighting ceiling and repeat, which keeps that exact.

    Parameters
    ----------
    process : str or Process
        "hh", "tth", "bbyy", "single_h" or its parts "hbb" and "zh"; or a `compose.Process`.
    n : int
        The number of events, after the selection.
    order : {"lo", "nlo-fixed", "nlo"}
        Only the signal has "nlo-fixed", where some events have negative weights.
    kappa_lambda : float
        The self-coupling, in units of the SM's.
    card : Card, optional
        The settings; `Card()` if left out.
    seed : int
        Decides the random numbers.
    **others : float
        Further couplings, such as `kappa_t=0.9`, whether or not the card names them as free.

    Returns
    -------
    Events
        With momenta of shape (n, 4, 4) in GeV, and generator weights of 1 or -1.

    Examples
    --------
    >>> np.asarray(generate("zh", 10, order="lo")).shape
    (10, 4, 4)
    """
    card = checked_card(card)
    couplings = {"kappa_lambda": kappa_lambda, **others}
    regions, hits, _, description, _ = _generated(process, n, order, couplings, card, seed, True)
    momenta = np.empty((n, 4, 4))
    for index, ((term, region), x) in enumerate(zip(regions, hits.variables, strict=True)):
        if len(x):
            momenta[hits.source == index] = Observed(card, region, term.radiates).with_events(x)[1]
    per_fb, shaped = float(hits.signs.sum()) / hits.cross_section, made_with(card, simulated=True)
    # An event above the ceiling repeats, under a number of its own.
    sample = Sample(description, {"generated": n}, per_fb, id_name="event_id", made_with=shaped)
    return Events(momenta, np.arange(n), hits.signs, sample)


def generate_lhe(
    path: str | os.PathLike[str],
    process: ProcessLike,
    n: int,
    order: str = "nlo",
    kappa_lambda: float = 1.0,
    card: Card | None = None,
    seed: int = 0,
    **others: float,
) -> None:
    """Write parton-level events with their decays, before the detector and the selection.

    `bbyy` and `hbb` need cuts: theirs are the card's, widened by what smearing can bring in. An
    event's scale is the pT of its extra parton, or `pt_cut`. Its colour flow is valid, but is not
    drawn by its amplitude.

    Parameters
    ----------
    path : str or path-like
        The LHE file. A name that ends in .gz is compressed.
    process : str or Process
        "hh", "tth", "bbyy", "single_h" or its parts "hbb" and "zh"; or a `compose.Process`.
    n : int
        The number of events.
    order : {"lo", "nlo-fixed", "nlo"}
        Only the signal has "nlo-fixed", where some events have negative weights.
    kappa_lambda : float
        The self-coupling, in units of the SM's.
    card : Card, optional
        The settings; `Card()` if left out.
    seed : int
        Decides the random numbers.
    **others : float
        Further couplings, such as `kappa_t=0.9`, whether or not the card names them as free.
    """
    card = checked_card(card)
    couplings = {"kappa_lambda": kappa_lambda, **others}
    regions, hits, key, description, monomials = _generated(
        process, n, order, couplings, card, seed, False
    )
    weights: Floats = hits.signs * hits.cross_section / hits.signs.mean()
    texts = [""] * n
    for index, ((term, region), x) in enumerate(zip(regions, hits.variables, strict=True)):
        if len(x):
            rows, p = np.flatnonzero(hits.source == index), region(x).p
            shares = flavours_of(term, p)(p, monomials)
            for row, momenta, share in zip(rows, p, shares, strict=True):
                texts[row] = event_text(term, momenta, share, weights[row], card, derive(key, row))
    write_lhe(Path(path), Header(description, card, hits.cross_section, hits.error), texts)


def _generated(
    process: ProcessLike,
    n: int,
    order: str,
    couplings: dict[str, float],
    card: Card,
    seed: int,
    measured: bool,
) -> _Generated:
    card = card.updated({"couplings": free_couplings(couplings, card.couplings)})
    process = as_process(process, order, card)
    model = process(order, card)
    model.check_regions()
    monomials = model.basis.monomials(**couplings)
    if monomials.ndim > 1 or not isinstance(n, Integral) or n < 1:
        raise InputError(
            f"n is {n!r} and the couplings {couplings!r:.200}; pass a whole n >= 1, and one "
            "coupling of each kind."
        )
    named = {name: float(couplings[name]) for name in free_couplings(couplings)}
    # Other processes and couplings get other random numbers, so that samples can be mixed.
    key = keys_of(np.array([[*named.values(), *map(ord, process.name + order)]]), seed)[0]
    regions = [(term, region) for term in model.terms for region in term.regions]
    sources = []
    for term, region in regions:
        production = Observed(card, region, term.radiates) if measured else region
        sources.append(
            Source(trained(production, term.density, derive(key, len(sources))), term.density)
        )
    hits = unweighted(sources, monomials, int(n), derive(key, -1))
    if hits.signs.sum() <= 0:
        raise InputError(
            f"Most of these {n} events have negative weights; generate more, or use nlo."
        )
    coupling = "".join(f", {name} = {x:g}" for name, x in named.items()) if process.signal else ""
    description = f"{process} at {order}{coupling}, seed {seed}. {model.approximations}"
    return _Generated(regions, hits, derive(key, -2), description, monomials)
