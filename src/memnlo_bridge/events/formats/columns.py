"""Measured events from named columns: of a table, a tree or an array."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.card.input import EXTRAS, FLAGS, OBJECTS, Input
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.kinematics import mass, pt
from memnlo_bridge.events.arrow_table import Stored
from memnlo_bridge.events.batches import Batch, Origin, warn
from memnlo_bridge.events.candidates import Objects, choose
from memnlo_bridge.events.extras import Extras, other_jets
from memnlo_bridge.events.provenance import card_mismatch

from . import passed_over
from .extra_columns import ExtraColumns
from .layout import Layout, layout_of
from .rows import Rows

PLAUSIBLE_PT = (1.0, 3000.0)
"""In GeV, for the median photon."""
LINE = "line number"
"""Under this role a text table adds each row's line."""


class Read(Protocol):
    def __call__(
        self, names: Mapping[str, str], optional: Collection[str] = (), /
    ) -> Iterator[dict[str, pa.Array]]:
        """Given a name for each role, yields the next rows' values for each role.

        An `optional` role is left out where it cannot be read.
        """


class Columns(NamedTuple):
    names: Sequence[str]
    read: Read
    stored: Stored | None = None
    """Set if this package wrote the table, which then has its names and is in GeV."""
    tree: str | None = None
    rows: int | None = None


def measured(columns: Columns, card: Card, origin: Origin) -> Iterator[Batch]:
    settings = card.input
    if stored := columns.stored:
        kept = [name for name in stored.extras if name not in EXTRAS]
        settings = Input(columns=(*kept, *settings.columns))
    layout = layout_of(columns.names, settings, origin.name)
    rest = ExtraColumns(columns.names, settings, origin)
    names = layout.names | rest.names
    _describe(columns, layout, names, card, origin)
    start, absent, checked = 0, 0, False
    for arrays in columns.read(names, rest.optional):
        rows = Rows(arrays, names, settings.units, origin.name)
        if layout.lists:
            momenta, found, extras = _from_lists(rows, layout, card, origin)
        else:
            momenta, found, extras = *_from_objects(rows), {}
            absent += int(np.any(np.all(momenta[..., 1:] == 0, axis=-1), axis=-1).sum())
        if "event_good" in names:
            found = {names["event_good"]: rows.single("event_good") > 0} | found
        checked = checked or _check_momenta(momenta, settings, origin.name)
        ids, weights = start + np.arange(rows.count), np.ones(rows.count)
        places = arrays[LINE].to_numpy() if LINE in arrays else ids + 1
        origin.place = "line" if LINE in arrays else "row"
        if "event_id" in names:
            ids = rows.ids()
        if "generator_weight" in names:
            weights = rows.single("generator_weight")
        extras |= rest.read(rows, momenta)
        yield Batch(momenta, ids, weights, found, {}, pa.table(extras), places)
        start += rows.count
    if absent:
        origin.notes.append(f"{absent} rows lack one of the four objects, and so fail the pT cuts")
    if stored:
        _restore_normalisation(stored, start, origin)


def _describe(
    columns: Columns, layout: Layout, taken: dict[str, str], card: Card, origin: Origin
) -> None:
    """Tell `origin` what is taken and what is not."""
    origin.candidates, origin.rows = _candidates(layout), columns.rows
    if columns.stored:
        sample = columns.stored.sample
        origin.weight_name, origin.id_name = sample.weight_name, sample.id_name
        origin.made_with, origin.notes = dict(sample.made_with), list(sample.notes)
        if mismatch := card_mismatch(sample, card):
            origin.caution(mismatch)
        for note in passed_over.unused_keys(card.input, ["columns"], "this package wrote it"):
            origin.note(note[0].upper() + note[1:])
        return
    origin.weight_name, origin.id_name = taken.get("generator_weight"), taken.get("event_id")
    origin.notes += [f"Tree: {columns.tree}"] if columns.tree else []
    origin.notes += passed_over.notes(columns.names, taken)
    origin.cautions += passed_over.cautions(columns.names, layout, taken, card.input)
    used = [*taken, "units", "columns", "generator_weight", *["tree"] * bool(columns.tree)]
    why = "its columns are read as " + ("lists" if layout.lists else "four objects")
    if tagger := taken.get("jet_btag"):
        used.append("btag_threshold" if layout.bit is None else "btag_bit")
        why += f", and {tagger} as " + ("a score" if layout.bit is None else "Delphes' bits")
    origin.cautions += passed_over.unused_keys(card.input, used, why)


