"""Measured events from named columns: of a table, a tree or an array."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.card.input import EXTRAS, FLAGS, OBJECTS, PARTS, PER_GEV, Input
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import pt, vector
from memnlo_bridge.core.limits import check_particles
from memnlo_bridge.events.batches import Batch, Origin, warn
from memnlo_bridge.events.candidates import Objects, choose, from_pt_eta_phi
from memnlo_bridge.events.events import Sample

from .names import DEEPJET, DELPHES_TAG, match

DEEPJET_MEDIUM = 0.2783
"""The medium working point of CMS's DeepJet in the legacy reconstruction of 2018."""
PLAUSIBLE_PT = (1.0, 3000.0)
"""In GeV, for the median photon."""


class Columns(NamedTuple):
    names: Sequence[str]
    read: Callable[[Mapping[str, str]], Iterator[dict[str, pa.Array]]]
    """Given a name for each role, yields the next rows' values for each role."""
    sample: Sample | None = None
    """Set if this package wrote the table, which then has its names and is in GeV."""


def measured(columns: Columns, card: Card, origin: Origin) -> Iterator[Batch]:
    settings = Input(columns=card.input.columns) if columns.sample else card.input
    names = match(columns.names, settings, origin.name)
    lists = not any(role.startswith(OBJECTS) for role in names)
    threshold = _threshold(names.get("jet_btag"), settings, origin) if lists else 0.0
    origin.weight_name, origin.id_name = names.get("generator_weight"), names.get("event_id")
    start, checked = 0, False
    for arrays in columns.read(names):
        rows = _Rows(arrays, names, settings, origin.name)
        if lists:
            if not start and settings.btag_threshold is None and rows.has_scores():
                warn(
                    origin.name,
                    f"jets count as b-jets if {names['jet_btag']} is at least {threshold}. Set "
                    "btag_threshold under [input] in the card to this sample's working point",
                )
            photons, jets = rows.objects("photon"), rows.objects("jet", threshold)
            momenta, found = choose(photons, jets, rows.count, card.selection)
        else:
            momenta = np.stack([rows.momenta(name, rows.single) for name in OBJECTS], axis=1)
            found = {}
        checked = checked or _check_photons(momenta[:, :2], settings, origin.name)
        ids, weights = start + np.arange(rows.count), np.ones(rows.count)
        if "event_id" in names:
            ids = rows.ids()
        if "generator_weight" in names:
            weights = rows.single("generator_weight")
        yield Batch(momenta, ids, weights, found, {}, rows.extras())
        start += rows.count
    origin.weight_per_fb = columns.sample.weight_per_fb if columns.sample else None


def _threshold(tagger: str | None, settings: Input, origin: Origin) -> float:
    """The least score of a b-jet. A flag has the scores 0 and 1."""
    origin.candidates = "two identified photons and two jets within the card's acceptance"
    if tagger is None:
        return 0.0
    if tagger == DELPHES_TAG:
        origin.candidates += f", with bit {settings.btag_bit} of {tagger} set"
        return 1.0
    threshold = settings.btag_threshold
    if threshold is None:
        threshold = DEEPJET_MEDIUM if tagger == DEEPJET else 0.5
    origin.candidates += (
        f", with {tagger} at least {threshold}. If that tagger is not filled, name another as "
        "jet_btag under [input.branches] in the card"
    )
    return threshold


def _check_photons(photons: Floats, settings: Input, name: str) -> bool:
    """Warn of a wrong unit or order of components. False if there is no photon to judge by."""
    with np.errstate(all="ignore"):
        p = photons[np.isfinite(photons).all(axis=-1) & (pt(photons) > 0)]
        if not len(p):
            return False
        typical = float(np.median(pt(p)))
        mismatch = np.median(np.abs(p[:, 0] / np.linalg.norm(p[:, 1:], axis=-1) - 1))
    if mismatch > 0.05:
        warn(
            name, "its photons' energies and momenta differ. Check that the order is E, px, py, pz"
        )
    elif not PLAUSIBLE_PT[0] < typical < PLAUSIBLE_PT[1]:
        likely = "MeV" if settings.units == "gev" and typical > PLAUSIBLE_PT[0] else "GeV"
        advice = (
            f'If the energies are in {likely}, set units = "{likely}" under [input] in the card'
        )
        warn(name, f"its photons have a median pT of {typical:.4g} GeV. {advice}")
    return True


