"""The likelihood of one coupling, or the contours of two."""

from pathlib import Path

from memnlo_bridge.core.polynomial import STANDARD_MODEL
from memnlo_bridge.inference.contours import CONTOURS, SHOWN, CouplingScan
from memnlo_bridge.inference.fit.intervals import THRESHOLD_68, THRESHOLD_95

from .style import KAPPA, figure

_SYMBOLS = KAPPA, r"$\kappa_t$", "$c_{tthh}$", "$c_{ggh}$", "$c_{gghh}$"
LABELS = dict(zip(STANDARD_MODEL, _SYMBOLS, strict=True))


def plot_contours(result: CouplingScan, path: Path) -> None:
    names, grids = list(result.grids), list(result.grids.values())
    with figure(path, 6.4, 5.4) as drawing:
        axes = drawing.subplots()
        if len(names) == 1:
            axes.plot(grids[0], result.surface, color="tab:red")
            for level in (THRESHOLD_68, THRESHOLD_95):
                axes.axhline(level, color="grey", linestyle=":", linewidth=1)
            axes.set(xlim=grids[0][[0, -1]], ylim=(0, SHOWN), ylabel=r"$-\Delta \ln \mathcal{L}$")
        else:
            styles = "solid", "dashed"
            axes.contour(*grids, result.surface.T, CONTOURS, colors="tab:red", linestyles=styles)
            axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), ylabel=LABELS[names[1]])
            for style, label in zip(styles, ("68%", "95%"), strict=True):
                axes.plot([], [], color="tab:red", linestyle=style, label=label)
            for point, marker, label in ((result.best, "r+", "best"), (STANDARD_MODEL, "k*", "SM")):
                axes.plot(*(point[name] for name in names), marker, markersize=11, label=label)
            drawing.legend(loc="outside lower center", ncols=4)
        profiled = ", ".join(LABELS[name] for name in result.profiled)
        axes.set_title(result.title + f"; {profiled} profiled" * bool(profiled), loc="left")
        axes.set_xlabel(LABELS[names[0]])
