"""ROC curves: how well the ratio of two likelihoods tells the signal from a background."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.events import Events, read_events
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.processes import as_process
from memnlo_bridge.method.results import CrossSection, Weights
from memnlo_bridge.runtime import Executor
from memnlo_bridge.simulation import generate
from memnlo_bridge.theory.amplitudes.backend import Backend

from .ensembles.pools import Backgrounds, Folder, PoolSettings, Signal, given_pool, sources_of
from .ensembles.weighing import WeighedPools


class Roc(NamedTuple):
    signal_efficiency: Floats
    background_efficiency: Floats
    area: float
    """The chance that a signal event scores above a background event, with ties as half."""
    area_error: float
    """From the finite samples (DeLong et al., Biometrics 44 (1988) 837)."""
    undecided: int
    """The events with a score of 0, which have no weight under either process."""

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {key: np.asarray(value).tolist() for key, value in self._asdict().items()}


def discriminant(
    weights: Sequence[Weights], sigmas: Sequence[CrossSection], kappa_lambda: float
) -> Floats:
    """ln of the signal's likelihood over the background's; 0 where neither has any weight."""
    ours, theirs = (
        np.maximum(w.at(kappa_lambda), 0) / sigma.at(kappa_lambda)
        for w, sigma in zip(weights, sigmas, strict=True)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((ours == 0) & (theirs == 0), 0, np.log(ours) - np.log(theirs))


def roc(scores: tuple[Floats, Floats], generator_weights: tuple[Floats, Floats]) -> Roc:
    """The curve of signal and background events, in that order. NaN scores are left out."""
    kept = [
        (s[~np.isnan(s)], w[~np.isnan(s)]) for s, w in zip(scores, generator_weights, strict=True)
    ]
    if any(not w.sum() > 0 for _, w in kept):
        raise InputError("A ROC curve needs selected events of both the signal and the background.")
    levels = np.unique(np.concatenate([s for s, _ in kept]))[::-1]
    places = [len(levels) - 1 - np.searchsorted(levels[::-1], s) for s, _ in kept]
    shares = [w / w.sum() for _, w in kept]
    signal, background = (
        np.append(0, np.cumsum(np.bincount(place, share, len(levels))))
        for place, share in zip(places, shares, strict=True)
    )
    # For each event, the share of the other sample that it is rightly ordered against.
    beaten = 1 - (background[:-1] + background[1:])[places[0]] / 2
    beating = (signal[:-1] + signal[1:])[places[1]] / 2
    area = float((shares[0] * beaten).sum())
    variance = sum(
        ((w * (v - area)) ** 2).sum() for w, v in zip(shares, (beaten, beating), strict=True)
    )
    undecided = sum(int(np.count_nonzero(s == 0)) for s, _ in kept)
    return Roc(signal, background, area, float(np.sqrt(variance)), undecided)


@dataclass(frozen=True, eq=False)
class RocCurves:
    """How well the likelihood ratios separate the signal from each background.

    Attributes
    ----------
    curves : dict of str to dict of str to Roc
        By the background and the order. Each has the arrays `signal_efficiency` and
        `background_efficiency`, and its `area` and `area_error`.
    notes : tuple of str
        What the weights leave out.
    """

    curves: Mapping[str, Mapping[str, Roc]]
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, weighed: WeighedPools, kappa: float = 1.0, notes: tuple[str, ...] = ()) -> Self:
        """The curves of pools that have been weighed.

        Parameters
        ----------
        weighed : WeighedPools
            Events of each process, with their weights.
        kappa : float
            The signal's kappa_lambda.
        notes : tuple of str
            To stand before the result's own.

        Returns
        -------
        RocCurves
            At each order of the weights.
        """
        signal, weights, sigmas = weighed.signal.name, weighed.weights, weighed.sigmas

        def score(order: str, pool: str, background: str) -> Floats:
            both = signal, background
            return discriminant(
                [weights[order, pool, p] for p in both], [sigmas[order][p] for p in both], kappa
            )

        def curve(order: str, background: str) -> Roc:
            shares = weighed.pools[signal].shares(kappa), weighed.pools[background].shares(kappa)
            return roc(
                (score(order, signal, background), score(order, background, background)), shares
            )

        notes += tuple(
            f"{pool} events under {process} at {order}: {one.summary()}."
            for (order, pool, process), one in weights.items()
            if one.status.any()
        )
        notes += tuple(dict.fromkeys(one.approximations for one in weights.values()))
        orders, backgrounds = sorted(weighed.sigmas), [p for p in weighed.pools if p != signal]
        return cls({name: {o: curve(o, name) for o in orders} for name in backgrounds}, notes)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {name: {k: c.to_dict() for k, c in one.items()} for name, one in self.curves.items()}

    def __str__(self) -> str:
        lines = list(self.notes)
        for name, one in self.curves.items():
            areas = (f"MEM@{o.upper()} {c.area:.3f} +- {c.area_error:.3f}" for o, c in one.items())
            lines.append(f"ROC area against {name}: {', '.join(areas)}")
        return "\n".join(lines)

    __repr__ = __str__


def roc_curves(
    signal: Signal = None,
    backgrounds: Backgrounds = "tth",
    n: int = 500,
    *,
    card: Card | None = None,
    kappa_lambda: float = 1.0,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    integrator: str = DEFAULT,
    backend: Backend | None = None,
    folder: Folder = None,
) -> RocCurves:
    """The efficiencies of a cut on the signal's likelihood over a background's, at `lo` and `nlo`.

    An event with no weight under either counts as a ratio of 1.

    Parameters
    ----------
    signal, backgrounds : str, path-like, Events, Process or dict
        As for `toys`. A process without a source gets unweighted events of our own, at `nlo`.
    n : int
        The most events of each process.
    card : Card, optional
        The settings; `Card()` if left out.
    kappa_lambda : float
        Of the signal and of its likelihood.
    rel_tol : float, optional
        The relative error of each weight; by default each process's own.
    seed : int
        Decides the random numbers.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    integrator : str
        As for `weights`.
    backend : Backend, optional
        The source of the signal's amplitudes, such as a `Powheg`.
    folder : str or path-like, optional
        Keeps the pools and weights of built-in processes, in place of the cache.

    Returns
    -------
    RocCurves
        For each background and order.
    """
    settings = PoolSettings.of(card, rel_tol, seed, workers, folder, n=n)
    card, pools, notes = settings.card, {}, []
    if len(sources := sources_of(signal, backgrounds, card)) < 2:
        raise InputError("A ROC curve needs a background; name one.")
    for process, source in sources.items():
        if source is None:
            source = generate(process, n, "nlo", kappa_lambda, card, seed)
        elif not isinstance(source, Events | tuple):
            source = read_events(source, card, seed)
            notes.append(source.sample.report())
        pools[as_process(process, backend=backend)] = given_pool(source, card, seed, n)
    with settings.executor:
        weighed = WeighedPools.of(
            pools,
            settings,
            pairs_only=True,
            integrator=integrator,
            tolerance=lambda process, _: process.tolerances.weight,
        )
    return RocCurves.of(weighed, kappa_lambda, tuple(notes))
