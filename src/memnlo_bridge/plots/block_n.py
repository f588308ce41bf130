"""The six panels of Block N's validation, with the colours of the paper's figure."""

from pathlib import Path

import numpy as np

from memnlo_bridge.validation.block_n import BlockNCheck
from memnlo_bridge.validation.profiles import STAGES

from .style import figure


def plot_block_n(result: BlockNCheck, path: Path) -> None:
    """A row for each stage: the core on a linear scale, and all of p_z on a logarithmic one."""
    edges, widths = result.edges, np.diff(result.edges)
    centres = edges[:-1] + widths / 2
    errors = result.stages["full"].histograms.errors
    with figure(path, 11.0, 10.5) as drawing:
        drawing.suptitle(f"Block N against {result.radiating} events of {result.source}")
        panels = drawing.subplots(len(result.stages), 2, sharex="col", sharey="col")
        for row, (name, (bins, width)) in zip(panels, result.stages.items(), strict=True):
            for axes in row:
                axes.errorbar(
                    centres,
                    bins.observed / widths,
                    errors / widths,
                    widths / 2,
                    fmt=".",
                    color="tab:red",
                    label=f"Events\nrms {width.observed:.0f} GeV",
                )
                label = f"Integrand\nrms {width.predicted:.0f} GeV"
                axes.stairs(bins.predicted / widths, edges, color="tab:blue", lw=1.8, label=label)
            row[0].set_title(STAGES[name], loc="left")
            merit = rf"$\chi^2$ / ndf = {bins.chi2:,.1f} / {bins.ndf}, p = {bins.p_value:.2g}"
            row[1].set_title(merit, loc="right")
            row[0].set_ylabel("normalised [1 / GeV]")
            row[0].legend(loc="upper right", reverse=True, borderaxespad=1)
        reach = min(2 * result.stages["full"].width.observed, edges[-1])
        top = panels[0, 0].get_ylim()[1]
        panels[0, 0].set(xlim=(-reach, reach), ylim=(-0.04 * top, top))
        panels[0, 1].set(xlim=edges[[0, -1]], yscale="log")
        for axes in panels[-1]:
            axes.set_xlabel(r"$p_z$ of the parton [GeV]")
