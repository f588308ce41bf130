"""What an ensemble of pseudo-experiments gave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.inference.fit.intervals import LEVELS, Fit, Pieces, covers

METHODS = {"yield": "yield alone", "mhh": "binned m_HH", "lo": "MEM@LO", "nlo": "MEM@NLO"}


class Fitted(NamedTuple):
    """One entry for each toy."""

    best: Floats
    unbiased: Floats
    """Median-unbiased estimates, which only a Neyman construction gives; else NaN."""
    sigma: Floats
    """From the curvature; infinite where there is none."""
    pull: Floats
    length_68: Floats
    """Of all the interval's pieces together."""
    covers_68: Mask
    covers_95: Mask
    mirror_wins: Mask
    """Whether the best fit lies beyond the coupling of the lowest yield, seen from the truth."""
    mirror_survives: Mask
    """Whether the 95% interval holds the other coupling that has the true yield."""

    @classmethod
    def of(cls, fits: Sequence[Fit], truth: float, turning: float) -> Self:
        best, unbiased, sigma = np.array([(f.best, f.unbiased, f.sigma) for f in fits], float).T
        return cls(
            best,
            unbiased,
            sigma,
            (best - truth) / sigma,
            np.array([np.diff(one.interval_68).sum() for one in fits]),
            np.array([covers(one.interval_68, truth) for one in fits]),
            np.array([covers(one.interval_95, truth) for one in fits]),
            (best - turning) * (truth - turning) < 0,
            np.array([covers(one.interval_95, 2 * turning - truth) for one in fits]),
        )

    def summary(self) -> dict[str, float]:
        """Errors and pulls are of toys with a curvature. Two half-widths span 68% of toys."""
        curved, n = np.isfinite(self.sigma), len(self.best)
        sigma, pull = (v[curved] if curved.any() else [np.nan] for v in (self.sigma, self.pull))
        values = {
            "kappa_mean": self.best.mean(),
            "kappa_median": np.median(self.best),
            "kappa_median_error": _half_width(self.best, min(n**-0.5, 1)),
            "kappa_median_unbiased": np.median(self.unbiased),
            "kappa_std": self.best.std(),
            "kappa_half_width": _half_width(self.best),
            "sigma_mean": np.mean(sigma),
            "sigma_median": np.median(sigma),
            "sigma_std": np.std(sigma),
            "pull_mean": np.mean(pull),
            "pull_median": np.median(pull),
            "pull_std": np.std(pull),
            "pull_half_width": _half_width(np.array(pull)),
            "half_length_68": np.median(self.length_68) / 2,
            "coverage_68": self.covers_68.mean(),
            "coverage_68_error": np.sqrt(LEVELS[0] * (1 - LEVELS[0]) / n),
            "coverage_95": self.covers_95.mean(),
            "coverage_95_error": np.sqrt(LEVELS[1] * (1 - LEVELS[1]) / n),
            "mirror_fraction": self.mirror_wins.mean(),
            "mirror_survives_95": self.mirror_survives.mean(),
            "flat_fraction": 1 - curved.mean(),
        }
        return {name: float(value) for name, value in values.items()}


def _half_width(values: Floats, share: float = LEVELS[0]) -> float:
    return float(np.ptp(np.quantile(values, [0.5 - share / 2, 0.5 + share / 2])) / 2)


