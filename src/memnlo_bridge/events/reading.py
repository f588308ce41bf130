"""Read a file, and select its events by the card."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ..arrays import Floats, Mask
from ..card.card import Card, checked_card
from ..detector import cuts, in_falling_pt
from ..errors import InputError, InputWarning
from ..parquet import is_parquet, read_parquet
from .events import Events, Sample
from .lhe import LheReader
from .simulation import simulate
from .streams import lines_of
from .tables import from_table

BATCH = 4096


def read_events(path: str | os.PathLike[str], card: Card | None = None, seed: int = 0) -> Events:
    """The events of a file that pass the card's selection.

    An LHE file, plain or compressed, holds true particles: its Higgs bosons and tops are decayed,
    and the card's detector is simulated, with random numbers from `seed`. A Parquet file holds
    measured events. An event with a NaN is kept, so that its weight can report it.
    """
    card, path = checked_card(card), Path(path)
    events = _measured(path, card) if is_parquet(path) else _generated(path, card, seed)
    if len(events) == 0:
        flow = ", ".join(f"{step}: {count}" for step, count in events.sample.cut_flow.items())
        warnings.warn(
            f"No event of {path.name} passes the selection ({flow}).", InputWarning, stacklevel=2
        )
    return events


def _measured(path: Path, card: Card) -> Events:
    events = from_table(read_parquet(path), path.name)
    momenta, flow = in_falling_pt(events.momenta), Counter({"read": len(events)})
    keep = _select(momenta, np.ones(len(events), dtype=bool), {}, card, flow)
    sample = Sample(path.name, dict(flow), events.sample.weight_per_fb)
    return Events(momenta[keep], events.ids[keep], events.generator_weights[keep], sample)


def _generated(path: Path, card: Card, seed: int) -> Events:
    reader = LheReader(_lhe_lines(path), path.name)
    records = iter(reader)
    flow: Counter[str] = Counter()
    parts, total_weight = [], 0.0
    branchings: set[float] = set()
    while batch := list(islice(records, BATCH)):
        ids = flow["read"] + np.arange(len(batch))
        generator_weights = np.array([record.weight for record in batch])
        found = simulate(batch, ids, card, seed)
        flow["read"] += len(batch)
        flow["two photons and two b"] += int(found.has_candidates.sum())
        keep = _select(
            found.momenta, found.has_candidates, {"isolation": found.isolated}, card, flow
        )
        parts.append((found.momenta[keep], ids[keep], generator_weights[keep]))
        total_weight += generator_weights.sum()
        branchings.update(found.branching[found.has_candidates].tolist())

    if not branchings:
        raise InputError(
            f"{path.name} has no bb gamma gamma candidates: none of its {flow['read']} events has "
            "two photons and two b quarks, or Higgs bosons or tops to make them from."
        )
    run, weight_per_fb = reader.run, None
    if run and abs(run.sqrt_s / card.sqrt_s - 1) > 1e-3:
        warnings.warn(
            f"{path.name} was generated at sqrt(s) = {run.sqrt_s:g} GeV, and the card has "
            f"{card.sqrt_s:g}. Set sqrt_s in the card to match.",
            InputWarning,
            stacklevel=3,
        )
    if run and run.cross_section > 0 and total_weight > 0 and len(branchings) == 1:
        weight_per_fb = float(total_weight / (run.cross_section * branchings.pop()))
    momenta, ids, generator_weights = map(np.concatenate, zip(*parts, strict=True))
    return Events(momenta, ids, generator_weights, Sample(path.name, dict(flow), weight_per_fb))


def _lhe_lines(path: Path) -> Iterator[str]:
    lines = lines_of(path)
    start = list(islice(lines, 200))
    if not any("<leshouchesevents" in line.lower() for line in start):
        found = f"it starts with {start[0][:40]!r}" if start else "it is empty"
        raise InputError(f"{path} is neither an LHE nor a Parquet file: {found}.")
    return chain(start, lines)


def _select(
    momenta: Floats, keep: Mask, steps: dict[str, Mask], card: Card, flow: Counter[str]
) -> Mask:
    """Apply `steps` and then the card's cuts, counting in `flow` what each leaves."""
    broken = ~np.isfinite(momenta).all(axis=(1, 2))
    with np.errstate(invalid="ignore"):
        steps = steps | cuts(momenta, card.selection)
    for name, passed in steps.items():
        keep = keep & (passed | broken)
        flow[name] += int(keep.sum())
    return keep
