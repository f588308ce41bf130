"""Regions of m_HH, each cut in the score, with enough simulation in every piece."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from memnlo_bridge.card.analysis import Design
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.errors import InputError

from .binned.peaks import effective_rows
from .rows import Rows

M_HH_EDGES = (310.0, 350.0, 420.0, 520.0)
SHARES = (0.08, 0.2, 0.33, 0.46, 0.58, 0.69, 0.79, 0.87, 0.94)
"""Of a region's signal, below each cut in the score."""


@dataclass(frozen=True, eq=False)
class Categories:
    """They count from 0, by rising m_HH, and within a region by rising score."""

    m_hh_edges: Floats
    cuts: list[Floats]

    def __len__(self) -> int:
        return sum(len(one) + 1 for one in self.cuts)

    def __call__(self, m_hh: Floats, score: Floats) -> Ints:
        # Rows are kept in single precision, and must fall the same way when they are read again.
        region = np.searchsorted(self.m_hh_edges, m_hh.astype(np.float32))
        found, first = np.zeros(len(score), dtype=np.int64), 0
        for i, cuts in enumerate(self.cuts):
            found[region == i] = first + np.searchsorted(
                cuts, score[region == i].astype(np.float32)
            )
            first += len(cuts) + 1
        return found

    @property
    def names(self) -> list[str]:
        ends = ["", *(f"{edge:g}" for edge in self.m_hh_edges), ""]
        return [
            f"{low + ' < ' * bool(low)}m_HH{' < ' * bool(high) + high}, {i + 1} of {len(cuts) + 1}"
            for (low, high), cuts in zip(pairwise(ends), self.cuts, strict=True)
            for i in range(len(cuts) + 1)
        ]


def chosen(signal: Rows, continuum: Rows, design: Design) -> Categories:
    """From the top down, a cut stays if enough rows lie both above it and below it."""
    kinds = {"signal": signal, "continuum": continuum}
    least = design.min_effective_rows

    def support(m_hh: Sequence[float], score: Sequence[float]) -> tuple[float, str]:
        return min(
            (effective_rows(rows.weights[_between(rows, m_hh, score)]), name)
            for name, rows in kinds.items()
        )

    everything = -np.inf, np.inf
    edges = design.m_hh_edges
    if edges is None:
        edges = _kept(M_HH_EDGES, lambda *m_hh: support(m_hh, everything)[0] >= least)
    cuts = []
    for region in pairwise([-np.inf, *edges, np.inf]):
        count, name = support(region, everything)
        if count < least:
            raise InputError(
                f"A category would be empty, or nearly: from m_HH = {max(region[0], 0):g} to "
                f"{region[1]:g} GeV the {name} has {count:.1f} effective rows, and "
                f"min_effective_rows is {least:g}. Give more rows, or fewer m_hh_edges. The "
                "weights so far are kept."
            )
        inside = _between(signal, region, everything)
        score, order = signal.score[inside], np.argsort(signal.score[inside])
        below = np.maximum.accumulate(np.cumsum(signal.weights[inside][order]))
        candidates = np.unique(score[order][np.searchsorted(below / below[-1], SHARES)]).tolist()
        cuts.append(np.array(_kept(candidates, lambda *s, r=region: support(r, s)[0] >= least)))
    return Categories(np.array(edges), cuts)


def _kept(candidates: Sequence[float], enough: Callable[..., bool]) -> tuple[float, ...]:
    kept = [np.inf]
    for cut in reversed(candidates):
        if enough(cut, kept[-1]) and enough(-np.inf, cut):
            kept.append(cut)
    return tuple(kept[:0:-1])


def _between(rows: Rows, m_hh: Sequence[float], score: Sequence[float]) -> Mask:
    in_region = (m_hh[0] < rows.m_hh) & (rows.m_hh <= m_hh[1])
    return in_region & (score[0] < rows.score) & (rows.score <= score[1])
