"""One look for all figures, with no change to matplotlib's global state."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
import mplhep
from matplotlib.figure import Figure

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import replacing

KAPPA = r"$\kappa_\lambda$"
_SIZES = {"font.size": 13, "axes.labelsize": 15, "xtick.labelsize": 12, "ytick.labelsize": 12}


@contextmanager
def figure(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches, which is saved to `path` when the block ends."""
    with matplotlib.style.context([mplhep.style.ROOT, {**_SIZES, "legend.fontsize": 12}]):
        drawing = Figure(figsize=(width, height), layout="constrained")
        formats = drawing.canvas.get_supported_filetypes()
        if path.suffix[1:].lower() not in formats:
            raise InputError(f"Cannot draw to {path}; end its name in .png, .pdf or .svg.")
        yield drawing
        with replacing(path) as draft:
            drawing.savefig(draft, dpi=130)
