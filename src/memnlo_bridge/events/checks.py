"""Watch a stream of events for what would make a fit count them wrongly."""

import numpy as np

from memnlo_bridge.core.arrays import Ints, Mask
from memnlo_bridge.core.randomness import derive, keys_of

from .batches import Batch, Origin
from .normalisation import WeightSums

MAX_COMPARED = 2**22
"""Selected events that are searched for repeats, at 16 bytes each."""
REPEATS = 0.05
"""The share of events that may repeat another under a new number, as unweighting makes a few do."""


class _Places:
    """How often something was seen, and where first."""

    def __init__(self) -> None:
        self.count, self.first = 0, list[int]()

    def add(self, places: Ints) -> None:
        self.count += len(places)
        self.first = [*self.first, *places[:5].tolist()][:5]

    def words(self, place: str) -> str:
        more = " and more" if self.count > len(self.first) else ""
        return f"at {place} {', '.join(map(str, self.first))}{more}"


class Checks:
    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self.weights, self._selected = WeightSums(), WeightSums()
        self.weightless, self._broken, self._countered = _Places(), _Places(), _Places()
        self._prints = [np.empty((2, 0), dtype=np.uint64)]
        self._ids_vary = False

    def add(self, batch: Batch, keep: Mask) -> None:
        weights, places = batch.generator_weights, batch.places
        self.weights.add(weights, places)
        self.weightless.add(places[~np.isfinite(weights)])
        whole = np.isfinite(batch.momenta[keep]).all(axis=(1, 2))
        self._broken.add(places[keep][~whole])
        if self._selected.count < MAX_COMPARED:
            keys = keys_of((batch.momenta if batch.true is None else batch.true)[keep], 0)
            numbered = self._origin.id_name or batch.true is not None
            with_number = derive(keys, batch.ids[keep]) if numbered else keys
            self._prints.append(np.array([with_number, keys])[:, whole])
        self._selected.add(weights[keep], places[keep])
        same = batch.ids[1:] == batch.ids[:-1]
        self._ids_vary |= not same.all()
        self._countered.add(places[1:][same & (np.sign(weights[1:]) * np.sign(weights[:-1]) < 0)])

    def problems(self) -> list[str]:
        """Once all has been added."""
        place, found = self._origin.place, []
        if self.weightless.count:
            found.append(
                f"the generator weight ({self._origin.weight_name}) is NaN, infinite or missing in "
                f"{self.weightless.count} of the events, {self.weightless.words(place)}. They are "
                "left out, also of the sample's normalisation"
            )
        if self._broken.count:
            found.append(
                f"a momentum is missing or not finite in {self._broken.count} of the events, "
                f"{self._broken.words(place)}. They are kept, and no cut applies to them"
            )
        if self._countered.count and self._ids_vary:
            found.append(
                f"{self._countered.count} events have the number of the one before and a weight of "
                f"the other sign, {self._countered.words(place)}, as the counter-events in event "
                "groups do. Each counts as an event of its own, so errors come out wrong. Use "
                "events that are matched to a shower"
            )
        imbalance = self.weights.imbalance(place, "events")
        found.append(imbalance or self._selected.imbalance(place, "selected events"))
        found.append(self._repeats())
        return [problem for problem in found if problem]

    def _repeats(self) -> str:
        prints = np.concatenate(self._prints, axis=1)
        count, (with_number, without) = prints.shape[1], map(len, map(np.unique, prints))
        if 1 < with_number < count:
            repeats, same = count - with_number, "number and " * bool(self._origin.id_name)
        elif without >= 10 and count - without > max(REPEATS * count, 2):
            repeats, same = count - without, ""
        else:
            return ""
        return (
            f"{repeats} of its {count} selected events are duplicates: they repeat the {same}"
            "momenta of another. All are kept and counted, so remove the repeats. If jobs "
            "generated them, give each its own seed"
        )
