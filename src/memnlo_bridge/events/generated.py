"""Put the events of a generator's file through the card's detector."""

from collections.abc import Iterator

import numpy as np

from memnlo_bridge.card import Card

from .batches import Batch, Origin, in_batches, warn
from .formats.hepmc import HepmcReader
from .formats.lhe import LheReader
from .simulation import simulate


def generated(
    reader: LheReader | HepmcReader, card: Card, seed: int, origin: Origin
) -> Iterator[Batch]:
    origin.candidates = "two photons and two b quarks, or Higgs bosons or tops to make them from"
    origin.weight_name = "XWGTUP" if isinstance(reader, LheReader) else "the first weight"
    origin.id_name = None if isinstance(reader, LheReader) else "the event number"
    count, total_weight = 0, 0.0
    branchings: set[float] = set()
    for records in in_batches(reader):
        ids = np.array(
            [count + i if one.number is None else one.number for i, one in enumerate(records)]
        )
        generator_weights = np.array([record.weight for record in records])
        found = simulate(records, ids, card, seed)
        if not branchings and found.has_candidates.any() and reader.run:
            check_energy(reader.run.sqrt_s, card, origin.name)
        count, total_weight = count + len(records), total_weight + sum(generator_weights.tolist())
        branchings.update(found.branching[found.has_candidates].tolist())
        steps = {"two photons and two b": found.has_candidates}
        cuts = {"isolation": found.isolated}
        if card.response.loses_objects:
            cuts["efficiency"] = found.found
        yield Batch(found.momenta, ids, generator_weights, steps, cuts)
    if reader.run and len(branchings) == 1:
        origin.weight_per_fb = reader.run.weight_per_fb(total_weight, branchings.pop())


def check_energy(sqrt_s: float, card: Card, name: str) -> None:
    if sqrt_s > 0 and abs(sqrt_s / card.sqrt_s - 1) > 1e-3:
        warn(
            name,
            f"it was generated at sqrt(s) = {sqrt_s:g} GeV, and the card has {card.sqrt_s:g}. "
            "Set sqrt_s in the card to match",
        )
