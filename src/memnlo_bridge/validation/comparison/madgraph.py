"""Read what MadGraph5_aMC@NLO writes: the output of ./check, result.dat and param_card.dat."""

import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from memnlo_bridge.core.errors import InputError

from .parameters import CARD_ENTRIES, OURS
from .reference import Line, Printed, Reference, printed, read_lines, record

_NAMES = {name.lower(): name for name in (*OURS, "lam")}
_PARAMETER = re.compile(r"(?:mdl_)?(\w+)\s*=\s*(\S+)", re.I)
_MOMENTUM = re.compile(r"\d{1,2}(?:\s+[-+\d]\S*){4,5}")
_RESULT = re.compile(r"(?:Total )?Matrix element(?: (born|finite))?\s*=\s*(\S+)\s+GeV", re.I)
_SOME_ORDERS = re.compile(r"Selected squared coupling orders", re.I)
_ACCURACY = re.compile(r"Relative accuracy\s*=\s*(\S+)", re.I)
_MODEL = re.compile(r"Couplings of (\S+)", re.I)


def is_check_output(lines: list[Line]) -> bool:
    return any(re.search(r"^\s*Phase space point|Matrix element.*=", s, re.I) for s, _ in lines)


def is_result_file(lines: list[Line]) -> bool:
    return any(re.match(r"\s*PS\s+[-+]?\d", s, re.I) for s, _ in lines)


def read_check_output(lines: list[Line], path: Path) -> Reference:
    """Where MadLoop prints a Born beside its virtual, the Born is the result.

    With split coupling orders, each order has a line of its own, and their total is the result.
    """
    points, values, accuracies, kinds = [], [], [], set()
    parameters: dict[str, float] = {}
    legs: list[list[Printed]] = []
    model, accuracy = None, 0.0
    for line in lines:
        text = " ".join(line.text.split())
        if _MOMENTUM.fullmatch(text):
            index, *words = text.split()
            if int(index) != len(legs) + 1:
                raise InputError(
                    f"{line.place} has momentum {index} where {len(legs) + 1} or the matrix "
                    "element is due. Save the output of ./check again, unchanged."
                )
            legs.append([printed(word, line) for word in words[:4]])
        elif (match := _RESULT.match(text)) and legs:
            is_loop = (match[1] or "").lower() == "finite"
            points.append(legs)
            values.append(printed(match[2], line))
            accuracies.append(accuracy if is_loop else 0.0)
            kinds.add(is_loop)
            legs, accuracy = [], 0.0
        elif match := _ACCURACY.match(text):
            accuracy = max(printed(match[1], line).value, 0.0)
        elif match := _MODEL.match(text):
            model = match[1].lower()
        elif (match := _PARAMETER.fullmatch(text)) and (name := _NAMES.get(match[1].lower())):
            record(parameters, name, printed(match[2], line).value, line.place)
    if legs or not points:
        raise _incomplete(lines, path, bool(legs))
    if len(sizes := sorted({len(point) for point in points})) > 1:
        raise InputError(f"{path} mixes points of {sizes} momenta; give one process in a file.")
    return Reference(
        np.array(points),
        np.array([values]),
        np.array(accuracies),
        parameters=parameters,
        model=model,
        loop_induced=any(kinds),
        some_orders=any(_SOME_ORDERS.search(line.text) for line in lines),
    )


def _incomplete(lines: list[Line], path: Path, has_momenta: bool) -> InputError:
    """Name what the last point lacks, and any line that may have been meant as its result."""
    remedy = "Save the whole output, with ./check > FILE."
    if not has_momenta:
        return InputError(f"{path} lacks the momenta of a point. {remedy}")
    after = takewhile(lambda line: not _MOMENTUM.fullmatch(line.text.strip()), reversed(lines))
    seen = next((line for line in after if "matrix element" in line.text.lower()), None)
    found = f" {seen.place} has {' '.join(seen.text.split())!r:.80} instead." if seen else ""
    return InputError(
        f"{path} lacks the line '[Total] Matrix element = ... GeV^n' of its last point.{found} "
        + remedy
    )


def read_result_file(lines: list[Line], path: Path) -> Reference:
    """MadLoop's result.dat, which holds one point and, of the parameters, alpha_s alone."""
    legs: list[list[Printed]] = []
    entries: dict[str, Printed] = {}
    for line in lines:
        key, *words = line.text.upper().split()
        if key == "PS" and len(words) == 4 and not entries:
            legs.append([printed(word, line) for word in words])
        elif key in ("BORN", "FIN", "ASO2PI", "RETCODE", "ACC") and len(words) == 1:
            entries[key] = printed(words[0], line)
        elif key == "PS":
            raise InputError(
                f"{line.place}: a result.dat starts with one point, as lines 'PS E px py pz'. "
                "Pass the file as MadLoop wrote it."
            )
    # RETCODE follows the numbers, so with it none of them is cut short.
    if missing := [key for key in ("BORN", "FIN", "ASO2PI", "RETCODE") if key not in entries]:
        raise InputError(f"{path} has no line {missing[0]}. Pass the whole result.dat.")
    is_loop = entries["BORN"].value == 0
    return Reference(
        np.array([legs]),
        np.array([[entries["FIN" if is_loop else "BORN"]]]),
        max(entries["ACC"].value, 0.0) if is_loop and "ACC" in entries else 0.0,
        parameters={"aS": 2 * np.pi * entries["ASO2PI"].value},
        loop_induced=is_loop,
    )


def card_beside(result_file: Path) -> Path | None:
    """The param_card.dat next to a result.dat, or where MadGraph's standalone folder has it."""
    folder = result_file.resolve().parent
    places = folder / "param_card.dat", folder.parent.parent / "Cards" / "param_card.dat"
    return next((place for place in places if place.is_file()), None)


def add_param_card(path: Path, parameters: dict[str, float]) -> None:
    """Add the entries of a card in the Les Houches format to `parameters`."""
    block, seen = "", set()
    for line in read_lines(path):
        words = line.text.partition("#")[0].lower().split()
        if words[:1] == ["block"]:
            block = "".join(words[1:2])
            continue
        if words[:1] == ["decay"]:
            entry, words, block = "decay", words[1:], ""
        else:
            entry = block
        if words and words[0].isdecimal() and (name := CARD_ENTRIES.get((entry, int(words[0])))):
            record(parameters, name, printed(" ".join(words[1:]), line).value, line.place)
            seen.add(entry)
    if missing := [entry for entry in ("sminputs", "mass", "decay") if entry not in seen]:
        raise InputError(
            f"{path} has no {missing[0].upper()} entries. Pass MadGraph's whole param_card.dat."
        )
