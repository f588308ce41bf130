"""Our m_HH, pT(H) and y_HH spectra beside published ones."""

import os
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import require_kappa_alone
from memnlo_bridge.method.differential import Binning, binned_cross_sections
from memnlo_bridge.method.processes import SIGNAL, hypothesis
from memnlo_bridge.method.processes.base import ORDERS
from memnlo_bridge.runtime import Executor

from .published import Spectrum, read_published

POINTS = 2**16
FEWEST_POINTS = 2**8
BULK = 0.01
"""A bin is in the bulk if it has this share of the published spectrum."""


class Ours(NamedTuple):
    """In fb for each bin."""

    values: Floats
    errors: Floats


class Agreement(NamedTuple):
    """Ratios of ours to the published. All but the first are of the bins in the bulk."""

    total: float
    lowest: float
    highest: float
    shape: float
    """The root mean square of ratio / total - 1."""
    error: float
    """The largest of our integration errors, over the published value."""


class Comparison(NamedTuple):
    published: Spectrum
    ours: dict[str, Ours]
    """By order."""

    def agreement(self, order: str) -> Agreement:
        theirs, (values, errors) = self.published.values, self.ours[order]
        bulk = theirs >= min(BULK * theirs.sum(), theirs.max())
        total, ratios = values.sum() / theirs.sum(), values[bulk] / theirs[bulk]
        shape = np.sqrt(np.mean((ratios / total - 1) ** 2))
        error = np.max(errors[bulk] / theirs[bulk])
        return Agreement(*map(float, (total, ratios.min(), ratios.max(), shape, error)))


@dataclass(frozen=True, eq=False)
class SpectraCheck:
    """Our spectra, beside published ones.

    Attributes
    ----------
    comparisons : list of Comparison
        For each spectrum the `published` bins, and `ours` by order, in fb a bin.
    card, seed
        The arguments of the check.
    approximations : dict of str to str
        What each order leaves out.
    """

    comparisons: list[Comparison]
    card: Card
    seed: int
    approximations: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        spectra = [
            {
                "file": one.published.file,
                "observable": one.published.observable,
                "sqrt_s": one.published.sqrt_s,
                "kappa_lambda": one.published.kappa_lambda,
                "edges": one.published.edges.tolist(),
                "published": _bins(one.published),
                "orders": {
                    order: _bins(ours) | {"ratio": one.agreement(order)._asdict()}
                    for order, ours in one.ours.items()
                },
            }
            for one in self.comparisons
        ]
        return {
            "spectra": spectra,
            "seed": self.seed,
            "approximations": self.approximations,
            "card": self.card.to_dict(),
        }

    def __str__(self) -> str:
        lines = [
            f"Our spectra with {Path(self.card.pdf).name}, over the published NLO ones",
            f"  {'':<24}{'order':<10}{'total':>7}{'bulk bins':>17}{'shape rms':>11}{'error':>8}",
        ]
        for one in self.comparisons:
            theirs = one.published
            title = f"{theirs.observable} {theirs.sqrt_s / 1000:g} TeV kl = {theirs.kappa_lambda:g}"
            for row, order in enumerate(one.ours):
                total, lowest, highest, shape, error = one.agreement(order)
                lines.append(
                    f"  {'' if row else title:<24}{order:<10}{total:>7.3f}{lowest:>8.3f} to "
                    f"{highest:.3f}{shape:>11.1%}{error:>8.1%}"
                )
        lines += [
            f"  The bulk is the bins with {BULK:.0%} of a spectrum or more; the error is "
            "our largest there.",
            "  The published spectra are at fixed order, and their PDF set may differ from ours.",
            *(f"  {order}: {text}" for order, text in self.approximations.items()),
        ]
        return "\n".join(lines)

    __repr__ = __str__


def compare_spectra(
    folder: str | os.PathLike[str],
    card: Card | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    points: int = POINTS,
) -> SpectraCheck:
    """Compute published spectra at all three orders, in their bins and at their energies.

    Parameters
    ----------
    folder : str or path-like
        With any of `mhh_14tev_full.txt`, `pth_14tev_full.txt` and `yhh_14tev_full.txt` from
        `examples/validation` of mppmu/hhgrid: the bin's centre, d sigma / dx in fb and its error,
        where the pT is of a random Higgs boson. Or with `nlo_13TeV_mhh_kl.csv`, from
        tolange/HyperEvolution-mhh: the columns `mhh_lo_GeV`, `mhh_hi_GeV`, and `c0_fb`, `c1_fb` and
        `c2_fb` for a quadratic in kappa_lambda.
    card : Card, optional
        The settings; `Card()` if left out.
    seed : int
        Decides the random numbers.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    points : int
        The length of each of the eight Sobol sequences of a term; a power of two is best.

    Returns
    -------
    SpectraCheck
        Both sides of each spectrum.
    """
    card = checked_card(card)
    require_kappa_alone(card.couplings, "the check of spectra")
    if not isinstance(points, Integral) or points < FEWEST_POINTS:
        raise InputError(f"points is {points!r}; pass a whole number of {FEWEST_POINTS} or more.")
    spectra = read_published(Path(folder))
    notes = {order: hypothesis(SIGNAL, order, card).approximations for order in ORDERS}
    binnings: dict[float, dict[str, Binning]] = {}
    for one in spectra:
        binnings.setdefault(one.sqrt_s, {})[one.file] = Binning(one.observable, one.edges)
    calls = {
        (energy, order): partial(
            binned_cross_sections,
            order,
            card.updated({"sqrt_s": energy}),
            list(by_file.values()),
            points,
            seed,
        )
        for order in ORDERS
        for energy, by_file in binnings.items()
    }
    found = {
        (file, order): bins
        for (energy, order), parts in zip(
            calls, Executor.of(workers).map(calls.values()), strict=True
        )
        for file, bins in zip(binnings[energy], parts, strict=True)
    }

    def ours(theirs: Spectrum, order: str) -> Ours:
        bins = found[theirs.file, order]
        return Ours(bins.at(theirs.kappa_lambda), bins.error_at(theirs.kappa_lambda))

    comparisons = [Comparison(one, {o: ours(one, o) for o in ORDERS}) for one in spectra]
    return SpectraCheck(comparisons, card, int(seed), notes)


def _bins(spectrum: Spectrum | Ours) -> dict[str, Any]:
    return {"fb": spectrum.values.tolist(), "error_fb": spectrum.errors.tolist()}
