"""Our spectra over the published ones, each with a panel of ratios."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from memnlo_bridge.validation.spectra import Comparison, SpectraCheck

from .style import KAPPA, figure

COLOURS = {"lo": "tab:gray", "nlo-fixed": "tab:blue", "nlo": "tab:red"}
AXES = {
    "m_hh": (r"$m_{HH}$ [GeV]", "fb / GeV"),
    "pt_h": (r"$p_T$ of either Higgs boson [GeV]", "fb / GeV"),
    "y_hh": (r"$y_{HH}$", "fb"),
}
NEGLIGIBLE = 1e-5
"""Published bins below this share of the largest are noise around zero, and get no ratio."""


def plot_spectra(result: SpectraCheck, path: Path) -> None:
    """A row for each energy. The ratios leave out the leading order."""
    energies = list(dict.fromkeys(one.published.sqrt_s for one in result.comparisons))
    rows = [[one for one in result.comparisons if one.published.sqrt_s == e] for e in energies]
    columns = max(map(len, rows))
    with figure(path, max(4.0 * columns, 8.0), 0.6 + 4.8 * len(rows)) as drawing:
        grid = drawing.add_gridspec(2 * len(rows), columns, height_ratios=[3, 2] * len(rows))
        for i, row in enumerate(rows):
            for j, comparison in enumerate(row):
                top = drawing.add_subplot(grid[2 * i, j])
                _panels(comparison, top, drawing.add_subplot(grid[2 * i + 1, j], sharex=top))
        drawing.legend(
            *top.get_legend_handles_labels(),
            loc="outside upper center",
            ncols=4,
            title=f"Ours with {Path(result.card.pdf).name}. Grey bands: published errors",
        )


def _panels(comparison: Comparison, top: Axes, bottom: Axes) -> None:
    theirs = comparison.published
    edges, widths = theirs.edges, np.diff(theirs.edges)
    centres = edges[:-1] + widths / 2
    values = np.where(theirs.values > NEGLIGIBLE * theirs.values.max(), theirs.values, np.nan)
    top.errorbar(centres, values / widths, theirs.errors / widths, fmt="k.", label="Published NLO")
    band = theirs.errors / values
    bottom.bar(centres, 2 * band, widths, 1 - band, color="0.85")
    bottom.axhline(1, color="black", lw=0.8)
    for order, ours in comparison.ours.items():
        top.stairs(ours.values / widths, edges, color=COLOURS[order], lw=1.3, label=order)
        if order != "lo":
            ratio, error = ours.values / values, ours.errors / values
            bottom.errorbar(centres, ratio, error, fmt=".", color=COLOURS[order], lw=1)
    label, unit = AXES[theirs.observable]
    low, high = np.nanmin(values / widths), np.nanmax(values / widths)
    top.set(yscale="log", ylim=(low / 3, 2 * high), xlim=edges[[0, -1]], ylabel=unit)
    top.set_title(f"{theirs.sqrt_s / 1000:g} TeV, {KAPPA} = {theirs.kappa_lambda:g}", loc="left")
    top.tick_params(labelbottom=False)
    bottom.set(xlabel=label, ylabel="ratio", ylim=(0.82, 1.28))
