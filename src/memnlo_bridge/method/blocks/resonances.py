"""The mass of a resonance: fixed at the pole, or sampled along its Breit-Wigner shape."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.arrays import Floats

from .tabulated import Table

NODES = 64
AT_POLE = 0.6
"""In `sample_following`: how many points follow the line shape alone, for each of the others."""


@dataclass(frozen=True)
class Resonance:
    """The line shape delta(s - M^2) if `narrow`, else M Gamma / pi |s - M^2 + i M Gamma|^2.

    Attributes
    ----------
    mass, width : float
        M and Gamma, in GeV.
    narrow : bool
        Whether the mass is fixed at the pole.
    reach : float
        The mass stays within this factor of the pole.
    """

    mass: float
    width: float
    narrow: bool
    reach: float = 1.5

    @property
    def dimensions(self) -> int:
        return 0 if self.narrow else 1

    @property
    def limits(self) -> tuple[float, float]:
        """The range of s."""
        return (self.mass / self.reach) ** 2, (self.mass * self.reach) ** 2

    def breit_wigner(self, s: Floats) -> Floats:
        size = self.mass * self.width
        inside = (self.limits[0] <= s) & (s <= self.limits[1])
        return inside * size / np.pi / ((s - self.mass**2) ** 2 + size**2)

    def sample(self, u: Floats) -> tuple[Floats, Floats]:
        """s, and the line shape times ds / du, from u of shape (..., dimensions)."""
        if self.narrow:
            return np.full(u.shape[:-1], self.mass**2), np.ones(u.shape[:-1])
        size = self.mass * self.width
        low, high = np.arctan((np.array(self.limits) - self.mass**2) / size)
        s = self.mass**2 + size * np.tan(low + (high - low) * u[..., 0])
        return s, np.full_like(s, (high - low) / np.pi)

    def sample_towards(self, u: Floats, measured: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """Like `sample`, but half of the points go to where a measurement puts s.

        An event that is measured far from the pole owes its weight to the Breit-Wigner tail.
        Those points follow a Cauchy distribution of the given centre and width.
        """
        if self.narrow:
            return self.sample(u)
        low, high = (np.arctan((limit - measured) / spread) for limit in self.limits)
        half = 2 * u % 1
        at_pole, covered = self.sample(half)
        in_tail = measured + spread * np.tan(low + (high - low) * half[..., 0])
        s = np.where(u[..., 0] < 0.5, at_pole, in_tail)
        shape = self.breit_wigner(s)
        tail = spread / ((s - measured) ** 2 + spread**2) / (high - low)
        return s, 2 * shape / (shape / covered + tail)

    def sample_following(
        self, u: Floats, log_factor: Callable[[Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """Like `sample` for u (events, n, 1), along the line shape times a factor.

        `log_factor` maps values of s (nodes,) to its logarithm (events, nodes). The table is in v,
        with s = M^2 + M Gamma sinh(v), where the line shape is 1 / (pi cosh(v)).
        """
        size = self.mass * self.width
        low, high = np.arcsinh((np.array(self.limits) - self.mass**2) / size)
        v = np.linspace(low, high, NODES)
        shape = 1 / np.cosh(v)
        logs = np.fmax(log_factor(self.mass**2 + size * np.sinh(v)), -1e300)
        heights = shape * np.exp(logs - logs.max(axis=-1, keepdims=True))
        heights = heights / heights.sum(axis=-1, keepdims=True) + AT_POLE * shape / shape.sum()
        v, per_u = Table(v, heights)(u[..., 0])
        return self.mass**2 + size * np.sinh(v), per_u / (np.pi * np.cosh(v))
