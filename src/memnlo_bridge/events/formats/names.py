"""Find the column or branch that plays each role, however its name is spelled."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches

from memnlo_bridge.card.input import EXTRAS, FLAGS, LISTS, OBJECTS, PER_GEV, ROLES, Input
from memnlo_bridge.core.errors import InputError

DELPHES_TAG, DEEPJET = "Jet.BTag", "Jet_btagDeepFlavB"
UNIT = r"(?:([gm]ev)(?:/c\^?2?)?|rad)"

_UNIT_AT_END = re.compile(rf"[\s_/\[(]{UNIT}[\])]?$")
_OTHER_NAMES = {
    "event_id": ("Event.Number", "event"),
    "generator_weight": ("Event.Weight", "weight"),
    "jet_btag": (DEEPJET,),
    "photon_good": ("Photon_mvaID_WP90",),
    "photon_no_electron": ("Photon_electronVeto",),
    "jet_good": ("Jet_jetId",),
    **{f"{name}_e": (f"{name}_energy",) for name in (*OBJECTS, *LISTS)},
    **{f"{name}_mass": (f"{name}_m",) for name in (*OBJECTS, *LISTS)},
}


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
# NanoAOD has Generator_weight too, but its samples are normalised with this one.
KEYS["generator_weight"].insert(0, key_of("genWeight"))


def match(names: Sequence[str], settings: Input, source: str) -> dict[str, str]:
    """The name for each role that is used: of the four objects, or else of the two lists."""
    present = _Present(names, settings, source)
    flat = any(present.find(f"{name}_{part}") for name in OBJECTS for part in ("px", "pt"))
    lists = not flat and any(present.find(f"photon_{part}") for part in ("px", "pt"))
    roles = ["event_id", "generator_weight", *EXTRAS]
    for name in LISTS if lists else OBJECTS:
        roles += present.momentum(name)
    if lists:
        roles += ["jet_btag", *FLAGS["photon"], *FLAGS["jet"]]
        if "jet_btag" not in dict(settings.branches) and not present.find("jet_btag"):
            taggers = ", ".join(name for name in names if "tag" in name.lower())[:300]
            raise InputError(
                f"{source} has no b-tag under a known name. Set jet_btag under [input.branches] "
                f'in the card to the tagger ({taggers or "none seen"}), or to "" if all jets count.'
            )
    found = {role: column for role in roles if (column := present.find(role))}
    for name in found.values():
        check_unit(name, settings.units, source)
    for name in settings.columns:
        if name not in names:
            raise InputError(f"{source} has no column {name!r}, which [input] columns names.")
        found[f"column {name}"] = name
    return found


def check_unit(name: str, units: str, source: str) -> None:
    """Refuse a column whose name ends in another unit than the card's."""
    unit = _UNIT_AT_END.search(_plain(name))
    if unit and unit[1] in PER_GEV and unit[1] != units:
        raise InputError(
            f"Column {name!r} of {source} is not in the card's units, {units}. "
            f'Set units = "{unit[1]}" under [input], and give all columns the same unit.'
        )


class _Present:
    def __init__(self, names: Sequence[str], settings: Input, source: str) -> None:
        self._names, self._mapped, self._source = names, dict(settings.branches), source
        self._by_key: dict[str, list[str]] = {}
        for name in names:
            self._by_key.setdefault(key_of(name), []).append(name)

    def find(self, role: str) -> str | None:
        given = self._mapped.get(role)
        if given == "":
            return None
        if given and self._names.count(given) == 1:
            return given
        for key in [key_of(given)] if given else KEYS[role]:
            if len(names := self._by_key.get(key, [])) > 1:
                raise InputError(
                    f"{self._source} has both {names[0]!r} and {names[1]!r} for {role}. Remove "
                    "one, or choose under [input.branches] in the card."
                )
            if names:
                return names[0]
        if given:
            raise InputError(
                f"{self._source} has no column {given!r}, which the card gives for {role}. "
                f"{self._near(given)} Mend [input.branches]."
            )
        return None

    def momentum(self, name: str) -> list[str]:
        """The roles that make up one object's momentum."""
        forms = (
            ("px", "py", "pz", "e"),
            ("pt", "eta", "phi", "e"),
            ("pt", "eta", "phi", "mass"),
            ("px", "py", "pz", "mass"),
            ("pt", "eta", "phi"),
        )
        choices = [[f"{name}_{part}" for part in form] for form in forms]
        lacking = [[role for role in roles if not self.find(role)] for roles in choices]
        if [] in lacking:
            return choices[lacking.index([])]
        role = min(lacking, key=len)[0]
        raise InputError(
            f"{self._source} has no column {role}. {self._near(role)} Give e, px, py and pz, or "
            "pt, eta and phi, for each of photon1, photon2, bjet1 and bjet2, or name the columns "
            "under [input.branches] in the card."
        )

    def _near(self, name: str) -> str:
        near = get_close_matches(name, self._names, n=4, cutoff=0)
        return f"Its nearest names are: {', '.join(near) or 'none'}."
