"""The Higgs peak in m_yy, from simulation.

A category has few rows, so it gives only the peak's place and width. The form is that of all the
process's rows, each measured in the place and the width of its own category.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from memnlo_bridge.core.arrays import Floats, Ints

PRIOR_ROWS = 30.0
"""A category's place and width are averaged with those of all, as if these came from so many."""
_STEP, _SMOOTHING = 0.02, 0.1
"""In units of the width."""
_GRID = np.arange(-60, 60, _STEP)


class Masses(NamedTuple):
    """Simulated rows."""

    m_yy: Floats
    category: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Peak:
    centres: Floats
    widths: Floats
    cumulative: Floats
    """On `_GRID`."""

    @classmethod
    def of(cls, rows: Masses, centres: Floats, widths: Floats) -> "Peak":
        pulls = (rows.m_yy - centres[rows.category]) / widths[rows.category]
        counts = np.histogram(pulls, _GRID, weights=rows.weights)[0]
        below = np.append(0, np.cumsum(gaussian_filter1d(counts, _SMOOTHING / _STEP)))
        # Negative weights can make the sum fall.
        return cls(centres, widths, np.maximum.accumulate(below))

    def binned(self, edges: Floats, scale: float = 1.0, stretch: float = 1.0) -> Floats:
        """The shares (categories, bins), with factors on the peak's place and on its width."""
        pulls = (edges / scale - self.centres[:, None]) / (stretch * self.widths[:, None])
        shares = np.diff(np.interp(pulls, _GRID, self.cumulative / self.cumulative[-1])) + 1e-9
        return shares / shares.sum(axis=1, keepdims=True)


def place_and_width(m_yy: Floats, weights: Floats) -> Floats:
    """The median, and half the range of the central 68%."""
    low, median, high = np.quantile(
        m_yy, (0.16, 0.5, 0.84), weights=np.abs(weights), method="inverted_cdf"
    )
    return np.array([median, max((high - low) / 2, 0.01)])


def places_and_widths(rows: Masses, categories: int) -> tuple[Floats, Floats]:
    overall, found = place_and_width(rows.m_yy, rows.weights), []
    for category in range(categories):
        inside = rows.category == category
        size = effective_rows(np.abs(rows.weights[inside]))
        own = place_and_width(rows.m_yy[inside], rows.weights[inside]) if size else overall
        found.append((size * own + PRIOR_ROWS * overall) / (size + PRIOR_ROWS))
    centres, widths = np.transpose(found)
    return centres, widths


def effective_rows(weights: Floats) -> float:
    """How many rows of equal weight would be as precise."""
    total = weights.sum(dtype=float)
    return float(total**2 / np.square(weights, dtype=float).sum()) if total > 0 else 0.0
