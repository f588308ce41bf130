"""Find the column or branch that plays each role, however its name is spelled."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from memnlo_bridge.card.input import LISTS, OBJECTS, PARTS, PER_GEV, ROLES, TRUE_OBJECTS
from memnlo_bridge.core.errors import InputError

DEEPJET = "Jet_btagDeepFlavB"
UNIT = r"(?:([gm]ev)(?:/c\^?2?)?|rad)"

_UNIT_AT_END = re.compile(rf"[\s_/\[(]{UNIT}[\])]?$")
_PREFIXES = {"electron": "el", "muon": "mu", "lepton": "lep"}
_OTHER_NAMES = {
    "event_id": ("Event.Number", "event"),
    "generator_weight": ("Event.Weight", "weight", "genWeight"),
    "jet_btag": (DEEPJET,),
    "photon_good": ("Photon_mvaID_WP90",),
    "photon_no_electron": ("Photon_electronVeto",),
    "jet_good": ("Jet_jetId",),
    **{f"{name}_e": (f"{name}_energy",) for name in (*OBJECTS, *LISTS, *TRUE_OBJECTS)},
    **{f"{name}_mass": (f"{name}_m",) for name in (*OBJECTS, *LISTS, *TRUE_OBJECTS, "other_jet")},
    "met_pt": ("met_et", "met_met", "met"),
    "met_px": ("met_mpx", "met_x"),
    "met_py": ("met_mpy", "met_y"),
    "n_leptons": ("n_lepton", "n_lep", "lep_n"),
    **{f"{k}_{part}": (f"{v}_{part}",) for k, v in _PREFIXES.items() for part in PARTS},
    "electron_good": (
        "Electron_mvaIso_WP90",
        "Electron_mvaFall17V2Iso_WP90",
        "Electron_mvaIso_Fall17V2_WP90",
        "Electron_cutBased",
    ),
    "muon_good": ("Muon_mediumId", "Muon_tightId", "Muon_looseId"),
    "muon_isolation": ("Muon_pfRelIso04_all",),
    "lepton_good": ("lep_isTightID",),
    **{f"particle_{part}": (f"GenPart_{part}",) for part in PARTS},
    "particle_pdg_id": ("GenPart_pdgId", "Particle.PID"),
    "particle_mother": ("GenPart_genPartIdxMother", "Particle.M1"),
}
_FORMS = (
    ("px", "py", "pz", "e"),
    ("pt", "eta", "phi", "e"),
    ("pt", "eta", "phi", "mass"),
    ("px", "py", "pz", "mass"),
    ("pt", "eta", "phi"),
)


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().lower()


def key_of(name: str) -> str:
    """A name without its letter case, punctuation and unit.

    >>> key_of("Photon 1 pT [GeV]") == key_of("photon1_pt")
    True
    """
    return re.sub(r"[\W_]", "", _UNIT_AT_END.sub("", _plain(name)))


KEYS = {role: [key_of(name) for name in (role, *_OTHER_NAMES.get(role, ()))] for role in ROLES}
"""The names of each role, the preferred one first."""


def unit_of(name: str) -> str | None:
    """The unit of energy that a name ends in."""
    unit = _UNIT_AT_END.search(_plain(name))
    return unit[1] if unit and unit[1] in PER_GEV else None


def check_unit(name: str, units: str, source: str) -> None:
    """Refuse a column whose name ends in another unit than the card's."""
    if (unit := unit_of(name)) and unit != units:
        raise InputError(
            f"Column {name!r} of {source} is not in the card's units, {units}. "
            f'Set units = "{unit}" under [input], and give all columns the same unit.'
        )


class Finder:
    """Looks up roles among a source's names. `mapped` has the names that the card gives."""

    def __init__(self, names: Sequence[str], mapped: Mapping[str, str], source: str) -> None:
        self.names, self.mapped, self.source = names, mapped, source
        self._by_key: dict[str, list[str]] = {}
        for name in names:
            self._by_key.setdefault(key_of(name), []).append(name)

    def find(self, role: str, keys: Sequence[str] = ()) -> str | None:
        given = self.mapped.get(role)
        if given == "":
            return None
        if given:
            return self.named(given, f"the card gives for {role}", "[input.branches]")
        for key in keys or KEYS[role]:
            if found := self._only(key, role):
                return found
        return None

    def named(self, given: str, why: str, where: str) -> str:
        """The column that the card means by a name."""
        found = given if self.names.count(given) == 1 else self._only(key_of(given), given)
        if not found:
            raise InputError(
                f"{self.source} has no column {given!r}, which {why}. {self._near(given)} "
                f"Mend {where}."
            )
        return found

    def momentum(self, name: str) -> dict[str, str]:
        """The columns that make up one object's momentum, with as many as can be of the card's."""
        choices = [[f"{name}_{part}" for part in form] for form in _FORMS]
        found = [{role: self.find(role) or "" for role in roles} for roles in choices]
        if whole := [columns for columns in found if all(columns.values())]:
            return max(whole, key=lambda columns: len(columns.keys() & self.mapped.keys()))
        lacking = [[role for role, column in columns.items() if not column] for columns in found]
        role = min(lacking, key=len)[0]
        raise InputError(
            f"{self.source} has no column {role}. {self._near(role)} Give e, px, py and pz, or "
            "pt, eta and phi, for each of photon1, photon2, bjet1 and bjet2, or name the columns "
            "under [input.branches] in the card."
        )

    def _only(self, key: str, role: str) -> str | None:
        if len(names := self._by_key.get(key, [])) > 1:
            raise InputError(
                f"{self.source} has both {names[0]!r} and {names[1]!r} for {role}. Remove "
                "one, or choose under [input.branches] in the card."
            )
        return names[0] if names else None

    def _near(self, name: str) -> str:
        near = get_close_matches(name, self.names, n=4, cutoff=0)
        return f"Its nearest names are: {', '.join(near) or 'none'}."
