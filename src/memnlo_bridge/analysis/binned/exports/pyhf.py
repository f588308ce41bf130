"""A HistFactory workspace without signal, and a patch that adds it at each point of a grid."""

import json
from hashlib import sha256
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from memnlo_bridge.analysis.binned.templates import CONTINUUM, CONTINUUM_RATE, SIGNAL, Templates
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.files import replacing
from memnlo_bridge.inference.contours import Choice

from .histograms import Histogram, as_word, channel, grid, histograms, observed

STRENGTH = "mu"


def write_pyhf(
    templates: Templates, luminosity: float, counts: Floats | None, choice: Choice, folder: Path
) -> list[Path]:
    nominal = _samples(templates, luminosity, 1.0)
    bounded = [
        {"name": one.name_in(category), "bounds": [one.bounds]}
        for one in templates.parameters
        if one.name.startswith(CONTINUUM) or one.name == "spurious_signal"
        for category in range(len(nominal) if one.per_category else 1)
    ]
    workspace = {
        "channels": [{"name": channel(c), "samples": one[1:]} for c, one in enumerate(nominal)],
        "observations": [
            {"name": channel(c), "data": one.tolist()}
            for c, one in enumerate(observed(templates, luminosity, counts))
        ],
        "measurements": [{"name": "HH", "config": {"poi": STRENGTH, "parameters": bounded}}],
        "version": "1.0.0",
    }
    text = json.dumps(workspace, sort_keys=True, ensure_ascii=False)
    patches = []
    for point in grid(choice).tolist():
        moved = {n: x for n, x in zip(choice.values, point, strict=True) if n in choice.scanned}
        name = "_".join(f"{key}_{as_word(value)}" for key, value in moved.items())
        patch = _patch(nominal, _samples(templates, luminosity, [point]))
        patches.append({"metadata": {"name": name, "values": [*moved.values()]}, "patch": patch})
    metadata = {
        "description": f"gg -> HH -> bb gamma gamma in {luminosity:g}/fb. Fix {STRENGTH} at 1.",
        "digests": {"sha256": sha256(text.encode()).hexdigest()},
        "labels": list(choice.scanned),
        # pyhf's schema asks for a record, which only a publication has.
        "references": {"hepdata": "ins0000000"},
    }
    patchset = json.dumps({"metadata": metadata, "patches": patches, "version": "1.0.0"})
    files = {folder / "workspace.json": text, folder / "patchset.json": patchset}
    for path, content in files.items():
        with replacing(path) as draft:
            draft.write_text(content + "\n", encoding="utf-8")
    return list(files)


def _samples(templates: Templates, luminosity: float, at: ArrayLike) -> list[list[dict[str, Any]]]:
    found = histograms(templates, luminosity, at)
    return [[_sample(one, c) for one in processes] for c, processes in enumerate(found)]


def _sample(one: Histogram, category: int) -> dict[str, Any]:
    free = {SIGNAL: [STRENGTH], CONTINUUM: [f"{CONTINUUM_RATE}_{category}"]}.get(one.process, [])
    modifiers: list[tuple[str, str, object]] = [(name, "normfactor", None) for name in free]
    for name, (up, down) in one.ratios.items():
        modifiers.append((name, "normsys", {"hi": up, "lo": down}))
    for name, (up, down) in one.shapes.items():
        modifiers.append((name, "histosys", {"hi_data": _short(up), "lo_data": _short(down)}))
    return {
        "name": one.process,
        "data": _short(one.events),
        "modifiers": [dict(zip(("name", "type", "data"), m, strict=True)) for m in modifiers],
    }


def _short(events: Floats) -> list[float]:
    return [float(f"{one:.7g}") for one in events]


def _patch(old: list[list[dict[str, Any]]], new: list[list[dict[str, Any]]]) -> list[object]:
    """Add the signal, and replace the single-Higgs samples that follow the coupling."""
    return [
        {"op": "replace" if i else "add", "path": f"/channels/{c}/samples/{i}", "value": sample}
        for c, samples in enumerate(new)
        for i, sample in enumerate(samples)
        if not i or sample != old[c][i]
    ]
