"""A datacard of CMS Combine with its shapes, for the HH model, which combines a few signals."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr

from memnlo_bridge.analysis.binned.templates import (
    CONTINUUM,
    CONTINUUM_RATE,
    PARAMETERS,
    Templates,
    monomials_at,
)
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.files import replacing
from memnlo_bridge.core.polynomial import free_couplings
from memnlo_bridge.inference.contours import Choice

from .histograms import Histogram, as_word, channel, grid, histograms, observed

SIGNALS = {"ggHH_kl_1_kt_1": 1.0, "ggHH_kl_2p45_kt_1": 2.45, "ggHH_kl_5_kt_1": 5.0}
CMS = {"kl": 1.0, "kt": 1.0, "c2": 1.0, "cg": 1.5, "c2g": -3.0}
"""Its names of the five couplings, and its values over ours."""
CARD, SHAPES = "datacard.txt", "shapes.root"
_RULE = "-" * 40
_HEAD = """\
# gg -> HH -> bb gamma gamma in {luminosity:g}/fb, by memnlo_bridge.
# The signals are normalised as the samples are, and single Higgs is the SM's: the NNLO factor and
# the dependence of single Higgs on the couplings are left to the physics model."""


def write_combine(
    templates: Templates, luminosity: float, counts: Floats | None, choice: Choice, folder: Path
) -> list[Path]:
    templates = replace(templates, nnlo=False, single_higgs=False)
    data = observed(templates, luminosity, counts)
    signals = _signals(templates, choice)
    at = {name: histograms(templates, luminosity, point) for name, point in signals.items()}
    columns = [
        (channel(c), number, one)
        for c, (_, *others) in enumerate(histograms(templates, luminosity, 1.0))
        for number, one in enumerate(
            [*(found[c][0]._replace(process=name) for name, found in at.items()), *others],
            start=1 - len(signals),
        )
    ]
    shapes = {f"{channel(c)}/data_obs": one for c, one in enumerate(data)}
    names = dict.fromkeys(name for *_, one in columns for name in (*one.ratios, *one.shapes))
    shaped = {name for *_, one in columns for name in one.shapes}
    for place, _, one in columns:
        shapes[f"{place}/{one.process}"] = one.events
        for name in shaped & {*one.ratios, *one.shapes}:
            sides = one.shapes.get(name, one.events) * one.ratios.get(name, np.ones(2))[:, None]
            for side, events in zip(("Up", "Down"), sides, strict=True):
                shapes[f"{place}/{one.process}_{name}{side}"] = np.maximum(events, 0)

    rows = [
        ["bin", "", *(place for place, *_ in columns)],
        ["process", "", *(one.process for *_, one in columns)],
        ["process", "", *(str(number) for _, number, _ in columns)],
        ["rate", "", *(f"{one.events.sum():.9g}" for *_, one in columns)],
        *(
            [name, "shape" if name in shaped else "lnN"]
            + [_effect(one, name, name in shaped) for *_, one in columns]
            for name in names
        ),
    ]
    widths = np.char.str_len(rows).max(axis=0)
    table = [" ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    low, high = PARAMETERS[CONTINUUM_RATE].bounds
    lines = [
        _HEAD.format(luminosity=luminosity),
        f"imax {len(data)}",
        f"jmax {len(columns) // len(data) - 1}",
        f"kmax {len(names)}",
        _RULE,
        f"shapes * * {SHAPES} $CHANNEL/$PROCESS $CHANNEL/$PROCESS_$SYSTEMATIC",
        _RULE,
        " ".join(["bin", *map(channel, range(len(data)))]),
        " ".join(["observation", *(f"{one.sum():.9g}" for one in data)]),
        _RULE,
        *table[:4],
        _RULE,
        *table[4:],
        *(
            f"{CONTINUUM_RATE}_{c} rateParam {channel(c)} {CONTINUUM} 1 [{low:g},{high:g}]"
            for c in range(len(data))
        ),
    ]
    _write_shapes(shapes, templates.edges, folder / SHAPES)
    with replacing(folder / CARD) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return [folder / CARD, folder / SHAPES]


def _signals(templates: Templates, choice: Choice) -> Mapping[str, ArrayLike]:
    """Points whose linear combinations give the signal at all others, by their names."""
    moved = free_couplings(choice.values, choice.scanned)
    if set(moved) <= {"kappa_lambda", "kappa_t"}:
        return SIGNALS
    monomials = monomials_at(templates.basis, points := grid(choice))
    scaled = monomials / np.linalg.norm(monomials, axis=1, keepdims=True).clip(1e-9)
    order = qr(scaled.T, mode="r", pivoting=True)[1][: np.linalg.matrix_rank(scaled)]
    found = {}
    for point in points[np.sort(order)]:
        values = zip(CMS, point * list(CMS.values()) + 0.0, choice.values, strict=True)
        words = (f"{k}_{as_word(x)}" for k, x, name in values if k in ("kl", "kt") or name in moved)
        found["_".join(["ggHH", *words])] = point[None]
    return found


def _effect(one: Histogram, name: str, is_shape: bool) -> str:
    if name not in (*one.ratios, *one.shapes):
        return "-"
    return "1" if is_shape else "{1:.6g}/{0:.6g}".format(*one.ratios[name])


def _write_shapes(shapes: dict[str, Floats], edges: Floats, path: Path) -> None:
    import uproot

    with replacing(path) as draft, draft.open("w+b") as stream, uproot.recreate(stream) as file:
        file.update({name: (events, edges) for name, events in sorted(shapes.items())})
