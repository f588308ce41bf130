"""All that the detector saw of each event, as plain arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memnlo_bridge.card.input import CARTESIAN, POLAR
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import direction, mass, pt, vector
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.events import Events

FOLDS = 5
JETS = 6
"""So many of the other jets are used, the hardest."""
MET, OTHER_JETS = ("met_pt", "met_phi"), tuple(f"other_jet_{part}" for part in POLAR)
REST = (*MET, *OTHER_JETS, "n_leptons")


class Seen(NamedTuple):
    """What the samples do not have is zero."""

    objects: Floats
    """Shape (n, 4, 4): massless photons, and the b-jets with their masses."""
    jets: Floats
    """Shape (n, JETS, 4): the other jets, in falling pT."""
    met: Floats
    """Shape (n, 4), without a longitudinal part."""
    columns: Floats
    """Shape (n, columns): the number of leptons, and the user's own."""
    keys: Keys
    """The same for all rows of one hard event."""

    @classmethod
    def of(cls, events: Events, rest: Sequence[str]) -> "Seen":
        """With the extra columns that `rest` names."""
        extras, objects = events.extras, events.momenta.copy()
        for name in (name for name in REST if name in rest):
            if 0 < len(events) == extras[name].null_count:
                raise InputError(
                    f"{events.sample.source} has no {name} that can be read, and the analysis "
                    "needs it. Mend that column, or remove it from all samples and data."
                )
        objects[:, :2] = objects[:, :2, :1] * direction(objects[:, :2])
        size, angle = (
            np.nan_to_num(column(events, name)) if name in rest else np.zeros(len(events))
            for name in MET
        )
        jets = np.zeros((len(POLAR), len(events), JETS))
        if OTHER_JETS[0] in rest:
            used = [i for i, name in enumerate(OTHER_JETS) if name in rest]
            jets[used] = _hardest([extras[OTHER_JETS[i]].combine_chunks() for i in used])
        others = [column(events, name) for name in rest if name not in (*MET, *OTHER_JETS)]
        return cls(
            objects,
            _cartesian(*jets),
            _cartesian(size, 0 * size, angle, 0 * size),
            np.reshape(others, (len(others), len(events))).T,
            _keys(events),
        )

    @property
    def folds(self) -> Ints:
        return (self.keys % np.uint64(FOLDS)).astype(np.int64)

    @property
    def m_yy(self) -> Floats:
        return mass(self.objects[:, 0] + self.objects[:, 1])

    def at_the_peak(self) -> Floats:
        """The objects, with the photons rescaled to the Higgs mass."""
        objects = self.objects.copy()
        objects[:, :2] *= (M_HIGGS / self.m_yy)[:, None, None]
        return objects

    def with_jets_times(self, factors: Floats) -> "Seen":
        """`factors` (n, 2 + JETS) has the b-jets first. The missing momentum follows."""
        jets = np.concatenate([self.objects[:, 2:], self.jets], axis=1)
        scaled = jets * factors[..., None]
        met = self.met - (scaled - jets).sum(axis=1)
        return self._replace(
            objects=np.concatenate([self.objects[:, :2], scaled[:, :2]], axis=1),
            jets=scaled[:, 2:],
            met=vector(pt(met), met[:, 1], met[:, 2], 0.0),
        )


def column(events: Events, name: str) -> Floats:
    """An extra column, with NaN where it is empty or missing."""
    if name not in events.extras.column_names:
        return np.full(len(events), np.nan)
    return events.extras[name].cast(pa.float64(), safe=False).to_numpy()


def true_pair(events: Events, name: str) -> Floats:
    """Shape (n, 2, 4), for the name h, photon or b."""
    parts = [column(events, f"true_{name}{i}_{part}") for i in (1, 2) for part in CARTESIAN]
    return np.transpose(parts).reshape(-1, 2, 4)


def _hardest(lists: list[pa.ListArray]) -> Floats:
    """Shape (lists, n, JETS), in falling order of the first list."""
    rows = pc.list_parent_indices(lists[0]).to_numpy()
    values = np.nan_to_num([one.flatten().to_numpy(zero_copy_only=False) for one in lists])
    values = values[:, np.lexsort((-values[0], rows))]
    place = np.arange(len(rows)) - np.searchsorted(rows, rows)
    padded = np.zeros((len(lists), len(lists[0]), JETS))
    padded[:, rows[place < JETS], place[place < JETS]] = values[:, place < JETS]
    return padded


def _cartesian(size: Floats, eta: Floats, phi: Floats, m: Floats) -> Floats:
    energy = np.hypot(size * np.cosh(eta), m)
    return vector(energy, size * np.cos(phi), size * np.sin(phi), size * np.sinh(eta))


def _keys(events: Events) -> Keys:
    """By the hard event's number, else the event's own, else the photons' directions."""
    if events.sample.id_name:
        keys = derive(np.zeros(len(events), dtype=np.uint64), events.ids)
    else:
        keys = keys_of(np.round(direction(events.momenta[:, :2]), 2), 0)
    if "generator_event" in events.extras.column_names:
        numbers = events.extras["generator_event"]
        hard = derive(np.zeros_like(keys), numbers.fill_null(0).to_numpy())
        keys = np.where(numbers.is_valid().to_numpy(), hard, keys)
    return keys