def _restore_normalisation(stored: Stored, rows: int, origin: Origin) -> None:
    sample = stored.sample
    if stored.rows not in (None, rows):
        if sample.weight_per_fb or sample.weight_sum:
            origin.caution(
                f"it was written with {stored.rows} events and now has {rows}, so the cross "
                "section and the sum of weights that it carries no longer hold, and are not used"
            )
        return
    origin.weight_per_fb = sample.weight_per_fb
    if sample.weight_sum is not None and sample.weight_squares is not None:
        origin.sums = sample.weight_sum, sample.weight_squares


def _candidates(layout: Layout) -> str:
    if not layout.lists:
        return "its flags above 0"
    needs = "two identified photons and two jets within the card's acceptance"
    if not (tagger := layout.names.get("jet_btag")):
        return needs
    if layout.bit is not None:
        return f"{needs}, with bit {layout.bit} of {tagger} set"
    return (
        f"{needs}, with {tagger} at least {layout.threshold}. If that tagger is not filled, name "
        "another as jet_btag under [input.branches] in the card"
    )


def _from_objects(rows: Rows) -> tuple[Floats, dict[str, Mask]]:
    """An object whose cells are empty is absent, as one with a negative pT is."""
    momenta = np.stack([rows.momenta(name, rows.single) for name in OBJECTS], axis=1)
    absent = np.stack([rows.is_empty(name) for name in OBJECTS], axis=1)
    momenta[absent] = 0.0
    # A damaged object would let the row skip the cuts.
    momenta[absent.any(axis=1, keepdims=True) & ~np.isfinite(momenta).all(axis=-1)] = 0.0
    flags = [flag for name in OBJECTS for flag in FLAGS[name] if flag in rows.names]
    return momenta, {rows.names[flag]: rows.single(flag) > 0 for flag in flags}


def _from_lists(
    rows: Rows, layout: Layout, card: Card, origin: Origin
) -> tuple[Floats, dict[str, Mask], Extras]:
    photons, jets = _objects(rows, "photon"), _objects(rows, "jet")
    scores = jets.scores
    if layout.bit is not None:
        scores = scores // 2**layout.bit % 2
    elif card.input.btag_threshold is None and not np.isin(scores[~np.isnan(scores)], (0, 1)).all():
        problem = (
            f"jets count as b-jets if {rows.names['jet_btag']} is at least {layout.threshold}. Set "
            "btag_threshold under [input] in the card to this sample's working point"
        )
        origin.caution(problem)
    tagged = scores >= layout.threshold
    bjets = Objects(jets.rows[tagged], jets.momenta[tagged], scores[tagged])
    momenta, found = choose(photons, bjets, rows.count, card.selection)
    return momenta, found, other_jets(jets.rows, jets.momenta, momenta)


def _objects(rows: Rows, name: str) -> Objects:
    """The entries of a list whose flags are set."""
    events, values_of = rows.listed(rows.roles_of(name)[0])
    tag = f"{name}_btag"
    scores = values_of(tag) if tag in rows.names else np.zeros(len(events))
    good = ~rows.is_padding(name, values_of)
    for flag in FLAGS[name]:
        if flag in rows.names:
            good &= values_of(flag) > 0
    return Objects(events[good], rows.momenta(name, values_of)[good], scores[good])


def _check_momenta(momenta: Floats, settings: Input, name: str) -> bool:
    """Warn of a wrong unit, or of columns that disagree. False if there is no event to judge by."""
    with np.errstate(all="ignore"):
        p = momenta[np.all(np.isfinite(momenta).all(axis=-1) & (pt(momenta) > 0), axis=-1)]
        if not len(p):
            return False
        typical = float(np.median(pt(p[:, :2])))
        excess = np.median(p[..., 0] / np.linalg.norm(p[..., 1:], axis=-1) - 1, axis=0)
        heavy = (np.median(mass(p) / pt(p), axis=0) > 0.4) & (len(p) >= 5)
    wrong = (excess < -0.02) | np.append(excess[:2] > 0.02, heavy[2:])
    if wrong.any():
        which = int(wrong.argmax())
        warn(
            name,
            f"the columns of its {'photons' if which < 2 else 'jets'} disagree: the energy is "
            f"typically {1 + excess[which]:.3g} times the momentum. Check that the order is E, px, "
            "py, pz, and that a correction or a unit applies to all of them",
        )
    elif not PLAUSIBLE_PT[0] < typical < PLAUSIBLE_PT[1]:
        likely = "MeV" if settings.units == "gev" and typical > PLAUSIBLE_PT[0] else "GeV"
        advice = (
            f'If the energies are in {likely}, set units = "{likely}" under [input] in the card'
        )
        warn(name, f"its photons have a median pT of {typical:.4g} GeV. {advice}")
    return True
