"""Fitted transfer functions and efficiencies over the objects that they were fitted to."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from memnlo_bridge.detector.calibration import Region, groups

from .style import figure

COLOURS = ("tab:blue", "tab:red")


def plot_calibration(regions: Sequence[Region], path: Path) -> None:
    """A row for each region: the softer and the harder half of its objects, and the efficiency."""
    with figure(path, 13.0, 3.2 * len(regions)) as drawing:
        for region, row in zip(
            regions, drawing.subplots(len(regions), 3, squeeze=False), strict=True
        ):
            _ratios(region, row[0], "linear")
            _ratios(region, row[1], "log")
            _efficiency(region, row[2])
            row[0].set_title(region.title, loc="left")
            row[1].set_title(f"{region.shape.name}, misfit {region.misfit:.1%}", loc="left")
            row[0].legend(loc="upper left", fontsize=9, handlelength=1)


def _ratios(region: Region, axes: Axes, scale: str) -> None:
    """The curves are the fit, averaged over the objects' true energies."""
    found = region.pairs.where(region.pairs.found)
    ratio, middle = found.measured / found.true, np.median(found.true)
    tail = 0.002 if scale == "log" else 0.02
    edges = np.linspace(np.quantile(ratio, tail), np.quantile(ratio, 1 - tail), 36)
    x, soft = np.linspace(edges[0], edges[-1], 200), found.true <= middle
    for half, sign, colour in zip((soft, ~soft), "<>", COLOURS, strict=True):
        if not half.any():
            continue
        counts, unit = np.histogram(ratio[half], edges)[0], half.sum() * np.diff(edges)
        label = rf"$E_\mathrm{{true}}$ {sign} {middle:.0f} GeV"
        centres = (edges[1:] + edges[:-1]) / 2
        axes.errorbar(centres, counts / unit, counts**0.5 / unit, fmt=".", c=colour, label=label)
        true = np.quantile(found.true[half], np.linspace(0.0025, 0.9975, 200))[:, None]
        curve = (true * np.exp(region.shape.log_density(x * true, true))).mean(axis=0)
        axes.plot(x, curve, color=colour)
    axes.set(xlabel="measured / true energy", ylabel="density", yscale=scale, xlim=edges[[0, -1]])
    axes.set_ylim(bottom=1 / (len(ratio) * (edges[1] - edges[0])) if scale == "log" else 0)


def _efficiency(region: Region, axes: Axes) -> None:
    pairs = region.pairs
    rows = groups(pairs.pt, 16)
    shares = np.array([pairs.found[group].mean() for group in rows])
    errors = np.sqrt(shares * (1 - shares) / [len(group) for group in rows])
    axes.errorbar([np.median(pairs.pt[group]) for group in rows], shares, errors, fmt="k.")
    sizes = np.linspace(pairs.pt.min(), np.quantile(pairs.pt, 0.97), 200)
    axes.plot(sizes, region.shape.chance(sizes, np.array([1.0, 1, 0, 0])), color="black")
    axes.set(xlabel=r"true $p_T$ [GeV]", ylabel="efficiency", ylim=(0, 1.05))
