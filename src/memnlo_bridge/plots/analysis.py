"""An analysis' scan, its spectra of m_yy, and the impacts of its nuisances."""

from pathlib import Path

import numpy as np
from scipy.stats import gamma

from memnlo_bridge.analysis import Measurement
from memnlo_bridge.analysis.binned.templates import CONTINUUM, SIGNAL

from .style import KAPPA, figure

M_YY = r"$m_{\gamma\gamma}$ [GeV]"
MOST_IMPACTS = 20
_CURVES = {"extended": ("observed", "black", "-"), "expected": ("expected", "tab:blue", "--")}


def plot_analysis(result: Measurement, path: Path) -> None:
    """The figure that the file is named for: m_yy, impacts, or else the scan."""
    {"m_yy": plot_spectra, "impacts": plot_impacts}.get(path.stem, plot_scan)(result, path)


def plot_scan(result: Measurement, path: Path) -> None:
    with figure(path, 7.5, 5.5) as drawing:
        axes = drawing.subplots()
        for key, curve in result.curves.items():
            (name, colour, style), fit = _CURVES[key], result.fits[key]
            low, high = next(one for one in fit.interval_68 if one[0] <= fit.best <= one[1])
            value = f"{fit.best:.2f}^{{+{high - fit.best:.2f}}}_{{{low - fit.best:.2f}}}"
            axes.plot(result.kappa, 2 * curve, style, color=colour, label=f"{name}: ${value}$")
        for threshold, name in zip(result.thresholds, ("68%", "95%"), strict=True):
            levels = 2 * threshold(result.kappa) + 0 * result.kappa
            axes.plot(result.kappa, levels, ":", color="grey", linewidth=1)
            axes.text(
                0.02, levels[0] + 0.2, name, color="grey", transform=axes.get_yaxis_transform()
            )
        axes.set(xlim=result.kappa[[0, -1]], ylim=(0, 20), xlabel=KAPPA)
        axes.set_ylabel(r"$-2 \Delta \ln \mathcal{L}$")
        axes.set_title(rf"$HH \to b\bar{{b}}\gamma\gamma$, {result.luminosity:g}/fb", loc="left")
        axes.legend(loc="upper center", frameon=True, edgecolor="none")


def plot_spectra(result: Measurement, path: Path) -> None:
    """A row for each region of m_HH, with the score rising to the right."""
    regions: dict[str, list[int]] = {}
    for i, name in enumerate(result.categories):
        regions.setdefault(name.rpartition(",")[0], []).append(i)
    columns, edges = max(3, *map(len, regions.values())), result.edges
    middle, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    total = np.sum(list(result.fitted.values()), axis=0)
    are_events = not np.nansum(result.counts % 1)
    curves = {
        "with HH": (total, "tab:red", "-"),
        "with single Higgs": (total - result.fitted[SIGNAL], "tab:green", "-"),
        "continuum": (result.fitted[CONTINUUM], "tab:blue", "--"),
    }
    with figure(path, 3.2 * columns, 2.5 * len(regions) + 1) as drawing:
        grid = drawing.subplots(len(regions), columns, squeeze=False)
        for row, members in zip(grid, regions.values(), strict=True):
            for axes in row[len(members) :]:
                axes.set_visible(False)
            for axes, i in zip(row, members, strict=False):
                for name, (events, colour, style) in curves.items():
                    heights = events[i] / widths
                    axes.stairs(heights, edges, baseline=None, color=colour, ls=style, label=name)
                n = np.maximum(result.counts[i], 0)
                low, high = gamma.ppf(0.159, np.maximum(n, 1e-9)), gamma.ppf(0.841, n + 1)
                bars = np.abs([n - low, high - n]) / widths * are_events
                axes.errorbar(middle, n / widths, bars, fmt="k.", linewidth=1, label="data")
                axes.set(xlim=edges[[0, -1]], ylim=(0, None))
                axes.tick_params(top=False, right=False, length=5)
                axes.minorticks_off()
                axes.set_title(f"{i}: {result.categories[i]}", fontsize=11)
        handles, names = grid[0, 0].get_legend_handles_labels()
        drawing.legend(handles, names, loc="outside upper center", ncols=4)
        drawing.supxlabel(M_YY)
        drawing.supylabel("events / GeV")


def plot_impacts(result: Measurement, path: Path) -> None:
    impacts = result.impacts[:MOST_IMPACTS][::-1]
    with figure(path, 9.0, 1.5 + 0.4 * max(len(impacts), 3)) as drawing:
        shifts, pulls = drawing.subplots(1, 2, sharey=True)
        names = [one.name + " (all categories)" * (one.pull is None) for one in impacts]
        shifts.barh(names, [one.impact for one in impacts], height=0.6)
        shifts.axvline(0, color="black", linewidth=1)
        pulls.axvspan(-1, 1, color="0.9")
        for place, one in enumerate(impacts):
            if one.pull is not None:
                pulls.errorbar(one.pull, place, xerr=one.error, fmt="ko")
        shifts.set_xlabel(f"impact on {KAPPA}")
        pulls.set(xlim=(-3, 3), xlabel="fitted value and error")
        for axes in (shifts, pulls):
            axes.tick_params(axis="y", which="both", left=False, right=False)
