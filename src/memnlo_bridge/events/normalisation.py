"""Check a sample's normalisation against itself: its header, its weights, and its other files."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.constants import FB_PER_PB

from .batches import warn
from .records import Run

SIGMAS, SPREAD = 5.0, 0.05
"""Two figures for one cross section agree within so many standard deviations plus this fraction."""
FEW, OUTLYING = 10, 10.0
"""Up to so many weights, each so many times the mean of the rest, can dominate a sample."""
LOSS = 0.1
"""The share of the effective events that files may lose by having weights of different sizes."""


class WeightSums:
    """Of the finite generator weights that have been added: a whole run's, or only its first."""

    def __init__(self, is_whole: bool = True) -> None:
        self.is_whole = is_whole
        self.count, self.sum, self.absolute, self.squares = 0, 0.0, 0.0, 0.0
        self._nonzero = 0
        self._largest, self._places = np.empty(0), np.empty(0, dtype=np.int64)

    def add(self, weights: Floats, places: Ints) -> None:
        finite = np.isfinite(weights)
        weights, places = weights[finite], places[finite]
        self.count += len(weights)
        self._nonzero += int(np.count_nonzero(weights))
        with np.errstate(over="ignore", invalid="ignore"):
            self.sum += float(weights.sum())
            self.absolute += float(np.abs(weights).sum())
            self.squares += float(np.square(weights).sum())
        weights, places = np.append(self._largest, weights), np.append(self._places, places)
        order = np.argsort(-np.abs(weights), kind="stable")[:FEW]
        self._largest, self._places = weights[order], places[order]

    @property
    def are_signs(self) -> bool:
        """Whether all are +1 or -1, which says nothing about a cross section."""
        return self.absolute == self.squares == self.count

    def imbalance(self, place: str, what: str) -> str:
        """In words, how a few weights make most of the sum's variance; empty if none do."""
        if self.count and not self._nonzero:
            return (
                f"the generator weights of all {what} are 0. If they are data, set "
                'generator_weight = "" under [input.branches] in the card'
            )
        sizes = np.abs(self._largest[: self._nonzero // 2]).tolist()
        for few in range(len(sizes), 0, -1):
            mean = (self.absolute - sum(sizes[:few])) / (self._nonzero - few)
            variance = sum(size * size for size in sizes[:few])
            if sizes[few - 1] >= OUTLYING * mean and 2 * variance >= self.squares:
                subject = "one weight dominates" if few == 1 else f"{few} weights dominate"
                return (
                    f"{subject} its {self.count} {what}. The generator weight at {place} "
                    f"{self._places[0]} is {self._largest[0]:.4g}, and the others have a mean "
                    f"size of {mean:.4g}. The sample's normalisation, and so a fit, is less "
                    "certain than its error says. Check that event, or use more"
                )
        return ""


def checked_cross_section(run: Run, weights: WeightSums, name: str, notes: list[str]) -> float:
    """The cross section in fb that the header and all weights of a run support, or else 0.

    By hep-ph/0109068 the weights average to it, in pb, if IDWTUP is +-1 or +-4. They are +-1 with
    +-3, and on any scale with +-2. In practice they may also add up to it, or be +-1, with any.
    """
    header = run.cross_section / FB_PER_PB
    if not weights.count or not math.isfinite(weights.squares):
        return 0.0
    mean = weights.sum / weights.count
    error = math.sqrt(max(weights.squares / weights.count - mean**2, 0) / weights.count)
    averages = abs(run.strategy) in (1, 4) and not weights.are_signs and mean > 0
    if run.is_placeholder or not 0 < header < math.inf:
        outcome = "Its weights do not give one either, so the sample has no cross section"
        if averages:
            outcome = f"Using the mean weight, {mean:.4g} pb, as IDWTUP = {run.strategy} says"
        if run.is_placeholder:
            warn(name, f"the cross section in its header, 1 pb, is a placeholder. {outcome}")
        elif averages:
            notes.append(f"The header has no cross section. {outcome}")
        return FB_PER_PB * mean if averages else 0.0
    agrees = any(
        abs(factor * mean - header) <= SIGMAS * factor * error + SPREAD * header
        for factor in (1, weights.count)
    )
    agrees |= not weights.is_whole and weights.sum < header
    if agrees or weights.are_signs or abs(run.strategy) in (0, 2):
        return run.cross_section
    trusted = abs(run.strategy) == 3
    warn(
        name,
        f"its header and its weights disagree. The header's cross section is {header:.4g} pb, "
        f"and the weights have a mean of {mean:.4g} and a sum of {weights.sum:.4g}. "
        + (
            f"Using the header's, as IDWTUP = {run.strategy} says; check it"
            if trusted
            else "The sample gets no cross section; mend whichever is wrong"
        ),
    )
    return run.cross_section if trusted else 0.0


def weight_per_fb(
    runs: Sequence[tuple[Run, WeightSums]], branching: float, name: str, notes: list[str]
) -> float | None:
    """Of one file, which may be several that were joined. `branching` is of decays made here."""
    sigmas = [checked_cross_section(run, weights, name, notes) for run, weights in runs]
    total = sum(weights.sum for _, weights in runs)
    if not runs or not min(sigmas) * branching > 0 or not 0 < total < math.inf:
        return None
    if not math.isclose(min(sigmas), max(sigmas), rel_tol=SPREAD):
        warn(
            name,
            f"it joins runs with cross sections from {min(sigmas):.4g} to {max(sigmas):.4g} fb, "
            "so they are not of one process. The sample gets no cross section",
        )
        return None
    _check_sizes(
        [Part(f"run {i} of {name}", None, w.sum, w.squares) for i, (_, w) in enumerate(runs, 1)]
    )
    return float(total / (sigmas[-1] * branching))


class Part(NamedTuple):
    """One of the files that make a sample."""

    name: str
    weight_per_fb: float | None
    weight_sum: float
    weight_squares: float
    """Both of the finite generator weights of its selected events."""
    fraction: float = 1.0
    """The share of those events that is taken."""


def combined_weight_per_fb(parts: Sequence[Part]) -> float | None:
    """Independent runs of one process add their luminosities. A mixture of processes has none."""
    known = [part for part in parts if part.weight_per_fb]
    if not known:
        return None
    if unknown := [part.name for part in parts if not part.weight_per_fb]:
        warn(unknown[0], f"it has no cross section, unlike {known[0].name}, so the sample has none")
        return None
    per_fb, sums, squares, fractions = np.array([part[1:] for part in parts]).T
    if sums.sum() > 0:
        expected = per_fb * sums.sum() / per_fb.sum()
        typical = np.maximum(squares.sum() / sums.sum(), squares / np.where(sums > 0, sums, np.inf))
        excess = np.abs(sums - expected) / (
            SIGMAS * np.sqrt(typical * (expected + typical)) + SPREAD * expected
        )
        if excess[worst := int(excess.argmax())] > 1:
            warn(
                parts[worst].name,
                f"it has a selected cross section of {sums[worst] / per_fb[worst]:.3g} fb, and the "
                f"files together {sums.sum() / per_fb.sum():.3g} fb, so they are not runs of one "
                "process. The sample gets no cross section; set the luminosity for a yield term",
            )
            return None
    _check_sizes(parts)
    return float(per_fb @ fractions)


def _check_sizes(parts: Sequence[Part]) -> None:
    """Runs of one process whose weights differ in size do not all count."""
    parts = [part for part in parts if part.weight_sum > 0 and part.weight_squares > 0]
    if len(parts) < 2:
        return
    sums, squares = np.array([(part.weight_sum, part.weight_squares) for part in parts]).T
    sizes, apart, together = squares / sums, sums @ (sums / squares), sums.sum() ** 2 / sum(squares)
    if sizes.max() > 10 * sizes.min() or together < (1 - LOSS) * apart:
        large, small = sizes.argmax(), sizes.argmin()
        warn(
            parts[small].name,
            f"it is normalised differently from {parts[large].name}: its generator weights are "
            f"about {sizes[small]:.3g}, against {sizes[large]:.3g}. So {apart:.0f} events count "
            f"as {together:.1f}. Write all files with weights that average to the cross section",
        )
