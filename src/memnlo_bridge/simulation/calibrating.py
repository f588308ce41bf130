"""From files of matched objects to a card with their response."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.card.writing import write_card
from memnlo_bridge.core.files import Paths, listed
from memnlo_bridge.detector.calibration import Region, fit_regions
from memnlo_bridge.detector.transfer import ByEta
from memnlo_bridge.events.batches import warn
from memnlo_bridge.events.pairs import KINDS, read_pairs

DEFAULT_SHAPE = "crystal-ball"


class Calibration(NamedTuple):
    """A card with a fitted response, and the fit for each kind of object and region of eta."""

    card: Card
    regions: list[Region]

    def __str__(self) -> str:
        lines = [
            f"{one.title}: {one.pairs.found.sum()} of {len(one.pairs.true)} found; "
            f"{one.shape.name}, misfit {one.misfit:.1%}"
            for one in self.regions
        ]
        lines += [
            f"There is no {kind} among the objects, so its response stays as it was."
            for kind in KINDS.keys() - {one.kind for one in self.regions}
        ]
        return "\n".join(lines)


def calibrate(
    files: Paths,
    card: Card | None = None,
    *,
    photon: str = DEFAULT_SHAPE,
    bjet: str = DEFAULT_SHAPE,
    eta_edges: Sequence[float] = (),
    output: str | Path | None = None,
) -> Calibration:
    """Fit transfer functions and efficiencies to tables of true objects and measured energies.

    `photon` and `bjet` name the shapes, and `eta_edges` are the values of abs(eta) between regions.
    The result's card keeps the other settings of `card`, and is written to `output`, if any.
    """
    card = checked_card(card)
    names, fits = {"photon": photon, "bjet": bjet}, []
    for kind, pairs in read_pairs(listed(files), card.input.units).items():
        fits += (regions := fit_regions(kind, pairs, names[kind], card.selection, eta_edges))
        shapes = tuple(region.shape for region in regions)
        transfer = ByEta(tuple(eta_edges), shapes) if eta_edges else shapes[0]
        card = replace(card, response=replace(card.response, **{kind: transfer}))
    for title in (region.title for region in fits if not region.converged):
        warn(title, "its fit did not converge. See its plot, or try binned")
    if output:
        write_card(card, Path(output))
    return Calibration(card, fits)
