"""Say which columns were taken, which likely ones were not, and which keys of the card are idle."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from memnlo_bridge.card.input import FLAGS, LISTS, OBJECTS, Input

from .layout import Layout
from .names import key_of
from .rows import CORRECTED

_WORDS = (
    "gen|generator|mc|event|evt|ev|total|tot|final|full|nominal|central|nosys|xsec|xs|lumi|norm"
)
_NOMINAL = re.compile(rf"(?:{_WORDS})*(?:weights?|wgt|wt|w)(?:{_WORDS})*|xwgtup")
_WEIGHT = re.compile(r"weight|wgt|scalefactor")
_CORRECTIONS = re.compile(r"l1prefiring|btagweight|tauweight")
"""Weights that data have too."""
_QUALITY = re.compile(
    r"(?:is|pass|passes|passed)?(?:id)?(?:tight|medium|loose|good|clean)(?:id|iso)?"
    r"|(?:is|pass|passes|passed)(?:id|iso|isolated|isolation|jvt|jetid\w*)"
    r"|jetid\w*|cutbased|mvaidwp\d+"
)
_SELECTED = re.compile(
    r"(?:is)?(?:passed|selected)|pass(?:es|ed)?(?:all|(?:event)?(?:pre)?sel(?:ection)?|cuts?)?"
)
_LIKELY = re.compile(
    r"(?:photon|b?jet)\w*?(?:pt$|p[xyz]$|reg|corr|calib|tag|id$|iso$|jvt)"
    r"|(?:pass(?:e[ds])?)?trig(?!obj)"
)
"""Other momenta, corrections, tags and identifications of the objects, and triggers."""
_IN_NANOAOD = {
    "photon_good": ("Photon_mvaID_WP90", "photon ID"),
    "photon_no_electron": ("Photon_electronVeto", "electron veto"),
    "jet_good": ("Jet_jetId", "jet ID"),
}


def notes(names: Sequence[str], taken: Mapping[str, str]) -> list[str]:
    """For the sample's report. `taken` has the column of each role that is used."""
    others = [name for name in _weights(names) if name not in taken.values()]
    first = (
        f"Generator weight: {taken.get('generator_weight', 'none, so 1')}"
        + (f"; passed over: {brief(others)}" if others else "")
        + f". Event id: {taken.get('event_id', 'the position')}"
    )
    rest = [name for role, name in taken.items() if role not in ("generator_weight", "event_id")]
    idle = [n for n in names if n not in taken.values() and _LIKELY.match(key_of(n))]
    idle = [name for name in idle if name not in others]
    return [
        first,
        f"Columns: {brief(rest, most=40)}" + f"; passed over: {brief(idle)}" * bool(idle),
    ]


def cautions(
    names: Sequence[str], layout: Layout, taken: Mapping[str, str], settings: Input
) -> Iterator[str]:
    """What a user most likely wants used. An entry under [input.branches] settles each."""
    mapped = dict(settings.branches)
    idle = [name for name in names if name not in taken.values()]
    if "generator_weight" not in mapped:
        yield from _other_weights(idle, taken.get("generator_weight"))
    settled = mapped.keys() | layout.names.keys()
    is_nanoaod = "Jet_pt" in names and not {"nJet", "luminosityBlock"}.isdisjoint(names)
    for role, (branch, what) in _IN_NANOAOD.items() if is_nanoaod and layout.lists else ():
        if role not in settled:
            settled.add(role)
            yield (
                f"it looks like NanoAOD, but {branch} is missing, so no {what} applies. Name a "
                f'flag as {role} under [input.branches] in the card, or else set {role} = ""'
            )
    flags = {"event_good": [name for name in idle if _SELECTED.fullmatch(key_of(name))]}
    for name in LISTS if layout.lists else OBJECTS:
        parts = [key_of(v) for k, v in layout.names.items() if re.fullmatch(f"{name}_(p.|phi)", k)]
        prefix = os.path.commonprefix(parts).removesuffix("p")  # noqa: RUF071
        flags[FLAGS[name][0]] = [
            column
            for column in idle
            if (key := key_of(column)).startswith(prefix) and _QUALITY.fullmatch(key[len(prefix) :])
        ]
    for role, columns in flags.items():
        if columns and role not in settled:
            yield (
                f"its flag {' or '.join(columns[:4])} is not applied. To apply it, set {role} = "
                f'"{columns[0]}" under [input.branches] in the card; else set {role} = ""'
            )


def _weights(names: Iterable[str]) -> list[str]:
    """Without the counters of ROOT's lists."""
    names = list(names)
    counters = {form for name in names for form in (f"n{name}", f"{name.partition('.')[0]}_size")}
    return [
        name
        for name in names
        if (_WEIGHT.search(key := key_of(name)) or _NOMINAL.fullmatch(key))
        and not name.endswith((".fBits", ".fUniqueID"))
        and name not in counters
    ]


def _other_weights(idle: Sequence[str], taken: str | None) -> Iterator[str]:
    others = [name for name in _weights(idle) if not _CORRECTIONS.search(key_of(name))]
    nominal = [name for name in others if _NOMINAL.fullmatch(key_of(name))]
    remedy = "Choose with generator_weight under [input.branches] in the card"
    if taken is None and others:
        yield (
            f"every event gets the weight 1, which passes over {brief(nominal + others)}. "
            f'{remedy}: "{(nominal + others)[0]}", or "" for data'
        )
    elif rivals := [name for name in nominal if name != "Generator_weight"]:
        yield f"its generator weight is {taken}, and not {' or '.join(rivals[:4])}. {remedy}"


def unused_keys(settings: Input, used: Collection[str], why: str) -> Iterator[str]:
    """A warning, if keys of [input] or roles of its branches are set and not among `used`."""
    keys = [key for key, value in settings.to_dict().items() if value != getattr(Input(), key)]
    used = {key.replace(CORRECTED, "pt") for key in used}
    asked = [role for role, name in settings.branches if name or role == "generator_weight"]
    roles = [f"branches.{role}" for role in asked if role not in used]
    if idle := [key for key in keys if key != "branches" and key not in used] + roles:
        verb = "is" if len(idle) == 1 else "are"
        why = f"it is no ROOT file, and {why}" if "tree" in idle else why
        yield f"the card's {', '.join(idle)} under [input] {verb} unused, since {why}"


def brief(names: Iterable[str], most: int = 8) -> str:
    """A list of names, with those that differ only in their last part written once.

    >>> brief(["Jet_pt", "Jet_eta", "weight"])
    'Jet_{pt,eta}, weight'
    """
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        cut = max(name.rfind("_"), name.rfind(".")) + 1 or len(name)
        groups.setdefault(name[:cut], []).append(name[cut:])
    words = [
        start
        + (ends[0] if len(ends) == 1 else f"{{{','.join(ends[:9])}{',...' * (len(ends) > 9)}}}")
        for start, ends in groups.items()
    ]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
