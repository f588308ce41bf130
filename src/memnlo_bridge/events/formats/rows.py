"""Some rows of a table's columns, as NumPy arrays in GeV."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa

from memnlo_bridge.card.input import PARTS, PER_GEV
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import pt, vector
from memnlo_bridge.core.limits import check_particles
from memnlo_bridge.events.candidates import from_pt_eta_phi

from .names import unit_of

CORRECTED = "corrected_pt"
"""The part of an object that rescales the momentum which its other parts give."""

Values = Callable[[str], Floats]


class Rows:
    """Columns are asked for by their role."""

    def __init__(
        self, arrays: dict[str, pa.Array], names: dict[str, str], units: str, source: str
    ) -> None:
        self._arrays, self.names, self._units, self._source = arrays, names, units, source
        self.count = len(next(iter(arrays.values())))

    def single(self, role: str) -> Floats:
        """One number for each event. An empty cell becomes NaN."""
        return self._floats(role, self._one_each(role))

    def whole(self, role: str) -> pa.Array:
        """One whole number for each event, or a null."""
        try:
            return self._one_each(role).cast(pa.int64())
        except pa.ArrowException as error:
            raise self.error(role, f"does not hold whole numbers ({error}). Mend it") from None

    def ids(self) -> Ints:
        with suppress(InputError):
            if not (array := self.whole("event_id")).null_count:
                return array.to_numpy()
        raise self.error(
            "event_id",
            "does not hold one whole number for each event. Mend it, or number the events by "
            'position, with event_id = "" under [input.branches] in the card',
        )

    def per_gev(self, role: str) -> float:
        if role.endswith(("_eta", "_phi")):
            return 1.0
        return PER_GEV[unit_of(self.names[role]) or self._units]

    def momenta(self, name: str, values_of: Values) -> Floats:
        given = {
            part: values_of(role) / self.per_gev(role)
            for part in (*PARTS, CORRECTED)
            if (role := f"{name}_{part}") in self.names
        }
        mass = given.get("mass", 0.0)
        if "pt" in given:
            p = from_pt_eta_phi(given["pt"], given["eta"], given["phi"], mass)
        else:
            px, py, pz = given["px"], given["py"], given["pz"]
            p = vector(np.hypot(np.hypot(px, py), np.hypot(pz, np.maximum(mass, 0))), px, py, pz)
        p[:, 0] = given.get("e", p[:, 0])
        if CORRECTED in given:
            with np.errstate(all="ignore"):
                factor = np.where(pt(p) == 0, 0, np.maximum(given[CORRECTED], 0) / pt(p))
                p *= factor[:, None]
        return p

    def is_empty(self, name: str) -> Mask:
        """Which events have nothing in any column of a single object's three-momentum."""
        empty = [self._one_each(role).is_null() for role in self._directions(name)]
        return np.all([cells.to_numpy(zero_copy_only=False) for cells in empty], axis=0)

    def is_padding(self, name: str, values_of: Values) -> Mask:
        """Which entries of a list are null or NaN throughout, and so no object."""
        return np.all([np.isnan(values_of(role)) for role in self._directions(name)], axis=0)

    def listed(self, first: str) -> tuple[Ints, Values]:
        """The event of each entry of a column of lists, and a way to read those that match it."""
        counts = self._counts(first)
        if counts is None:
            raise self.error(first, "needs a list for each event. Call single objects photon1_...")
        check_particles(int(counts.max(initial=0)), f"An event of {self._source}")

        def values_of(role: str) -> Floats:
            if not np.array_equal(np.asarray(self._counts(role)), counts):
                raise self.error(role, f"differs in length from {self.names[first]}. Mend it")
            return self._floats(role, self._array(role).flatten())

        return np.repeat(np.arange(self.count), counts), values_of

    def roles_of(self, name: str) -> list[str]:
        """Those that make an object's momentum."""
        return [role for part in PARTS if (role := f"{name}_{part}") in self.names]

    def error(self, role: str, problem: str) -> InputError:
        return InputError(f"Column {self.names[role]} of {self._source} {problem}.")

    def _directions(self, name: str) -> list[str]:
        return [role for role in self.roles_of(name) if not role.endswith(("_e", "_mass"))]

    def _array(self, role: str) -> pa.Array:
        if role not in self._arrays:
            raise self.error(role, "is too large, or holds something other than numbers")
        return self._arrays[role]

    def _counts(self, role: str) -> Ints | None:
        """The length of each row's list, if the column holds lists."""
        array = self._array(role)
        return lengths(array) if is_list(array) else None

    def _one_each(self, role: str) -> pa.Array:
        counts = self._counts(role)
        if counts is not None and np.any(counts != 1):
            raise self.error(
                role,
                "holds lists, and needs one number for each event. Under [input.branches] in the "
                'card, give lists as photon_pt, jet_pt and so on, and leave a column out with ""',
            )
        return self._arrays[role] if counts is None else self._arrays[role].flatten()

    def _floats(self, role: str, array: pa.Array) -> Floats:
        try:
            return array.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except MemoryError:
            raise
        except pa.ArrowException as error:
            cause = str(error)[:200]
            raise self.error(role, f"does not hold numbers ({cause}). Mend it") from None


def is_list(array: pa.Array) -> bool:
    return isinstance(array, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray)


def lengths(lists: pa.Array) -> Ints:
    return lists.value_lengths().fill_null(0).to_numpy().astype(np.int64)
