"""Put the events of a generator's file through the card's detector."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.card.input import CARTESIAN
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import mass

from .batches import Batch, Origin, in_batches, warn
from .extras import other_jets, true_particles
from .formats.hepmc import HepmcReader
from .formats.lhe import LheReader
from .normalisation import WeightSums, weight_per_fb
from .provenance import made_with
from .records import HIGGS, PROTON, Record, Run
from .simulation import Simulated, simulate

MASS_SPREAD = 0.01
"""How far, as a fraction, the typical Higgs boson of a file may be from the model's mass."""


def generated(
    reader: LheReader | HepmcReader, card: Card, seed: int, origin: Origin
) -> Iterator[Batch]:
    origin.candidates = "two photons and two b quarks, or Higgs bosons or tops to make them from"
    origin.made_with = made_with(card, simulated=True)
    count, with_jets = 0, None
    branchings: set[float] = set()
    runs: dict[int, Run] = {}
    sums: dict[int, WeightSums] = defaultdict(WeightSums)
    for records in in_batches(_whole_groups(reader, origin.name), lambda one: one.momenta.nbytes):
        ids = np.array(
            [count + i if one.number is None else one.number for i, one in enumerate(records)]
        )
        weights, lines = (np.array([getattr(r, f) for r in records]) for f in ("weight", "line"))
        found = simulate(records, ids, card, seed)
        count += len(records)
        branchings.update(found.branching[found.has_candidates].tolist())

        starts = np.array([record.run.line if record.run else 0 for record in records])
        # The last event of a HepMC file has the generator's best estimate of the cross section.
        runs |= {record.run.line: record.run for record in records if record.run}
        for start in np.unique(starts).tolist():
            sums[start].add(weights[starts == start], lines[starts == start])
            if run := runs.get(start):
                origin.made_with["sqrt_s"] = _energy(run.sqrt_s, card)
                for problem in beam_problems(run, card):
                    origin.caution(problem)

        steps = {"two photons and two b": found.has_candidates}
        cuts = {"isolation": found.isolated}
        if card.response.loses_objects:
            cuts["efficiency"] = found.found
        with_jets = not reader.showered if with_jets is None else with_jets
        extras = _extras(records, found, with_jets, card.input.columns)
        _check_mass(np.column_stack([extras[f"true_h1_{part}"] for part in CARTESIAN]), origin)
        first = np.array([record.momenta[:1].sum(axis=0) for record in records])
        yield Batch(found.momenta, ids, weights, steps, cuts, extras, lines, first)

    if not branchings:
        return
    known = [(run, sums[start]) for start, run in runs.items()]
    if len(branchings) > 1:
        origin.notes.append("No cross section, since the events need different decays")
    elif len(runs) == len(sums):
        origin.weight_per_fb = weight_per_fb(known, branchings.pop(), origin.name, origin.notes)


def _whole_groups(records: Iterable[Record], name: str) -> Iterator[Record]:
    """The members of an event group are one event, if a detector cannot tell them apart."""
    held = None
    for record in records:
        if held and held.group == record.group:
            if not (
                np.array_equal(held.pdg, record.pdg)
                and np.allclose(held.momenta, record.momenta, rtol=1e-6, atol=1e-6)
            ):
                raise InputError(
                    f"The <eventgroup> at line {held.group} of {name} holds events with different "
                    "particles, as at fixed order. Such event groups cancel only within the bins "
                    "of a histogram, and cannot be weighed. Use events matched to a shower."
                )
            named = tuple(np.add(held.named_weights, record.named_weights).tolist())
            held = held._replace(weight=held.weight + record.weight, named_weights=named)
            continue
        if held:
            yield held
        held = record if record.group else None
        if not held:
            yield record
    if held:
        yield held


def _extras(
    records: Sequence[Record], found: Simulated, with_jets: bool, columns: Sequence[str]
) -> pa.Table:
    bosons = [r.momenta[r.pdg == HIGGS] if r.bosons is None else r.bosons for r in records]
    photons, quarks = list(found.born[:, :2]), list(found.born[:, 2:])
    extras = other_jets(*found.partons, found.momenta) if with_jets else {}
    extras |= true_particles({"h": bosons, "photon": photons, "b": quarks})
    named = np.reshape([record.named_weights for record in records], (len(records), len(columns)))
    return pa.table(extras | dict(zip(columns, named.T, strict=True)))


def _check_mass(bosons: Floats, origin: Origin) -> None:
    masses = mass(bosons[np.isfinite(bosons).all(axis=1)])
    if len(masses) >= 5 and abs(np.median(masses) / M_HIGGS - 1) > MASS_SPREAD:
        origin.caution(
            f"its Higgs bosons have a mass of {np.median(masses):.0f} GeV. Weights and cross "
            f"sections are for {M_HIGGS:g} GeV, and do not describe it"
        )


def _energy(sqrt_s: float, card: Card) -> float:
    """The card's, unless the file clearly has another."""
    return sqrt_s if sqrt_s > 0 and abs(sqrt_s / card.sqrt_s - 1) > 1e-3 else card.sqrt_s


def beam_problems(run: Run, card: Card) -> list[str]:
    """How the run's beams are not the two protons of the model."""
    problems = []
    if any(run.beams) and run.beams != (PROTON, PROTON):
        names = {PROTON: "proton", -PROTON: "antiproton"}
        first, second = (names.get(beam, f"PDG id {beam}") for beam in run.beams)
        problems.append(
            f"its beams are {first} and {second}. Weights and cross sections are for two protons, "
            "and do not describe it"
        )
    if abs(run.asymmetry) > 1e-3:
        problems.append("its beams differ in energy. Weights and cross sections are for equal ones")
    if _energy(run.sqrt_s, card) != card.sqrt_s:
        problems.append(
            f"it was generated at sqrt(s) = {run.sqrt_s:g} GeV, and the card has {card.sqrt_s:g}. "
            "Set sqrt_s in the card to match"
        )
    return problems


def check_beams(run: Run | None, card: Card, name: str) -> None:
    for problem in beam_problems(run, card) if run else ():
        warn(name, problem)
