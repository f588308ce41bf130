"""Events remember the card that shaped them, so that no other is trusted to describe them."""

import json
import math
from dataclasses import fields
from typing import Any

from memnlo_bridge.card import Card, Selection

from .events import Sample

DETECTOR_KEYS = ("sqrt_s", "pt_cut", "collinear_radius", "response")
"""What simulated events depend on, beside the selection."""


def made_with(card: Card, simulated: bool) -> dict[str, Any]:
    """For `Sample.made_with`, in plain JSON."""
    keys = card.to_dict()
    names = ("selection", *(DETECTOR_KEYS if simulated else ()))
    return json.loads(json.dumps({name: keys[name] for name in names}))


def selected_again(before: dict[str, Any], card: Card) -> dict[str, Any]:
    """`made_with` of events that have passed the card's selection too."""
    selection = _tighter(_selection_of(before), card.selection) if before else card.selection
    return before | {"selection": json.loads(json.dumps(selection.to_dict()))}


def card_mismatch(sample: Sample, card: Card) -> str:
    """In words, why the card does not describe the sample's events; empty if it does.

    A tighter selection describes them, since it is applied when they are read.
    """
    if not sample.made_with:
        return ""
    theirs, ours = selected_again(sample.made_with, card), made_with(card, simulated=True)
    changes = [
        f"{key} = {_shown(value)}, not {_shown(ours['selection'][key])}"
        for key, value in theirs["selection"].items()
        if value != ours["selection"][key]
    ]
    for key in DETECTOR_KEYS:
        if key == "response" and theirs.get(key, ours[key]) != ours[key]:
            changes.append("another [response]")
        elif key != "response" and not math.isclose(theirs.get(key, ours[key]), ours[key]):
            changes.append(f"{key} = {theirs[key]:g}, not {ours[key]:g}")
    if not changes:
        return ""
    return (
        f"its events were selected with another card ({'; '.join(changes)}), so this card's "
        "yields and densities do not describe them. Pass the card that made the file"
    )


def _shown(value: object) -> str:
    return "none" if value is None else json.dumps(value)


def _selection_of(keys: dict[str, Any]) -> Selection:
    known = {item.name for item in fields(Selection)}
    return Selection(**{k: v for k, v in keys.get("selection", {}).items() if k in known})


def _tighter(old: Selection, new: Selection) -> Selection:
    """The cuts that an event which passes both has passed."""
    keys: dict[str, object] = {
        "bjet_pt": max(old.bjet_pt, new.bjet_pt),
        "delta_r": max(old.delta_r, new.delta_r),
        "eta_max": min(old.eta_max, new.eta_max),
    }
    for name in ("photon_pt", "photon_pt_over_m_yy", "m_yy", "m_bb", "m_hh"):
        a, b = getattr(old, name), getattr(new, name)
        if a is None or b is None:
            keys[name] = a or b
        elif name.startswith("photon"):
            keys[name] = tuple(map(max, a, b))
        else:
            low, high = max(a[0], b[0]), min(a[1], b[1])
            keys[name] = (low, high) if low < high else a
    return old.updated(keys)
