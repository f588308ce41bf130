"""How a shower takes over from the generator, so that no emission is counted twice or missed.

The settings are those of Pythia's manual, under "POWHEG Matching" and "aMC@NLO Matching".
"""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from memnlo_bridge.events.batches import warn

DESCRIPTIONS = {
    "powheg": "from the kinematic limit, with POWHEG's veto on emissions above each event's scale",
    "mcatnlo": "from each event's scale, with the global recoil that MC@NLO subtracts",
    "scale": "from each event's scale, without a veto",
}
MATCHINGS = ("auto", *DESCRIPTIONS)

_POWHEG = re.compile(r"powheg[- _]?box|powheg\.input|<generator[^<>]{0,200}powheg", re.IGNORECASE)
_RUN_CARD = re.compile(
    r"\s*([^\s#=]+)\s*=\s*(parton_shower|ickkw|ktdurham|ptlund)\b", re.IGNORECASE
)
_ISR_EMISSION = 43
"""Pythia's status code."""


class Header:
    """What the lines before a file's first event tell of its generator."""

    def __init__(self) -> None:
        self.complete = False
        self._powheg = False
        self._run_card: dict[str, str] = {}

    def watch(self, lines: Iterable[str]) -> Iterator[str]:
        """Pass the lines on, and take note of them until the header is `complete`."""
        for line in lines:
            if not self.complete:
                self._powheg |= bool(_POWHEG.search(line))
                if match := _RUN_CARD.match(line):
                    self._run_card[match[2].lower()] = match[1].strip("'\"").upper()
            yield line

    def matching(self, chosen: str, name: str) -> str:
        """The one to use, with a warning if no matching of ours is right for the file."""
        shower = self._run_card.get("parton_shower")
        for key, value in self._run_card.items():
            if key != "parton_shower" and re.match(r"\+?[0.]*[1-9]", value):
                warn(
                    name,
                    f"its header has {key} = {value}, so it is meant for jet merging, which is not "
                    "done here. Extra jets are counted twice, and the cross section is too large",
                )
        if chosen != "auto":
            return chosen
        if shower not in (None, "PYTHIA8"):
            warn(name, f"its MC@NLO events are made for {shower}, and are not NLO with Pythia 8")
        return "mcatnlo" if shower else "powheg" if self._powheg else "scale"


def settings(matching: str, born_partons: int) -> list[str]:
    """`born_partons` counts the coloured particles that leave the Born process."""
    start = 2 if matching == "powheg" else 1
    lines = [f"SpaceShower:pTmaxMatch = {start}", f"TimeShower:pTmaxMatch = {start}"]
    if matching == "mcatnlo":
        lines += [
            "SpaceShower:MEcorrections = off",
            "TimeShower:MEcorrections = off",
            "TimeShower:weightGluonToQuark = 1",
            "TimeShower:globalRecoil = on",
            "TimeShower:globalRecoilMode = 2",
            "TimeShower:nMaxGlobalRecoil = 1",
            "TimeShower:nMaxGlobalBranch = 1",
            "TimeShower:limitPTmaxGlobal = on",
            f"TimeShower:nPartonsInBorn = {born_partons}",
        ]
    return lines


def powheg_veto(module: Any, pythia: Any) -> Any:  # noqa: ANN401
    """User hooks that veto the hard process's emissions which POWHEG would call too hard.

    Pythia's wheel lacks its PowhegHooks. These are the choices that its manual recommends
    (pTdef = 1; pThard, pTemt and emitted = 0), with every emission checked and not only three.
    """
    process = pythia.process

    def vetoes_initial(_: object, first: int, event: Any, system: int) -> bool:  # noqa: ANN401
        new = (event[i] for i in range(first, event.size()))
        return system == 0 and any(
            p.status() == _ISR_EMISSION and p.pT() > process.scale() for p in new
        )

    def vetoes_final(_: object, first: int, event: Any, system: int, in_decay: bool) -> bool:  # noqa: ANN401
        if system != 0 or in_decay:
            return False
        radiator, emitted = event[first], event[first + 1]
        # A beam's first daughter is the parton that now enters the hard process.
        total = event[event[1].daughter1()].p() + event[event[2].daughter1()].p()
        return bool(_final_hardness(radiator.p(), emitted.p(), total) > process.scale())

    methods = {
        "canVetoISREmission": lambda _: True,
        "canVetoFSREmission": lambda _: True,
        "doVetoISREmission": vetoes_initial,
        "doVetoFSREmission": vetoes_final,
    }
    return type("PowhegVeto", (module.UserHooks,), methods)()


def _final_hardness(p: Any, k: Any, total: Any) -> float:  # noqa: ANN401
    """kT^2 = 2 p.k E_p E_k / (E_p + E_k)^2, with the energies in the rest frame of `total`."""

    def dot(a: Any, b: Any) -> float:  # noqa: ANN401
        return float(a.e() * b.e() - a.px() * b.px() - a.py() * b.py() - a.pz() * b.pz())

    first, second = dot(p, total), dot(k, total)
    return math.sqrt(max(2 * dot(p, k) * first * second, 0.0)) / (first + second)
