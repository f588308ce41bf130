"""The closure test of Block N in the parton's p_z, after the appendix of arXiv:2602.02303.

An event's real-emission integrand, normalised in p_z, is the distribution of its true p_z given
what was measured and that it radiated. If the integrand is right, its average over the selected
events that did radiate is therefore the histogram of their true p_z.
"""

import os
import tempfile
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import pt
from memnlo_bridge.core.polynomial import checked_kappa, require_kappa_alone
from memnlo_bridge.events.batches import warn
from memnlo_bridge.method.processes import SIGNAL, hypothesis
from memnlo_bridge.method.processes.base import Hypothesis
from memnlo_bridge.runtime import Executor
from memnlo_bridge.simulation import generate_lhe

from .closure import Histograms, Mean, compare_histograms, compare_means
from .profiles import STAGES, Profiles, profiles
from .truth import Truth, read_truth

EVENTS = 5000
FEWEST = 20
"""Radiating events, counted by their effective number."""
CHUNK = 128
"""Events in one task. The results do not depend on it."""
OWN_EVENTS = "our own generator (a self-consistency check only)"


class Stage(NamedTuple):
    histograms: Histograms
    width: Mean
    """The root mean square of p_z, in GeV."""


@dataclass(frozen=True, eq=False)
class BlockNCheck:
    """The true p_z of the radiation, beside what the integrand expects.

    Attributes
    ----------
    source : str
        The file's name, or that the events are our own.
    selected : int
        The events that were used.
    radiating : int
        Those whose true parton is above `pt_cut`, which are in the histograms.
    edges : ndarray, shape (bins + 1,)
        In p_z, in GeV.
    stages : dict of str to Stage
        Histograms and the rms p_z, for the matrix element, that with PDFs, and the whole integrand.
    share : Mean
        How many selected events radiate, and the real emission's mean share of their weights.
    kappa_lambda, card, seed
        The arguments of the check.
    approximations : str
        What the weights leave out.
    """

    source: str
    selected: int
    radiating: int
    edges: Floats
    stages: dict[str, Stage]
    share: Mean
    kappa_lambda: float
    card: Card
    seed: int
    approximations: str

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {
            "source": self.source,
            "self_consistency_only": self.source == OWN_EVENTS,
            "selected_events": self.selected,
            "radiating_events": self.radiating,
            "radiating_share": self.share._asdict(),
            "pz_edges_gev": self.edges.tolist(),
            "stages": {
                name: {key: np.asarray(part).tolist() for key, part in bins._asdict().items()}
                | {"p_value": bins.p_value, "rms_gev": width._asdict()}
                for name, (bins, width) in self.stages.items()
            },
            "kappa_lambda": self.kappa_lambda,
            "seed": self.seed,
            "approximations": self.approximations,
            "card": self.card.to_dict(),
        }

    def __str__(self) -> str:
        rows = [
            f"  {STAGES[name]:<28}{bins.chi2:>10.3g} / {bins.ndf:<3}{bins.p_value:>9.2g}"
            f"{width.observed:>10.0f}{width.predicted:>11.0f} +- {width.error:.0f}"
            for name, (bins, width) in self.stages.items()
        ]
        return "\n".join(
            [
                f"Block N against events of {self.source}",
                f"  {self.radiating} of {self.selected} selected events have a parton above "
                f"{self.card.pt_cut:g} GeV, and are compared in its p_z",
                f"  {'rms of p_z in GeV':>75}",
                f"  {'':<28}{'chi2':>10} / ndf{'p':>9}{'events':>10}{'integrand':>11}",
                *rows,
                "  Only the full integrand should agree. Errors are statistical, of differences.",
                f"  Share of events that radiate: {self.share.observed:.3f}; their weights expect "
                f"{self.share.predicted:.3f} +- {self.share.error:.3f}. The weights give radiation "
                "below the cut no recoil, so they expect more where the events have some.",
                f"  kappa_lambda = {self.kappa_lambda:g}, {Path(self.card.pdf).name}. "
                + self.approximations,
            ]
        )

    __repr__ = __str__


