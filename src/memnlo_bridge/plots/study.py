"""The paper's summary of its five ensembles, and its histogram of the time for a weight."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.stats import norm

from memnlo_bridge.core.arrays import Floats

from .style import KAPPA, figure


def plot_summary(
    best: Mapping[str, Floats], paper: Mapping[str, tuple[float, float]], mirror: float, path: Path
) -> None:
    """For each row, the quantiles of our best fits, and the paper's mean and spread."""
    rows = np.arange(len(best))
    edges = np.array([np.quantile(one, norm.cdf([-2, -1, 0, 1, 2])) for one in best.values()]).T
    means, spreads = np.transpose([paper[name] for name in best])
    with figure(path, 10.0, 5.6) as drawing:
        axes = drawing.subplots()
        for (low, high), colour, share in (((0, 4), "orange", 95), ((1, 3), "turquoise", 68)):
            width, label = edges[high] - edges[low], f"central {share}% of toys"
            axes.barh(rows, width, 0.45, edges[low], color=colour, label=label)
        axes.plot(edges[2], rows, "o", color="black", label="median")
        axes.errorbar(
            means, rows + 0.36, None, spreads, "s", color="grey", markersize=4, label="the paper"
        )
        axes.axvline(1, color="grey", linestyle="--", label="Standard Model")
        axes.axvline(mirror, color="tab:red", label="its mirror in the yield")
        axes.set_yticks(rows, list(best))
        axes.tick_params(axis="y", which="both", left=False, right=False)
        limits = min(edges.min(), 0) - 0.3, max(edges.max(), mirror) + 0.3
        axes.set(xlabel=f"best-fit {KAPPA}", xlim=limits, ylim=(len(rows) - 0.3, -0.6))
        drawing.legend(loc="outside upper center", ncols=3)


def plot_times(milliseconds: Floats, in_a_batch: float, path: Path) -> None:
    edges = np.linspace(0, 1.05 * milliseconds.max(), 61)
    counts = np.histogram(milliseconds, edges)[0]
    mode = edges[counts.argmax()] + edges[1] / 2
    with figure(path, 6.6, 4.8) as drawing:
        axes = drawing.subplots()
        axes.stairs(counts, edges, color="black")
        marks = {"mode": mode, "mean": milliseconds.mean(), "maximum": milliseconds.max()}
        for (name, value), colour in zip(marks.items(), ("green", "red", "blue"), strict=True):
            axes.axvline(
                value, color=f"tab:{colour}", linestyle="--", label=f"{name} {value:.1f} ms"
            )
        axes.set(xlabel="CPU time for one event, called alone [ms]", ylabel="Events", yscale="log")
        axes.set(xlim=edges[[0, -1]], ylim=(0.5, 3 * counts.max()))
        axes.set_title(f"NLO signal weight to 1%; {in_a_batch:.1f} ms in a batch", loc="left")
        axes.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=1)
