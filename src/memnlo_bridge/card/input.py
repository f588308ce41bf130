"""The card's [input] table: how to find the objects in a file. No weight depends on it."""

from collections.abc import Mapping
from dataclasses import dataclass

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.settings import Section, choice, number, optional, setting

OBJECTS = ("photon1", "photon2", "bjet1", "bjet2")
LISTS = ("photon", "jet")
CARTESIAN, POLAR = ("e", "px", "py", "pz"), ("pt", "eta", "phi", "mass")
PARTS = (*CARTESIAN, *POLAR)
TRUE_OBJECTS = ("true_h1", "true_h2", "true_photon1", "true_photon2", "true_b1", "true_b2")
EXTRAS = (
    "generator_event",
    "met_pt",
    "met_phi",
    "n_leptons",
    *(f"other_jet_{part}" for part in POLAR),
    *(f"{name}_{part}" for name in TRUE_OBJECTS for part in CARTESIAN),
)
"""The columns that the rest of an event may have."""
LEPTONS = ("electron", "muon", "lepton")
FLAGS = {
    "photon": ("photon_good", "photon_no_electron"),
    **{name: (f"{name}_good",) for name in ("jet", *OBJECTS)},
}
ROLES = (
    "event_id",
    "generator_weight",
    *(f"{name}_{part}" for name in (*OBJECTS, *LISTS) for part in PARTS),
    "jet_btag",
    "event_good",
    *(flag for flags in FLAGS.values() for flag in flags),
    *EXTRAS,
    "met_px",
    "met_py",
    *(f"{name}_{part}" for name in LEPTONS for part in ("pt", "eta", "phi", "good")),
    "muon_isolation",
    *(f"{name}_{part}" for name in TRUE_OBJECTS for part in POLAR),
    *(f"particle_{part}" for part in ("pdg_id", "mother", *PARTS)),
)
"""What a column or branch can stand for."""

PER_GEV = {"gev": 1.0, "mev": 1000.0}


def _text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"Card key {name} is {value!r}; give a name, in quotes.")
    return value.strip()


def _bit(value: object, name: str) -> int:
    bit = number(at_most=31)(value, name)
    if not bit.is_integer():
        raise InputError(f"Card key {name} is {value!r}; make it a whole number from 0 to 31.")
    return int(bit)


def _names(value: object, name: str) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(v, str) and v for v in value):
        raise InputError(f'Card key {name} is {value!r}; make it a list of names, as ["a", "b"].')
    return tuple(dict.fromkeys(column.strip() for column in value))


def _branch_map(value: object, name: str) -> tuple[tuple[str, str], ...]:
    """Sorted pairs, so that the card can be hashed."""
    pairs = list(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs
    ):
        raise InputError(
            f'Card key {name} is {value!r}; make it a table, with lines like photon1_pt = "y1_pt".'
        )
    branches: dict[str, str] = {}
    for given, branch in pairs:
        role = choice(ROLES)(given, f"key of {name}")
        if role in branches:
            raise InputError(f"Card key {name}.{role} is there twice; keep one.")
        branches[role] = _text(branch, f"{name}.{role}")
    return tuple(sorted(branches.items()))


@dataclass(frozen=True)
class Input(Section):
    """Settings for tables, trees and arrays. LHE, HepMC and LHCO files need none."""

    units: str = setting("gev", choice(PER_GEV))
    """Of energies, momenta and masses: "GeV" or "MeV"."""
    tree: str | None = setting(None, optional(_text))
    """The tree of a ROOT file, if more than one has events."""
    branches: tuple[tuple[str, str], ...] = setting((), _branch_map)
    """A table of the file's names for our columns, or of "" to leave a column unused."""
    btag_threshold: float | None = setting(None, optional(number(at_least=-1e6)))
    """A b-jet's least score: by default 0.2783 in Jet_btagDeepFlavB, else 0.5 with a warning."""
    btag_bit: int = setting(0, _bit)
    """The working point in Delphes' Jet.BTag."""
    columns: tuple[str, ...] = setting((), _names)
    """Further columns or a generator's named weights, one number an event, for `Events.extras`."""