def validate_block_n(
    events: str | os.PathLike[str] | None = None,
    card: Card | None = None,
    n: int = EVENTS,
    kappa_lambda: float = 1.0,
    seed: int = 0,
    workers: int | Executor = 1,
) -> BlockNCheck:
    """Compare the true p_z of the radiation in HH events with the `nlo` integrand.

    Generator weights, negative ones too, enter both histograms, and copies of one event are merged.
    An event that falls into the bins with chances q has the covariance diag(q) - q q^T; chi^2 takes
    their weighted sum, plus the integration's error. The two partial stages leave out Block N's
    Jacobian, the flux, alpha_s and the resummation, but keep the transfer functions.

    Parameters
    ----------
    events : str or path-like, optional
        An LHE file of H H, decayed or not, and at most one parton. Without it, 2 `n` events are
        generated from the same densities, which checks the blocks and not the physics.
    card : Card, optional
        The settings, with the file's PDF.
    n : int
        The most selected events to use.
    kappa_lambda : float
        That of the file.
    seed : int
        Decides the random numbers.
    workers : int or Executor
        The number of processes, or -1 for one on each core.

    Returns
    -------
    BlockNCheck
        The histograms and their chi^2.
    """
    card, kappa = checked_card(card), checked_kappa(kappa_lambda)
    require_kappa_alone(card.couplings, "the check of Block N")
    if kappa.ndim or not isinstance(n, Integral) or n < FEWEST:
        raise InputError(
            f"n is {n!r} and kappa_lambda {kappa_lambda!r}; pass a whole n >= {FEWEST}, and one "
            "coupling."
        )
    model = hypothesis(SIGNAL, "nlo", card)
    if events is None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "generated.lhe"
            generate_lhe(path, SIGNAL, 2 * n, "nlo", float(kappa), card, seed)
            source, truth = OWN_EVENTS, read_truth(path, n, card, seed)
    else:
        source, truth = Path(events).name, read_truth(Path(events), n, card, seed)
    return check_model(model, truth, source, card, float(kappa), seed, workers)


def check_model(
    model: Hypothesis,
    truth: Truth,
    source: str,
    card: Card,
    kappa: float,
    seed: int,
    workers: int | Executor,
) -> BlockNCheck:
    """The test itself, for a model with one term that radiates and one that does not."""
    radiates, pz = pt(truth.partons) > card.pt_cut, truth.partons[:, 3]
    edges = _edges(pz[radiates], truth.weights[radiates], source, card)
    chunks = np.split(truth.measured, range(CHUNK, len(pz), CHUNK))
    calls = [partial(profiles, model, card, kappa, seed, chunk, edges) for chunk in chunks]
    found = Profiles(*map(np.concatenate, zip(*Executor.of(workers).map(calls), strict=True)))

    totals = found.binned.sum(axis=(1, 3))
    whole = totals[:, -1] + found.quiet
    usable = np.where(radiates, (totals > 0).all(axis=-1), whole > 0)
    if not usable.all():
        warn(source, f"{np.sum(~usable)} selected events have no weight, and are left out")
    share = compare_means(
        1.0 * radiates[usable], totals[usable, -1] / whole[usable], truth.weights[usable]
    )
    used = radiates & usable
    stages = {
        name: _stage(
            found.binned[used, :, i],
            found.squared[used, :, i],
            pz[used],
            truth.weights[used],
            edges,
        )
        for i, name in enumerate(STAGES)
    }
    counts = int(usable.sum()), int(used.sum())
    return BlockNCheck(
        source, *counts, edges, stages, share, kappa, card, int(seed), model.approximations
    )


def _edges(pz: Floats, weights: Floats, source: str, card: Card) -> Floats:
    """Bins that widen away from zero, with more of them for more events, and none nearly empty."""
    effective = weights.sum() ** 2 / (weights**2).sum() if weights.sum() > 0 else 0.0
    if effective < FEWEST:
        raise InputError(
            f"{len(pz)} selected events of {source} have a parton above pt_cut = {card.pt_cut:g} "
            f"GeV, and with their weights they count as {effective:.0f}; the check needs {FEWEST}. "
            "Use more events, or loosen the card's cuts."
        )
    each_side = int(np.clip(np.sqrt(effective) / 2.5, 2, 16))
    core, last = np.quantile(np.abs(pz), [0.4, 1 - min(30 / effective, 0.5)])
    inner = core * np.sinh(np.linspace(-1, 1, 2 * each_side - 1) * np.arcsinh(last / core))
    return np.concatenate([[-card.sqrt_s / 2], inner, [card.sqrt_s / 2]])


def _stage(binned: Floats, squared: Floats, pz: Floats, weights: Floats, edges: Floats) -> Stage:
    """The difference between an event's two halves samples the error of its integration."""
    total = binned.sum(axis=(1, 2))[:, None]
    chances, gap = binned.sum(axis=1) / total, (binned[:, 0] - binned[:, 1]) / total
    noise = gap - chances * gap.sum(axis=1, keepdims=True)
    true, expected, error = compare_means(pz**2, squared.sum(axis=1) / total[:, 0], weights)
    observed, predicted = np.sqrt(np.maximum([true, expected], 0)).tolist()
    return Stage(
        compare_histograms(np.searchsorted(edges[1:-1], pz), chances, noise, weights),
        Mean(observed, predicted, error / (observed + predicted)),
    )