@dataclass(frozen=True, eq=False)
class Toys:
    """What an ensemble of n pseudo-experiments gave.

    Attributes
    ----------
    kappa_lambda : float
        The true coupling.
    luminosity : float
        Of each toy, in 1/fb.
    likelihood, intervals : str
        The kinds that were asked for.
    expected : dict of str to float
        The events of each process at the true coupling.
    fitted : Fitted
        Arrays of shape (n,): `best`, `unbiased`, `sigma`, `pull`, `length_68`, `covers_68`,
        `covers_95`, `mirror_wins` and `mirror_survives`.
    methods : dict of str to Fitted
        The same toys, with likelihood-ratio intervals and no nuisances, by four methods. "yield"
        is the number of events alone, whose two solutions tie, so that a coin decides. "mhh" is a
        Poisson fit to 11 bins of m_bbyy - m_bb - m_yy + 250 GeV, with no further cut. "lo" has
        those weights with the `nlo` yield, in which alone events without a weight count. "nlo"
        has its own weights.
    asimov : Fit
        To exactly the expected events.
    pool_error : float
        The standard deviation of the shift in kappa_lambda that all toys share.
    notes : tuple of str
        What the result assumes and leaves out.
    """

    kappa_lambda: float
    luminosity: float
    likelihood: str
    intervals: str
    expected: Mapping[str, float]
    fitted: Fitted
    methods: Mapping[str, Fitted]
    asimov: Fit
    pool_error: float
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, float | str | None]:
        """The summary, as `memnlo toys` writes it.

        - `kappa_*`, `sigma_*` and `pull_*` describe the best fits, their errors from the curvature,
          and (best fit - truth) / error. Two of a `half_width` span the central 68% of toys. The
          `flat_fraction` has no curvature, and is left out of the last two.
        - `coverage_68`, `coverage_95` and the median `half_length_68` are of the chosen intervals.
          An ending `_error` is that of the number of toys.
        - `pool_error_coverage_68` is what the `pool_error` would cost a Gaussian's coverage.
        - `mirror_fraction` of the best fits lie beyond the coupling of the lowest yield, seen from
          the truth. In `mirror_survives_95`, that interval holds the other coupling of the true
          yield.
        - `asimov_*` and `expected_*` are those attributes, and an ending such as `_mhh` marks one
          of the `methods`.

        Returns
        -------
        dict
            Flat JSON values. Shares are fractions, and a number that is not finite is None.
        """
        shift = self.pool_error / self.asimov.sigma if self.asimov.sigma < np.inf else np.nan
        numbers = self.fitted.summary() | {
            "pool_error": self.pool_error,
            "pool_error_in_sigma": shift,
            "pool_error_coverage_68": float(2 * ndtr(1) - ndtr(1 + shift) - ndtr(1 - shift)),
            "asimov_kappa": self.asimov.best,
            "asimov_sigma": self.asimov.sigma,
        }
        for level, pieces in (("68", self.asimov.interval_68), ("95", self.asimov.interval_95)):
            low, high = _piece(pieces, self.asimov.best)
            numbers |= {f"asimov_low_{level}": low, f"asimov_high_{level}": high}
        for method, fitted in self.methods.items():
            numbers |= {f"{key}_{method}": fitted.summary()[key] for key in COMPARED}
        numbers |= {f"expected_{process}": count for process, count in self.expected.items()}
        return {
            "n": len(self.fitted.best),
            "kappa_lambda": self.kappa_lambda,
            "luminosity": self.luminosity,
            "likelihood": self.likelihood,
            "intervals": self.intervals,
            **{name: value if np.isfinite(value) else None for name, value in numbers.items()},
            "notes": " ".join(self.notes),
        }

    def __str__(self) -> str:
        s = {key: np.nan if value is None else value for key, value in self.to_dict().items()}
        expected = ", ".join(f"{name} {count:.4g}" for name, count in self.expected.items())
        lines = [
            f"{s['n']} toys of {self.luminosity:g}/fb with kappa_lambda = {self.kappa_lambda:g}, "
            f"{self.likelihood} likelihood, {self.intervals} intervals. Expected: {expected}.",
            "  best fit    median {kappa_median:.3f} +- {kappa_median_error:.3f}, half-width "
            "{kappa_half_width:.3f}; mean {kappa_mean:.3f}, std {kappa_std:.3f}".format_map(s),
            *["  unbiased    median {kappa_median_unbiased:.3f}".format_map(s)]
            * bool(np.isfinite(self.fitted.unbiased).all()),
            "  sigma       median {sigma_median:.3f}, mean {sigma_mean:.3f}".format_map(s),
            "  pull        median {pull_median:.3f}, half-width {pull_half_width:.3f}; "
            "mean {pull_mean:.3f}, std {pull_std:.3f}".format_map(s),
            "  coverage    68%: {coverage_68:.1%} +- {coverage_68_error:.1%}, "
            "95%: {coverage_95:.1%} +- {coverage_95_error:.1%}".format_map(s),
            "  pool error  {pool_error:.3f} in kappa_lambda ({pool_error_in_sigma:.2f} sigma) and "
            "{pool_error_coverage_68:.1%} in coverage, shared by all toys".format_map(s),
            f"  Asimov      {self.asimov}",
            "  mirror      wins in {mirror_fraction:.1%}, and is inside the 95% interval in "
            "{mirror_survives_95:.1%}".format_map(s),
        ]
        if self.methods:
            lines.append("The same toys    mirror wins  survives   median  half-width  coverage")
        for method in self.methods:
            wins, survives, median, width, coverage = (s[f"{key}_{method}"] for key in COMPARED)
            lines.append(
                f"  {METHODS[method]:<15}{wins:>11.1%}{survives:>10.1%}{median:>9.2f}"
                f"{width:>12.2f}{coverage:>10.1%}"
            )
        return "\n".join([*lines, *self.notes])

    __repr__ = __str__


COMPARED = (
    "mirror_fraction",
    "mirror_survives_95",
    "kappa_median",
    "kappa_half_width",
    "coverage_68",
)


def _piece(pieces: Pieces, kappa: float) -> tuple[float, float]:
    return min(pieces, key=lambda piece: max(piece[0] - kappa, kappa - piece[1]))
