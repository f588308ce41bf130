"""ROC curves, with the axes and colours of the paper's figure."""

import re
from pathlib import Path

from memnlo_bridge.inference.roc import RocCurves

from .style import figure

COLOURS = {"lo": "black", "nlo": "tab:red", "nlo, calibrated": "tab:blue"}
NAMES = {
    "tth": r"$t\bar{t}H$",
    "bbyy": r"QCD $b\bar{b}\gamma\gamma$",
    "single_h": "Single Higgs",
    "hbb": r"$Hb\bar{b}$",
    "zh": "$ZH$",
}


def plot_roc(result: RocCurves, path: Path, title: str = "") -> None:
    """One panel for each background, with a curve for each order. Lower right is better."""
    curves = result.curves
    with figure(path, 0.6 + 4.9 * len(curves), 5.0) as drawing:
        panels = drawing.subplots(1, len(curves), squeeze=False)[0]
        panels[0].set_title(title, loc="left", fontsize=13)
        for axes, (background, by_order) in zip(panels, curves.items(), strict=True):
            for order, curve in by_order.items():
                method = "MEM@" + re.sub(r"^\w+", lambda word: word[0].upper(), order)
                label = rf"{method}: area {curve.area:.4f} $\pm$ {curve.area_error:.4f}"
                axes.plot(*curve[:2], color=COLOURS[order], label=label)
            axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="HH efficiency")
            axes.set_ylabel(f"{NAMES.get(background, background)} efficiency")
            axes.legend(loc="upper left", fontsize=11)