class _Rows:
    """Some rows of the columns, as NumPy arrays in GeV."""

    def __init__(
        self, arrays: dict[str, pa.Array], names: dict[str, str], settings: Input, source: str
    ) -> None:
        self._arrays, self._names, self._settings, self._source = arrays, names, settings, source
        self.count = len(next(iter(arrays.values())))

    def single(self, role: str) -> Floats:
        """One number for each event. An empty cell becomes NaN."""
        return self._floats(role, self._one_each(role))

    def ids(self) -> Ints:
        array = self._one_each("event_id")
        try:
            if not array.null_count:
                return array.cast(pa.int64()).to_numpy()
            cause = "one is missing"
        except pa.ArrowException as error:
            cause = str(error)
        raise self._error(
            "event_id",
            f"does not hold whole event numbers ({cause}). Mend it, or number the events by "
            'position, with event_id = "" under [input.branches] in the card',
        )

    def momenta(self, name: str, values_of: Callable[[str], Floats]) -> Floats:
        given = {}
        for part in PARTS:
            if (role := f"{name}_{part}") in self._names:
                scale = 1.0 if part in ("eta", "phi") else PER_GEV[self._settings.units]
                given[part] = values_of(role) / scale
        mass = given.get("mass", 0.0)
        if "pt" in given:
            p = from_pt_eta_phi(given["pt"], given["eta"], given["phi"], mass)
        else:
            px, py, pz = given["px"], given["py"], given["pz"]
            p = vector(np.hypot(np.hypot(px, py), np.hypot(pz, np.maximum(mass, 0))), px, py, pz)
        p[:, 0] = given.get("e", p[:, 0])
        return p

    def objects(self, name: str, threshold: float = 0.0) -> Objects:
        """The entries of a list whose flags are set, and whose score reaches the threshold."""
        first = next(role for role in self._names if role.startswith(f"{name}_"))
        counts = self._counts(first)
        if counts is None:
            raise self._error(first, "needs a list for each event. Call single objects photon1_...")
        check_particles(int(counts.max(initial=0)), f"An event of {self._source}")

        def listed(role: str) -> Floats:
            if not np.array_equal(np.asarray(self._counts(role)), counts):
                raise self._error(role, f"differs in length from {self._names[first]}. Mend it")
            return self._floats(role, self._arrays[role].flatten())

        scores = np.zeros(counts.sum())
        if tagger := self._names.get(f"{name}_btag"):
            scores = listed(f"{name}_btag")
            if tagger == DELPHES_TAG:
                scores = scores // 2**self._settings.btag_bit % 2
        good = scores >= threshold
        for flag in FLAGS[name]:
            if flag in self._names:
                good &= listed(flag) > 0
        rows = np.repeat(np.arange(self.count), counts)
        return Objects(rows[good], self.momenta(name, listed)[good], scores[good])

    def extras(self) -> pa.Table:
        found = {}
        for role in self._names:
            scale = 1.0 if role.endswith(("eta", "phi")) else PER_GEV[self._settings.units]
            if role in ("generator_event", "n_leptons"):
                found[role] = self._one_each(role).cast(pa.int64())
            elif role.startswith("other_jet") and is_list(array := self._arrays[role]):
                offsets = np.concatenate([[0], np.cumsum(lengths(array))]).astype(np.int32)
                values = self._floats(role, array.flatten()) / scale
                found[role] = pa.ListArray.from_arrays(offsets, values)
            elif role in EXTRAS:
                found[role] = self.single(role) / scale
            elif role.startswith("column "):
                found.setdefault(role.removeprefix("column "), self.single(role))
        return pa.table(found)

    def has_scores(self) -> bool:
        """Whether the b-tag is a score, which needs a working point, and no flag."""
        if self._names.get("jet_btag", DELPHES_TAG) == DELPHES_TAG:
            return False
        tags = self._arrays["jet_btag"]
        return is_list(tags) and not np.isin(self._floats("jet_btag", tags.flatten()), (0, 1)).all()

    def _counts(self, role: str) -> Ints | None:
        """The length of each row's list, if the column holds lists."""
        array = self._arrays[role]
        return lengths(array) if is_list(array) else None

    def _one_each(self, role: str) -> pa.Array:
        counts = self._counts(role)
        if counts is not None and np.any(counts != 1):
            raise self._error(
                role,
                "holds lists, and needs one number for each event. Under [input.branches] in the "
                'card, give lists as photon_pt, jet_pt and so on, and leave a column out with ""',
            )
        return self._arrays[role] if counts is None else self._arrays[role].flatten()

    def _floats(self, role: str, array: pa.Array) -> Floats:
        try:
            return array.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowException as error:
            raise self._error(role, f"does not hold numbers ({error}). Mend it") from None

    def _error(self, role: str, problem: str) -> InputError:
        return InputError(f"Column {self._names[role]} of {self._source} {problem}.")


def is_list(array: pa.Array) -> bool:
    return isinstance(array, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray)


def lengths(lists: pa.Array) -> Ints:
    return lists.value_lengths().fill_null(0).to_numpy().astype(np.int64)
