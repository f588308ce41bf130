"""From files of matched objects to a card with their response."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.errors import InputWarning
from memnlo_bridge.core.files import Paths, listed
from memnlo_bridge.detector import calibration
from memnlo_bridge.events.pairs import KINDS, read_pairs

DEFAULT_SHAPE = "crystal-ball"


class Calibration(NamedTuple):
    """A card with a fitted response, and the fit for each kind of object and region of eta."""

    card: Card
    regions: list[calibration.Region]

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
) -> Calibration:
    """Fit transfer functions and efficiencies to tables of true objects and measured energies.

    `photon` and `bjet` name the shapes, and `eta_edges` are the values of abs(eta) between regions.
    The result's card keeps the other settings of `card`.
    """
    card = checked_card(card)
    pairs, shapes = read_pairs(listed(files), card.input.units), {"photon": photon, "bjet": bjet}
    result = Calibration(*calibration.calibrate(pairs, card, shapes, eta_edges))
    for region in result.regions:
        if not region.converged:
            message = f"the fit for {region.title} did not converge. See its plot, or try binned."
            warnings.warn(message, InputWarning, stacklevel=2)
    return result
