"""One integrand of one event, and the latest estimate of its integral."""

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.core.randomness import Keys, derive
from memnlo_bridge.method.integrators.integrand import Integrand
from memnlo_bridge.method.integrators.sobol import scrambled_sobol

from .routines import NVEC, Settings, run

STEP = 500
"""The fewest points from which Vegas or Suave may estimate a variance."""


class NotFiniteError(ArithmeticError):
    """The integrand was not finite."""


class Term:
    def __init__(self, integrand: Integrand, event: Floats, key: Keys) -> None:
        self._integrand, self._event, self._key = integrand, event, key
        self.value = np.zeros(3)
        self.deviations = np.zeros((3, 3))
        """Quadratics whose outer products add up to the covariance of `value`."""
        self.evaluations = self._runs = 0
        self.open = integrand.mapping.dimensions > 0
        """Whether another run of Cuba could do better."""
        self._scatter = self.deviations

    def __call__(self, u: Floats) -> Floats:
        """The coefficients (n, 3) at points (n, dimensions), summed over the solutions.

        A random density draws from the point's coordinates. It is then a fixed function, as Cuhre
        and Divonne assume, whose noise still averages out.
        """
        mapping, density, _ = self._integrand
        with np.errstate(all="ignore"):
            p, weight = mapping(self._event[None], u[None])
        live = weight > 0
        values = np.zeros((*live.shape, 3))
        if live.any():
            keys = derive(self._key, np.arange(len(live))[:, None, None] + np.zeros_like(live))
            for column in u.T:
                keys = derive(keys, column.view(np.uint64))
            values[live] = weight[live, None] * density.exact(p[live], keys[live])
            self.evaluations += int(np.count_nonzero(live))
        if not np.isfinite(values).all():
            raise NotFiniteError
        return values.sum(axis=(0, 1))

    def survey(self, points: int) -> None:
        """Learn the rough size and scatter. Without dimensions, that is the whole integral."""
        dimensions = self._integrand.mapping.dimensions
        u = scrambled_sobol(derive(self._key, -1), 0, points if dimensions else 1, dimensions)
        values = np.concatenate([self(part) for part in np.split(u, range(NVEC, len(u), NVEC))])
        self.value = values.mean(axis=0)
        self._scatter = np.linalg.qr(values - self.value, mode="r") / np.sqrt(len(u))
        self.deviations = self._scatter / np.sqrt(len(u))

    def roughness(self, nodes: Floats, sizes: Floats) -> float:
        """The largest standard deviation of one point, in units of `sizes` at `nodes`."""
        relative = evaluate(self._scatter[:, None], nodes) / sizes
        return float(np.linalg.norm(relative, axis=0).max())

    def refine(self, routine: str, nodes: Floats, sizes: Floats, tol: float, limit: int) -> None:
        """Integrate afresh, until the errors at the couplings `nodes` are below `tol * sizes`."""
        self._runs += 1
        plain_points = (self.roughness(nodes, sizes) / tol) ** 2
        settings = Settings(
            # In case the sizes are far too small; tighter for a term that others cancel.
            rel_tol=tol / max(1, np.abs(evaluate(self.value, nodes) / sizes).max()),
            abs_tol=tol,
            seed=1 + int(derive(self._key, -1 - self._runs)) % (2**31 - 1),
            step=int(max(STEP, min(plain_points, limit) / 16)),
            max_points=limit,
        )
        outcome = run(
            routine,
            lambda u: evaluate(self(u)[:, None], nodes) / sizes,
            self._integrand.mapping.dimensions,
            settings,
        )
        if not np.isfinite(outcome.covariance).all():
            raise NotFiniteError
        variances, axes = np.linalg.eigh(outcome.covariance)
        self.value = _through(nodes, outcome.integral * sizes)
        self.deviations = _through(nodes, (axes * np.sqrt(np.maximum(variances, 0))).T * sizes)
        self.open = outcome.converged


def _through(nodes: Floats, values: Floats) -> Floats:
    """The quadratic with values (..., 3) at the nodes; exactly constant if they are equal."""
    slopes = np.diff(values) / np.diff(nodes)
    c2 = (slopes[..., 1] - slopes[..., 0]) / (nodes[2] - nodes[0])
    c1 = slopes[..., 0] - c2 * (nodes[0] + nodes[1])
    return np.stack([values[..., 0] - nodes[0] * (c1 + c2 * nodes[0]), c1, c2], axis=-1)
