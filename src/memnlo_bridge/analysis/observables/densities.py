"""Each kind's density of the whole event: its weight, times two factors that its rows fit.

    p(objects, rest) = weight(objects) tilt(objects) chain(rest | objects)

Each kind is fitted by the likelihood of its own rows, and never against another. A kind with few
rows keeps its weight, and the chain that all kinds share. docs/sensitivity.md has the reasons.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.events.candidates import massless

from ..binned.peaks import effective_rows
from .features import Inputs, tilted_variables
from .hypotheses import Generated, focus
from .networks import Scale

STRAY = 0.2
"""This share of a kind follows all the weights alike, as where a candidate jet is not its b."""
KNOTS, TILT_RIDGE = 6, 10.0
BINS, CHAIN_RIDGE = 12, 10.0
"""A ridge is the inverse variance of a Gaussian prior on each coefficient."""


class Tilt(NamedTuple):
    """The exponential of a broken line in each of `tilted_variables`."""

    knots: list[Floats]
    mixtures: Floats
    """Shape (hypotheses, kinds): what multiplies the weights."""
    slopes: Floats
    """Shape (ramps, kinds)."""

    @classmethod
    def fitted(cls, rows: Inputs, kinds: Ints, weights: Floats, ours: Generated) -> "Tilt":
        """`weights` (n, kinds) are 0 in the rows of other kinds. `ours` give the normalisation."""
        x, levels = tilted_variables(massless(rows.objects)), np.linspace(0.01, 0.99, KNOTS)
        knots = [np.unique(np.quantile(one, levels)) for one in x[kinds == 0].T]
        theirs, own = _ramps(x, knots), _ramps(tilted_variables(ours.objects), knots)
        sizes = ours.weights * focus(ours.objects)
        sigmas = np.bincount(ours.hypotheses, sizes)
        shares = _floored(rows.weights) / sigmas
        favoured = (weights.T @ (shares / shares.sum(axis=1, keepdims=True))).argmax(axis=1)
        mixtures = (1 - STRAY) * np.eye(len(sigmas))[favoured] + STRAY / len(sigmas)
        mixtures, slopes = mixtures / sigmas, []
        for mixture, counts in zip(mixtures, weights.T, strict=True):
            base = sizes * mixture[ours.hypotheses]
            count = 1 / (1 / max(effective_rows(counts), 1e-9) + 1 / effective_rows(base))
            seen = counts @ theirs / (counts.sum() or 1)
            loss = partial(_tilt_loss, own, base, seen, count)
            slopes.append(_minimum(loss, np.zeros(len(seen)), TILT_RIDGE))
            mixture /= base @ np.exp(own @ slopes[-1])
        # In the order in which they are stored, so that a loaded model rounds the same way.
        return cls(knots, mixtures.T.copy(), np.transpose(slopes).copy())

    def __call__(self, objects: Floats, weights: Floats) -> Floats:
        """Shape (n, kinds), as logarithms. Times `focus`, each density integrates to 1."""
        ramps = _ramps(tilted_variables(massless(objects)), self.knots)
        return np.log(_floored(weights) @ self.mixtures) + ramps @ self.slopes


class Link(NamedTuple):
    """The chances of one variable's bins, which lean and bend with the variables before it."""

    edges: Floats
    coefficients: Floats
    """Shape (kinds, bins + 2 parents)."""

    @classmethod
    def fitted(cls, values: Floats, parents: Floats, weights: Floats) -> "Link":
        edges = np.unique(np.quantile(values, np.arange(1, BINS) / BINS))
        edges = edges[edges < values.max()]
        bins = np.eye(len(edges) + 1)[np.searchsorted(edges, values)]
        counts = weights / np.maximum(weights.sum(axis=0), 1e-300)
        counts = counts * [effective_rows(one) for one in weights.T]

        def fit(count: Floats, start: Floats, ridge: float) -> Floats:
            loss = partial(_link_loss, *(one[count > 0] for one in (parents, bins, count)))
            return _minimum(loss, start, ridge)

        start = np.append(np.log(bins.mean(axis=0) + 1e-3) * 3, np.zeros(2 * parents.shape[1]))
        shared = fit(counts.sum(axis=1), start, 1.0)
        return cls(edges, np.array([fit(one, shared, CHAIN_RIDGE) for one in counts.T]))

    def __call__(self, values: Floats, parents: Floats) -> Floats:
        at = np.arange(len(values)), np.searchsorted(self.edges, values)
        return np.transpose([_chances(one, parents)[at] for one in self.coefficients])


