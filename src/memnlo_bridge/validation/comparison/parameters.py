"""Which of MadGraph's parameters an amplitude depends on, and how."""

import math
from typing import NamedTuple

from memnlo_bridge.core.constants import G_FERMI, M_HIGGS, M_TOP, M_W, M_Z, VEV, WIDTH_TOP, WIDTH_Z
from memnlo_bridge.core.errors import InputError

OURS = {
    "aS": 0.118,
    "Gf": G_FERMI,
    "aEWM1": math.pi * VEV**2 / (M_W**2 * (1 - (M_W / M_Z) ** 2)),
    "MH": M_HIGGS,
    "MT": M_TOP,
    "ymt": M_TOP,
    "MZ": M_Z,
    "WZ": WIDTH_Z,
} | dict.fromkeys(("WT", "WH", "MB", "ymb", "ymc"), 0.0)

CARD_ENTRIES = {
    ("sminputs", 1): "aEWM1",
    ("sminputs", 2): "Gf",
    ("sminputs", 3): "aS",
    ("mass", 5): "MB",
    ("mass", 6): "MT",
    ("mass", 23): "MZ",
    ("mass", 25): "MH",
    ("yukawa", 4): "ymc",
    ("yukawa", 5): "ymb",
    ("yukawa", 6): "ymt",
    ("decay", 6): "WT",
    ("decay", 23): "WZ",
    ("decay", 25): "WH",
}
"""The block and the number of each parameter in a param_card.dat."""


class Dependence(NamedTuple):
    powers: dict[str, int]
    """The squared amplitude is proportional to these powers, besides that of alpha_s."""
    fixed: tuple[str, ...]
    """These must equal ours."""


DEPENDENCE = {
    "hh": Dependence({"Gf": 2}, ("MH", "MT", "ymt", "WT", "WH", "ymb", "ymc")),
    "bbyy": Dependence({"aEWM1": -2}, ("MB",)),
    "tth": Dependence({"Gf": 1, "ymt": 2}, ("MH", "MT", "WT")),
    "tth_decayed": Dependence({"ymt": 2}, ("Gf", "aEWM1", "MZ", "MH", "MT", "MB")),
    "hbb": Dependence({"Gf": 1}, ("MH", "MT", "MB", "ymb")),
    "zh": Dependence({}, ("Gf", "aEWM1", "MZ", "WZ", "MH", "MB", "ymb")),
}


def rescaling(process: str, theirs: dict[str, float]) -> tuple[float, list[str]]:
    """The factor that takes our amplitude to their parameters, and notes on how it came about."""
    powers, fixed = DEPENDENCE[process]
    different = [n for n in OURS if n in theirs and not math.isclose(theirs[n], OURS[n])]
    if wrong := [name for name in fixed if name in different]:
        raise InputError(
            f"The reference has {_listed(wrong, theirs)}, and no exact rescaling takes {process} "
            f"there. Run it again with {_listed(wrong, OURS)} in its param_card.dat."
        )
    rescaled = [name for name in powers if name in different]
    if wrong := [name for name in rescaled if theirs[name] <= 0]:
        raise InputError(f"The reference has {_listed(wrong, theirs)}; give a value above 0.")
    notes = [f"Ours is rescaled exactly to {_listed(rescaled, theirs)}."] if rescaled else []
    # A model that sets a parameter to zero does not list it.
    listed = "MH" in theirs
    assumed = [n for n in (*powers, *fixed) if n not in theirs and (OURS[n] or not listed)]
    if assumed:
        notes.append(f"Assumed, for want of a --param-card: {_listed(assumed, OURS)}.")
    return math.prod((theirs[name] / OURS[name]) ** powers[name] for name in rescaled), notes


def width_caveat(process: str, theirs: dict[str, float]) -> list[str]:
    """No param_card.dat describes tth_decayed: MadGraph gives every top the same width."""
    if process != "tth_decayed" or "WT" not in theirs:
        return []
    return [
        f"it gives every top propagator WT = {theirs['WT']:g}, where ours has {WIDTH_TOP:g} in "
        "the two resonant ones and 0 in the others"
    ]


def kappa_lambda(theirs: dict[str, float]) -> float:
    """From the Higgs self-coupling `lam`, which is G_F m_H^2 / sqrt(2) in the Standard Model."""
    if "lam" not in theirs:
        return 1.0
    return theirs["lam"] * math.sqrt(2) / (theirs.get("Gf", G_FERMI) * M_HIGGS**2)


def _listed(names: list[str], values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {values[name]:.10g}" for name in names)
