"""From a process in MadGraph's syntax to our amplitude."""

import re
from collections import Counter
from dataclasses import dataclass

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import GLUON, QUARKS
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.theory.amplitudes import hh
from memnlo_bridge.theory.amplitudes.backend import Backend
from memnlo_bridge.theory.amplitudes.tree_sums import PROCESSES
from memnlo_bridge.theory.amplitudes.trees import MASSES, tree

HH = "hh"
_FLAVOURS = dict(zip("duscbt", range(1, 7), strict=True))
_PARTICLES = {"g": GLUON, "a": 22, "z": 23, "w+": 24, "w-": -24, "h": 25}
_PARTICLES |= _FLAVOURS | {f"{name}~": -i for name, i in _FLAVOURS.items()}
_NAMES = {i: name for name, i in _PARTICLES.items()}

_OUTGOING = {HH: (25, 25)} | {name: process.outgoing for name, process in PROCESSES.items()}
_DECAYING = {"tth_decayed": [-6, 6], "zh": [23]}
_QED_ORDER = {HH: 2, "bbyy": 2, "tth": 1, "tth_decayed": 1, "hbb": 0, "zh": 2}
_ORDER = re.compile(r"\b(\w+(?:\^2)?)\s*(?:==|<=|=)\s*(\d+)")
_EXCLUSION = re.compile(r"[/$][^,]*")
_KNOWN = (
    "'g g > h h', 'g g > b b~ a a', 'g g > t t~ h', 'g g > t t~ h, t > b w+, t~ > b~ w-', "
    "'g g > h b b~' and 'u u~ > z h, z > b b~', from other partons too and with one extra parton"
)


@dataclass(frozen=True)
class Process:
    name: str
    """`HH`, or a process of `tree`."""
    pdg: tuple[int, ...]
    restrictions: tuple[str, ...] = ()
    """The parts of its definition that may select other diagrams than ours."""

    def __str__(self) -> str:
        names = [_NAMES.get(i, str(i)) for i in self.pdg]
        return f"{' '.join(names[:2])} > {' '.join(names[2:])} ({self.name})"

    @property
    def masses(self) -> list[float]:
        return [MASSES.get(abs(i), 0.0) for i in self.pdg]

    def squared(
        self,
        p: Floats,
        kappa: Floats,
        alpha_s: Floats | float,
        backend: Backend | None = None,
        **others: Floats,
    ) -> Floats:
        if self.name != HH:
            return tree(self.name, self.pdg, p, alpha_s)
        p = p[..., [0, 1, *sorted(range(2, len(self.pdg)), key=lambda i: self.pdg[i] != 25)], :]
        if len(self.pdg) == 4:
            return hh.born(p, kappa, alpha_s, "full", backend, **others)
        return hh.real(p, (self.pdg[0], self.pdg[1]), kappa, alpha_s, "full", backend, **others)


def parse(definition: str) -> Process:
    """The legs are in MadGraph's order: a decay's products take their parent's place."""
    text = re.sub(r"^\s*generate\b|\[.*?\]|@\s*\d+|[()]", " ", definition.lower())
    exclusions = [part.strip() for part in _EXCLUSION.findall(_ORDER.sub(" ", text))]
    orders = _ORDER.findall(text.partition(",")[0])
    steps = _EXCLUSION.sub(" ", _ORDER.sub(" ", text)).split(",")
    (incoming, outgoing), *decays = (_sides(step, definition) for step in steps)
    if len(incoming) != 2:
        raise InputError(f"The process {definition!r} needs two incoming partons before '>'.")
    for parent, products in decays:
        if len(parent) != 1 or parent[0] not in outgoing:
            raise InputError(f"A decay in {definition!r} does not start from an outgoing particle.")
        place = outgoing.index(parent[0])
        outgoing[place : place + 1] = products
    pdg, decayed = (*incoming, *outgoing), sorted(parent[0] for parent, _ in decays)
    names = [name for name in _candidates(pdg) if _DECAYING.get(name, []) == decayed]
    if not names:
        raise InputError(f"There is no amplitude for {definition!r}. There are {_KNOWN}.")
    ours = {"qed": _QED_ORDER[names[0]], "hig": int(names[0] == "hbb"), "hiw": 0}
    unusual = [f"{name.upper()}={n}" for name, n in orders if ours.get(name) != int(n)]
    return Process(names[0], pdg, (*unusual, *exclusions))


def from_pdg(pdg: tuple[int, ...]) -> Process:
    names = _candidates(pdg)
    if len(names) != 1:
        found = " or ".join(names) or "no process of ours"
        raise InputError(f"The PDG ids {pdg} are {found}. Pass --process; there are {_KNOWN}.")
    return Process(names[0], pdg)


def _sides(step: str, definition: str) -> tuple[list[int], list[int]]:
    if step.count(">") != 1:
        raise InputError(
            f"Cannot read the process {definition!r}. Write it as MadGraph does, in quotes and "
            "with one '>' in each step, such as \"g g > h h g\"."
        )
    for word in step.replace(">", " ").split():
        require_choice(word, _PARTICLES, "particle")
    before, after = ([_PARTICLES[word] for word in side.split()] for side in step.split(">"))
    return before, after


def _candidates(pdg: tuple[int, ...]) -> list[str]:
    """The processes with these outgoing particles, and a parton that conserves flavour."""
    if any(i != GLUON and abs(i) not in QUARKS for i in pdg[:2]):
        return []
    flavour = sum(i for i in pdg[:2] if i != GLUON)
    rests = [Counter([flavour])] if flavour else [Counter(), Counter([GLUON])]
    names = [
        name
        for name, outgoing in _OUTGOING.items()
        if any(Counter(pdg[2:]) == Counter(outgoing) + rest for rest in rests)
    ]
    if pdg[:2] == (GLUON, GLUON):
        return [name for name in names if name != "zh"]
    return [name for name in names if name != HH or len(pdg) == 5]