class Densities(NamedTuple):
    tilt: Tilt
    scale: Scale
    links: list[Link]
    focused: Floats
    """Each kind's mean `focus`."""

    @classmethod
    def fitted(
        cls, rows: Inputs, kinds: Ints, weights: Floats, count: int, ours: Generated
    ) -> "Densities":
        plain = np.eye(count)[kinds] * weights[:, None]
        focused = plain * focus(rows.objects)[:, None]
        scale = Scale.of(np.hstack([rows.given, rows.rest]))
        return cls(
            Tilt.fitted(rows, kinds, focused, ours),
            scale,
            [Link.fitted(*one, focused) for one in _chain(rows, scale)],
            (focused.sum(axis=0) + 1e-300) / (plain.sum(axis=0) + 1e-300),
        )

    def __call__(self, rows: Inputs) -> Floats:
        """Shape (n, kinds): the logarithm of each kind's density, which integrates to 1."""
        found = self.tilt(rows.objects, rows.weights) + np.log(self.focused)
        for link, one in zip(self.links, _chain(rows, self.scale), strict=True):
            found += link(*one)
        return found


def _chain(rows: Inputs, scale: Scale) -> list[tuple[Floats, Floats]]:
    """Each variable of the rest, with all that come before it. What is not known is lowest."""
    x, first = scale(np.hstack([rows.given, rows.rest]), 2.5), rows.given.shape[1]
    values = np.nan_to_num(rows.rest, nan=-1e30, posinf=1e30, neginf=-1e30)
    return [(one, x[:, : first + i]) for i, one in enumerate(values.T)]


def _floored(weights: Floats) -> Floats:
    """An event that no hypothesis can make counts as even."""
    return np.maximum(weights, 1e-200)


def _ramps(x: Floats, knots: list[Floats]) -> Floats:
    """Each rises from 0 to 1 between two knots."""
    parts = [(v[:, None] - at[:-1]) / np.diff(at) for v, at in zip(x.T, knots, strict=True)]
    return np.clip(np.hstack(parts), 0, 1)


def _tilt_loss(
    ramps: Floats, base: Floats, seen: Floats, count: float, slopes: Floats
) -> tuple[float, Floats]:
    logs = ramps @ slopes
    total = float(logsumexp(logs, b=base))
    expected = base * np.exp(logs - total) @ ramps
    return count * (total - float(seen @ slopes)), count * (expected - seen)


def _bends(bins: int) -> Floats:
    """Shape (2, bins): a ramp over the lower half of the bins, and one over the upper half."""
    ramps = np.clip(np.linspace(0, 2, bins) - [[0], [1]], 0, 1)
    return ramps - ramps.mean(axis=1, keepdims=True)


def _chances(coefficients: Floats, parents: Floats) -> Floats:
    """Shape (n, bins), as logarithms."""
    levels, slopes = np.split(coefficients, [len(coefficients) - 2 * parents.shape[1]])
    return log_softmax(levels / 3 + parents @ slopes.reshape(-1, 2) @ _bends(len(levels)), axis=1)


def _link_loss(
    parents: Floats, bins: Floats, counts: Floats, coefficients: Floats
) -> tuple[float, Floats]:
    logs = _chances(coefficients, parents)
    excess = (np.exp(logs) - bins) * counts[:, None]
    slopes = parents.T @ (excess @ _bends(bins.shape[1]).T)
    return -(counts @ (logs * bins)).sum(), np.append(excess.sum(axis=0) / 3, slopes)


def _minimum(loss: Callable[[Floats], tuple[float, Floats]], start: Floats, ridge: float) -> Floats:
    """Of a convex loss with its gradient, under a Gaussian prior about `start`."""

    def total(step: Floats) -> tuple[float, Floats]:
        value, slope = loss(start + step)
        return value + ridge * float(step @ step) / 2, slope + ridge * step

    return start + minimize(total, 0 * start, jac=True, method="L-BFGS-B", tol=1e-6).x
