"""The paper's three histograms of an ensemble: best fits, their errors, and the pulls."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import norm

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.inference.ensembles import Toys

from .style import figure

BINS = 50


def plot_ensemble(result: Toys, path: Path) -> None:
    """Each histogram's outermost bins hold what lies beyond them."""
    best, sigma, truth = result.fitted.best, result.fitted.sigma, result.kappa_lambda
    title = f"{len(best)} toys of {result.luminosity:g}/fb: {', '.join(result.expected)}"
    curved = np.isfinite(sigma)
    with figure(path, 14.0, 4.8) as drawing:
        fits, errors, pulls = drawing.subplots(1, 3)
        _histogram(fits, best, r"best fit $\hat\kappa_\lambda$", True)
        _histogram(errors, sigma[curved], r"$\sigma$ from the curvature", False)
        label = rf"pull $(\hat\kappa_\lambda - {truth:g}) / \sigma$"
        _histogram(pulls, ((best - truth) / sigma)[curved], label, True)
        for axes, value in ((fits, truth), (pulls, 0)):
            axes.axvline(value, ymax=0.7, color="grey", linestyle="--", linewidth=1)
        fits.set_ylabel("Toys")
        fits.set_title(title, loc="left", fontsize=13)


def _histogram(axes: Axes, values: Floats, label: str, with_gaussian: bool) -> None:
    axes.set_xlabel(label)
    if not len(values):
        return
    low, middle, high = (np.quantile(values, norm.cdf(z)) for z in (-1, 0, 1))
    width = max((high - low) / 2, 1e-3)
    ends = np.clip(np.quantile(values, [0.002, 0.998]), middle - 12 * width, middle + 12 * width)
    edges = np.linspace(ends[0] - width / 2, ends[1] + width / 2, BINS + 1)
    counts = np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0]
    axes.stairs(
        counts, edges, color="black", label=f"mean {values.mean():.2f}, std {values.std():.2f}"
    )
    if with_gaussian:
        x = np.linspace(edges[0], edges[-1], 300)
        axes.plot(
            x,
            len(values) * (edges[1] - edges[0]) * norm.pdf(x, middle, width),
            color="tab:red",
            label=rf"Gaussian of the central 68%: {middle:.2f} $\pm$ {width:.2f}",
        )
    axes.set(xlim=edges[[0, -1]], ylim=(0, 1.45 * counts.max()))
    axes.legend(loc="upper center", fontsize=11, borderaxespad=1.2)
