"""The likelihood scan, in the colours of the paper's figure."""

from pathlib import Path

import numpy as np

from memnlo_bridge.inference.fit import Scan

from .style import KAPPA, figure

COLOURS = {"kinematic": "black", "yield": "tab:green", "extended": "tab:red"}


def plot_scan(result: Scan, path: Path) -> None:
    """Draw the whole range, and beside it the minimum with its parabola."""
    headline = result.headline
    best = result.fits[headline]
    pieces = [
        next(p for p in f.interval_95 if p[0] <= f.best <= p[1])
        for f in (best, result.fits["kinematic"])
    ]
    low, high = np.min(pieces), np.max(pieces)
    margin = 0.35 * (high - low)
    near = np.linspace(
        max(low - margin, result.kappa[0]), min(high + margin, result.kappa[-1]), 200
    )

    with figure(path, 11.5, 5.0) as drawing:
        whole, zoom = drawing.subplots(1, 2)
        for name, fitted in result.fits.items():
            label = rf"$\mathcal{{L}}_\mathrm{{{name}}}$"
            whole.plot(result.kappa, result.curves[name], color=COLOURS[name], label=label)
            zoom.plot(
                near, result.likelihood.curve(name, near) - fitted.minimum, color=COLOURS[name]
            )
        parabola = ((near - best.best) / best.sigma) ** 2 / 2
        zoom.plot(near, parabola, "--", color="tab:blue", label="parabola at the minimum")
        for threshold, name in zip(result.thresholds, ("68%", "95%"), strict=True):
            levels = threshold(near) + 0 * near
            zoom.plot(near, levels, color="grey", linestyle=":", linewidth=1)
            name += ", Neyman" * (result.intervals == "neyman")
            zoom.text(
                0.02, levels[0] + 0.05, name, color="grey", transform=zoom.get_yaxis_transform()
            )
        top = max(6.0, 1.25 * float(np.median(result.curves[headline])))
        whole.set(xlim=result.kappa[[0, -1]], ylim=(0, top))
        zoom.set(xlim=near[[0, -1]], ylim=(0, 4.5))
        whole.set_title(f"{result.events_used} events, MEM@{result.order.upper()}", loc="left")
        zoom.set_title(rf"{headline}: {KAPPA} = {best.best:.2f} $\pm$ {best.sigma:.2f}", loc="left")
        for axes in (whole, zoom):
            axes.set(xlabel=KAPPA, ylabel=r"$-\Delta \ln \mathcal{L}$")
            axes.legend(loc="upper center", frameon=True, edgecolor="none")
