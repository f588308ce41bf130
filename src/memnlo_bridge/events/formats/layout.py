"""Which columns of a table make the candidates, and how its b-tag is read."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from memnlo_bridge.card.input import FLAGS, LISTS, OBJECTS, Input
from memnlo_bridge.core.errors import InputError

from .names import DEEPJET, KEYS, Finder, check_unit, key_of
from .rows import CORRECTED

DEEPJET_MEDIUM = 0.2783
"""The medium working point of CMS's DeepJet in the legacy reconstruction of 2018."""

_DELPHES_TAG = re.compile(r"\w+\.BTag(?:Algo|Phys)?")


class Layout(NamedTuple):
    lists: bool
    """Whether there are lists of photons and jets, and not the four objects."""
    names: dict[str, str]
    """The column of each role that is used."""
    bit: int | None
    """Of the b-tag, if that has one bit for each working point."""
    threshold: float
    """The least score of a b-jet. A flag or a bit has the scores 0 and 1."""


def layout_of(names: Sequence[str], settings: Input, source: str) -> Layout:
    finder = Finder(names, dict(settings.branches), source)
    flat = any(finder.find(f"{name}_{part}") for name in OBJECTS for part in ("px", "pt"))
    lists = not flat and any(finder.find(f"photon_{part}") for part in ("px", "pt"))
    found: dict[str, str] = {}
    roles = ["event_id", "event_good"]
    for name in LISTS if lists else OBJECTS:
        found |= _momentum(finder, name)
        roles += FLAGS[name]
    if lists:
        roles.append("jet_btag")
        if "jet_btag" not in finder.mapped and not finder.find("jet_btag"):
            taggers = ", ".join(name for name in names if "tag" in name.lower())[:300]
            raise InputError(
                f"{source} has no b-tag under a known name. Set jet_btag under [input.branches] "
                f'in the card to the tagger ({taggers or "none seen"}), or to "" if all jets count.'
            )
    found |= {role: column for role in roles if (column := finder.find(role))}
    if weight := _weight(finder, lists):
        found["generator_weight"] = weight
    for name in found.values():
        check_unit(name, settings.units, source)
    return Layout(lists, found, *_working_point(found.get("jet_btag"), settings))


def _weight(finder: Finder, lists: bool) -> str | None:
    """NanoAOD has Generator_weight too, but its samples are normalised with genWeight."""
    keys = KEYS["generator_weight"]
    if lists:
        keys = [key_of("genWeight"), *keys]
    elif {"genWeight", "Generator_weight"} <= set(finder.names):
        keys = keys[1:]
    return finder.find("generator_weight", keys)


def _momentum(finder: Finder, name: str) -> dict[str, str]:
    """A pT that the card names in place of the table's own rescales the whole four-vector."""
    pt, mapped = f"{name}_pt", finder.mapped
    if mapped.get(pt) and not mapped.get(f"{name}_e") and not mapped.get(f"{name}_mass"):
        corrected = finder.named(mapped[pt], f"the card gives for {pt}", "[input.branches]")
        others = {role: column for role, column in mapped.items() if role != pt}
        plain = Finder([column for column in finder.names if column != corrected], others, "")
        with suppress(InputError):
            own = plain.momentum(name)
            is_replaced = key_of(corrected) not in KEYS[pt]
            if is_replaced and (f"{name}_e" in own or pt not in own):
                return own | {f"{name}_{CORRECTED}": corrected}
    return finder.momentum(name)


def _working_point(tagger: str | None, settings: Input) -> tuple[int | None, float]:
    threshold = settings.btag_threshold
    if tagger is None:
        return None, 0.0
    if tagger == "Jet.BTag" or (
        _DELPHES_TAG.fullmatch(tagger) and (threshold is None or settings.btag_bit)
    ):
        return settings.btag_bit, 1.0
    if threshold is None:
        threshold = DEEPJET_MEDIUM if tagger == DEEPJET else 0.5
    return None, threshold
