"""The Poisson likelihood of all bins, profiled for many experiments or couplings at once.

Nuisances are an array (n, categories, parameters), in which a shared one has the same value in
every category. A category's own nuisances meet no other category's, so that a Newton step costs in
proportion to the number of categories.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from memnlo_bridge.core.arrays import Floats, Ints, Mask

from .interpolation import rate_factor, rate_rule, shape_shift
from .templates import CONTINUUM, SIGNAL, Parameter, Templates

STEPS, HALVINGS = 100, 20
GAIN = 1e-7
"""Newton's method stops where it expects -ln L to fall by less than this."""
LEAST_MEAN = 1e-12
DAMPING = 1e-9
"""Keeps the Hessian regular where one bin with almost no expected events dominates it."""


class Data(NamedTuple):
    """One or several experiments."""

    counts: Floats
    """Shape (n, categories, bins)."""
    centres: Floats
    """What the auxiliary measurements gave for each nuisance."""


class Profile(NamedTuple):
    nll: Floats
    """-ln L over that of a model which meets every count."""
    nuisances: Floats


class _Hypotheses(NamedTuple):
    """For each process, its events (n, categories) and the rule of each nuisance on them."""

    events: list[Floats]
    rules: list[dict[str, Floats]]

    def take(self, rows: Ints) -> "_Hypotheses":
        rules = [{name: _take(rule, rows) for name, rule in one.items()} for one in self.rules]
        return _Hypotheses([_take(one, rows) for one in self.events], rules)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Wherever arguments have a first axis n, its length may also be 1.

    `kappa` is kappa_lambda, or points (n, 5) of all couplings.
    """

    templates: Templates
    luminosity: float
    bins: Mask | bool = True
    """Those that enter."""

    @cached_property
    def parameters(self) -> list[Parameter]:
        return self.templates.parameters

    @cached_property
    def nominal(self) -> Floats:
        return np.tile([1.0 * one.is_free for one in self.parameters], (1, self._categories, 1))

    def data(self, counts: Floats) -> Data:
        return Data(counts[None], self.nominal)

    def means(
        self, nuisances: Floats, kappa: ArrayLike, strength: float = 1.0
    ) -> dict[str, Floats]:
        """The expected counts (categories, bins) of each process, for one set of nuisances."""
        parts, _ = self._means(self._hypotheses(kappa, strength), nuisances)
        return {one.name: p[0] for one, p in zip(self.templates.processes, parts, strict=True)}

    def asimov(self, nuisances: Floats, kappa: ArrayLike, strength: float = 1.0) -> Data:
        """The experiment that sees just what is expected (Cowan et al., arXiv:1007.1727)."""
        counts = np.sum(list(self.means(nuisances, kappa, strength).values()), axis=0)
        return Data(np.maximum(counts, 0)[None], nuisances)

    def drawn(self, asimov: Data, n: int, rng: np.random.Generator) -> Data:
        """Pseudo-experiments, each with auxiliary measurements of its own."""
        noise = rng.normal(size=(n, *self.nominal.shape[1:]))
        noise[..., self._own :] = noise[:, :1, self._own :]
        counts = rng.poisson(asimov.counts, (n, *self.templates.size))
        return Data(counts.astype(float), asimov.centres + noise)

    def profile(
        self, data: Data, kappa: ArrayLike, strength: ArrayLike = 1.0, start: Floats | None = None
    ) -> Profile:
        """The minimum over the nuisances, by Newton's method inside their bounds."""
        hypotheses = self._hypotheses(kappa, strength)
        n = max(len(data.counts), len(hypotheses.events[0]))
        theta = np.zeros((n, 1, 1)) + (self._start(data) if start is None else start)
        values, active = self._nll(hypotheses, data, theta), np.arange(n)

        def of(rows: Ints) -> tuple[_Hypotheses, Data]:
            return hypotheses.take(rows), Data(*(_take(part, rows) for part in data))

        for _ in range(STEPS):
            gradient, hessian = self._derivatives(*of(active), theta[active])
            step = self._step(gradient, hessian, theta[active])
            worth = -(gradient * step).sum(axis=(1, 2)) / 2 > GAIN
            active, step = active[worth], step[worth]
            waiting = np.ones(len(active), dtype=bool)
            for halving in range(HALVINGS):
                if not len(rows := active[waiting]):
                    break
                trial = np.clip(theta[rows] + step[waiting] / 2**halving, *self._bounds)
                found = self._nll(*of(rows), trial)
                better = found < values[rows]
                theta[rows[better]], values[rows[better]] = trial[better], found[better]
                waiting[waiting] = ~better
            if not len(active := active[~waiting]):
                break
        return Profile(values, theta)

    def variances(self, data: Data, kappa: float, nuisances: Floats) -> Floats:
        """Of the nuisances (categories, parameters) at a fixed coupling, from the curvature."""
        hessian = self._derivatives(self._hypotheses(kappa, 1.0), data, nuisances)[1][0]
        own, shared = slice(self._own), slice(self._own, None)
        inverse = np.linalg.inv(hessian[:, own, own])
        follows = inverse @ hessian[:, own, shared]
        covariance = np.linalg.inv(
            (hessian[:, shared, shared] - hessian[:, shared, own] @ follows).sum(axis=0)
        )
        total = inverse + follows @ covariance @ follows.swapaxes(1, 2)
        return np.hstack(
            [np.einsum("cii->ci", total), np.tile(np.diag(covariance), (len(total), 1))]
        )

    @property
    def _categories(self) -> int:
        return self.templates.size[0]

    @cached_property
    def _own(self) -> int:
        return sum(one.per_category for one in self.parameters)

    @cached_property
    def _index(self) -> dict[str, int]:
        return {one.name: i for i, one in enumerate(self.parameters)}

    @cached_property
    def _bounds(self) -> Floats:
        return np.transpose([one.bounds for one in self.parameters])

    @cached_property
    def _constraint(self) -> Floats:
        """Each category bears its share of a shared nuisance's."""
        shares = [1 if one.per_category else 1 / self._categories for one in self.parameters]
        return np.where([one.is_free for one in self.parameters], 0.0, shares)

    def _hypotheses(self, kappa: ArrayLike, strength: ArrayLike) -> _Hypotheses:
        found = self.templates.predict(kappa)
        factors = {SIGNAL: np.reshape(strength, (-1, 1))}
        return _Hypotheses(
            [self.luminosity * one.rates * factors.get(one.template.role, 1.0) for one in found],
            [{name: rate_rule(ratios) for name, ratios in one.ratios.items()} for one in found],
        )

    def _start(self, data: Data) -> Floats:
        """With the continuum's rates as the sidebands count them."""
        sidebands = self.templates.sidebands
        expected = self.luminosity * self.templates.expected(1.0)[CONTINUUM] @ sidebands
        theta = np.repeat(self.nominal, len(data.counts), axis=0)
        theta[..., 0] = (np.maximum(data.counts @ sidebands, 0) + 0.1) / (expected + 0.1)
        return np.clip(theta, *self._bounds)

    def _means(
        self, hypotheses: _Hypotheses, theta: Floats, slopes: bool = False
    ) -> tuple[list[Floats], Floats]:
        """Of each process, and if asked the total's slopes (n, categories, parameters, bins)."""
        parts = []
        jacobian = np.zeros((*theta.shape, self.templates.size[1] * slopes))
        for process, events, rules in zip(self.templates.processes, *hypotheses, strict=True):
            shape, log_slopes, shape_slopes = process.shape, {}, {}
            if process.role == CONTINUUM:
                events, log_slopes[0] = events * theta[..., 0], 1 / theta[..., 0]
            for name, rule in rules.items():
                factor, slope = rate_factor(theta[..., (i := self._index[name])], rule)
                events, log_slopes[i] = events * factor, slope / factor
            for name, varied in process.varied_shapes.items():
                i = self._index[name]
                shift, shape_slopes[i] = shape_shift(theta[..., i], process.shape, varied)
                shape = shape + shift
            parts.append(events[..., None] * shape)
            for i, slope in log_slopes.items() if slopes else ():
                jacobian[:, :, i] += slope[..., None] * parts[-1]
            for i, slope in shape_slopes.items() if slopes else ():
                jacobian[:, :, i] += events[..., None] * slope
        return parts, jacobian

    def _nll(self, hypotheses: _Hypotheses, data: Data, theta: Floats) -> Floats:
        mean, counts = _total(self._means(hypotheses, theta)[0]), data.counts
        poisson = (mean - counts + xlogy(counts, np.abs(counts) / mean)) * self.bins
        constraints = (theta - data.centres) ** 2 @ self._constraint / 2
        return (poisson.sum(axis=-1) + constraints).sum(axis=-1)

    def _derivatives(
        self, hypotheses: _Hypotheses, data: Data, theta: Floats
    ) -> tuple[Floats, Floats]:
        """Each category's gradient, and its Hessian without the means' second derivatives."""
        parts, jacobian = self._means(hypotheses, theta, slopes=True)
        mean = _total(parts)
        ratio = data.counts / mean
        gradient = (jacobian @ ((1 - ratio) * self.bins)[..., None])[..., 0]
        # A little of the expected curvature keeps the step finite in a category without events.
        curvature = np.maximum(ratio, 1e-3) / mean * self.bins
        hessian = (jacobian * curvature[:, :, None]) @ jacobian.swapaxes(2, 3)
        gradient += (theta - data.centres) * self._constraint
        return gradient, hessian * (1 + DAMPING * np.eye(len(self.parameters))) + np.diag(
            self._constraint
        )

    def _step(self, gradient: Floats, hessian: Floats, theta: Floats) -> Floats:
        """By the Schur complement of the categories' own blocks. What presses on a bound stays."""
        own, shared = slice(self._own), slice(self._own, None)
        push = gradient.copy()
        push[..., shared] = gradient[..., shared].sum(axis=1, keepdims=True)
        moves = np.where(push > 0, theta > self._bounds[0], theta < self._bounds[1])
        hessian = np.where(moves[..., None] & moves[..., None, :], hessian, np.eye(theta.shape[-1]))
        sides = np.concatenate([hessian[..., shared], (gradient * moves)[..., None]], axis=-1)
        solved = np.linalg.solve(hessian[..., own, own], sides[..., own, :])
        reduced = (sides[..., shared, :] - hessian[..., shared, own] @ solved).sum(axis=1)
        common = -np.linalg.solve(reduced[..., :-1], reduced[..., -1:])[:, None]
        step = np.empty(theta.shape)
        step[..., own] = -solved[..., -1] - (solved[..., :-1] @ common)[..., 0]
        step[..., shared] = common[..., 0]
        return step


def _total(parts: list[Floats]) -> Floats:
    return np.maximum(sum(parts[1:], parts[0]), LEAST_MEAN)


def _take(array: Floats, rows: Ints) -> Floats:
    return array if len(array) == 1 else array[rows]
