"""The rest of the event from named columns. Only a column that the card names can stop a read."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.card.input import CARTESIAN, EXTRAS, LEPTONS, POLAR, TRUE_OBJECTS, Input
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.events.batches import Origin
from memnlo_bridge.events.candidates import from_pt_eta_phi
from memnlo_bridge.events.extras import Extras, as_lists, count_leptons, higgs_decays

from .names import Finder, key_of
from .rows import Rows

MUON_ISOLATION = 0.25
"""The most pT near a muon, as a fraction of its own."""

_MISSING_MOMENTA = (
    ("PuppiMET_pt", "PuppiMET_phi"),
    ("PFMET_pt", "PFMET_phi"),
    ("MissingET.MET", "MissingET.Phi"),
    ("PuppiMissingET.MET", "PuppiMissingET.Phi"),
)
_WHOLE = ("generator_event", "n_leptons")


class Group(NamedTuple):
    """Some extra columns, and how they follow from the rows and their candidates."""

    outputs: Sequence[str]
    names: dict[str, str]
    """The column of each role that they need."""
    read: Callable[[Rows, Floats], Extras]


class ExtraColumns:
    """Gives the same columns for every batch. One that cannot be read is null, with a warning."""

    def __init__(self, names: Sequence[str], settings: Input, origin: Origin) -> None:
        self._finder, self._origin = Finder(names, dict(settings.branches), origin.name), origin
        self._groups = list(self._found())
        self.optional = {
            role
            for group in self._groups
            if group.names.keys().isdisjoint(self._finder.mapped)
            for role in group.names
        }
        """The roles that the card does not ask for."""
        for name in settings.columns:
            if not any(name in group.outputs for group in self._groups):
                column = self._finder.named(name, "the card asks for", "columns under [input]")
                self._groups.append(Group([name], {f"column {name}": column}, partial(_kept, name)))
        self.names = {role: name for group in self._groups for role, name in group.names.items()}

    def read(self, rows: Rows, candidates: Floats) -> Extras:
        found: Extras = {}
        for group in self._groups:
            try:
                found |= group.read(rows, candidates)
            except InputError as error:
                if not self.optional.issuperset(group.names):
                    raise
                cause = str(error).partition(" (")[0].rstrip(".")
                self._origin.caution(f"{group.outputs[0]} is left empty in some events. {cause}")
                found |= {name: pa.nulls(rows.count, _type_of(name)) for name in group.outputs}
        return found

    def _found(self) -> Iterator[Group]:
        if names := self._all("generator_event"):
            yield Group(["generator_event"], names, partial(_whole, "generator_event"))
        if names := self._missing_momentum():
            yield Group(["met_pt", "met_phi"][: len(names)], names, _missing_momentum)
        count, leptons = self._all("n_leptons"), self._leptons()
        is_exact = "n_leptons" in self._finder.mapped or "n_leptons" in count.values()
        if count and (is_exact or not leptons):
            yield Group(["n_leptons"], count, partial(_whole, "n_leptons"))
        elif leptons:
            yield Group(["n_leptons"], leptons, _leptons)
        if self._all("other_jet_pt"):
            names = self._any(*(f"other_jet_{part}" for part in POLAR))
            yield Group(list(names), names, _other_jets)
        truth = {name: names for name in TRUE_OBJECTS if (names := self._momentum(name))}
        for name, names in truth.items():
            yield Group([f"{name}_{part}" for part in CARTESIAN], names, partial(_true, name))
        family, momentum = self._all("particle_pdg_id", "particle_mother"), {}
        if not truth and family and (momentum := self._momentum("particle")):
            outputs = [name for name in EXTRAS if name.startswith("true_")]
            yield Group(outputs, family | momentum, _decays)

    def _any(self, *roles: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for role in roles:
            try:
                column = self._finder.find(role)
            except InputError as error:
                if role in self._finder.mapped:
                    raise
                column = role if role in self._finder.names else None
                if not column:
                    self._origin.caution(f"{role} is left out. {str(error).rstrip('.')}")
            found |= {role: column} if column else {}
        return found

    def _all(self, *roles: str) -> dict[str, str]:
        return found if len(found := self._any(*roles)) == len(roles) else {}

    def _momentum(self, name: str) -> dict[str, str]:
        try:
            return self._finder.momentum(name)
        except InputError:
            if any(v and k.startswith(f"{name}_") for k, v in self._finder.mapped.items()):
                raise
            return {}

    def _missing_momentum(self) -> dict[str, str]:
        mapped, keys = self._finder.mapped, {key_of(name): name for name in self._finder.names}
        if mapped.get("met_pt") == "":
            return {}
        choices = [self._all("met_pt", "met_phi"), self._all("met_px", "met_py")]
        choices += [
            {"met_pt": keys[key_of(size)], "met_phi": keys[key_of(angle)]}
            for size, angle in _MISSING_MOMENTA
            if key_of(size) in keys and key_of(angle) in keys and "met_pt" not in mapped
        ]
        choices.append(self._all("met_pt"))
        return max(choices, key=lambda names: (len(names.keys() & mapped.keys()), bool(names)))

    def _leptons(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for name in LEPTONS if self._finder.mapped.get("n_leptons") != "" else ():
            direction = self._all(*(f"{name}_{part}" for part in POLAR[:3]))
            if direction and not (name == "lepton" and found):
                found |= direction | self._any(f"{name}_good")
        return found | (self._any("muon_isolation") if "muon_pt" in found else {})


def _type_of(name: str) -> pa.DataType:
    if name.startswith("other_jet"):
        return pa.list_(pa.float64())
    return pa.int64() if name in _WHOLE else pa.float64()


def _kept(name: str, rows: Rows, _: Floats) -> Extras:
    return {name: pa.array(rows.single(f"column {name}"))}


def _whole(role: str, rows: Rows, _: Floats) -> Extras:
    return {role: rows.whole(role)}


def _missing_momentum(rows: Rows, _: Floats) -> Extras:
    roles = [role for role in ("met_pt", "met_phi", "met_px", "met_py") if role in rows.names]
    given = {role: rows.single(role) / rows.per_gev(role) for role in roles}
    if "met_px" in given:
        x, y = given.values()
        given = {"met_pt": np.hypot(x, y), "met_phi": np.arctan2(y, x)}
    return {role: pa.array(values) for role, values in given.items()}


def _leptons(rows: Rows, candidates: Floats) -> Extras:
    total = np.zeros(rows.count, dtype=np.int64)
    for name in LEPTONS:
        if (first := f"{name}_pt") in rows.names:
            events, values_of = rows.listed(first)
            size = values_of(first) / rows.per_gev(first)
            p = from_pt_eta_phi(size, values_of(f"{name}_eta"), values_of(f"{name}_phi"), 0.0)
            good = np.ones(len(events), dtype=bool)
            if f"{name}_good" in rows.names:
                good &= values_of(f"{name}_good") > 0
            if f"{name}_isolation" in rows.names:
                good &= values_of(f"{name}_isolation") < MUON_ISOLATION
            total += count_leptons(events[good], p[good], candidates)
    return {"n_leptons": pa.array(total)}


def _other_jets(rows: Rows, _: Floats) -> Extras:
    """As the table has them, but for padding."""
    events, values_of = rows.listed("other_jet_pt")
    real = values_of("other_jet_pt") > 0
    return {
        role: as_lists(events[real], values_of(role)[real] / rows.per_gev(role), rows.count)
        for role in rows.roles_of("other_jet")
    }


def _true(name: str, rows: Rows, _: Floats) -> Extras:
    p = rows.momenta(name, rows.single)
    p[~(p[:, 0] > 0)] = np.nan
    return {f"{name}_{part}": pa.array(p[:, i]) for i, part in enumerate(CARTESIAN)}


def _decays(rows: Rows, _: Floats) -> Extras:
    events, values_of = rows.listed("particle_pdg_id")
    family = values_of("particle_pdg_id"), values_of("particle_mother")
    return higgs_decays(events, *family, rows.momenta("particle", values_of), rows.count)
