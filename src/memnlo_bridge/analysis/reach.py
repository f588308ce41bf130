"""Whether data and simulation reach equally far in the variables that analyses cut on."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import delta_r2, eta, mass, pair_mass, pt

from .binned.peaks import effective_rows

SLACK = {
    "m_yy": 0.015,
    "photon1_pt": 0.03,
    "photon2_pt": 0.03,
    "photon1_pt_over_m_yy": 0.02,
    "photon2_pt_over_m_yy": 0.02,
    "bjet1_pt": 0.07,
    "bjet2_pt": 0.07,
    "m_bb": 0.07,
    "m_hh": 0.05,
    "photon_eta_max": 0.01,
    "bjet_eta_max": 0.01,
    "delta_r_min": 0.02,
}
"""By how much an edge may move through the energy scales, as a fraction."""
LEVELS = np.linspace(0, 1, 201)
ROWS, SHARE = 25.0, 0.02
"""A gap is a cut if so many rows, and such a share of all, would have fallen into it."""


class Reach(NamedTuple):
    quantiles: Floats
    """Shape (LEVELS, variables). Those that are not known are NaN."""
    rows: float
    """The effective number behind them."""

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Reach":
        sizes = np.abs(weights)
        return cls(
            np.quantile(values, LEVELS, axis=0, weights=sizes, method="inverted_cdf"),
            effective_rows(sizes),
        )

    def gap_in(self, other: "Reach") -> tuple[str, float] | None:
        """Where `other` stops shortest, in words, and the share of these rows that lie there."""
        gaps = []
        for (name, slack), ours, theirs in zip(
            SLACK.items(), self.quantiles.T, other.quantiles.T, strict=False
        ):
            low, high = theirs[0], theirs[-1]
            below = np.interp(low * (1 - slack), ours, LEVELS)
            above = 1 - np.interp(high * (1 + slack), ours, LEVELS)
            for share, side in (below, f"below {low:.4g}"), (above, f"above {high:.4g}"):
                if share > SHARE and share * min(self.rows, other.rows) > ROWS:
                    gaps.append((f"{name} {side}", float(share)))
        return max(gaps, key=lambda gap: gap[1], default=None)


def cut_variables(p: Floats) -> Floats:
    """Shape (n, variables), in the order of `SLACK`."""
    m_yy, size, forward = mass(p[:, 0] + p[:, 1]), pt(p).T, np.abs(eta(p)).T
    apart = np.min([delta_r2(p[:, i], p[:, j]) for i, j in combinations(range(4), 2)], axis=0)
    masses = mass(p[:, 2] + p[:, 3]), pair_mass(p)
    angles = forward[:2].max(axis=0), forward[2:].max(axis=0), np.sqrt(apart)
    return np.column_stack([m_yy, *size[:2], *size[:2] / m_yy, *size[2:], *masses, *angles])
