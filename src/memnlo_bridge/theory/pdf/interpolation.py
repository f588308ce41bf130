"""LHAPDF's four rules for values between the knots, all by way of one bicubic kernel."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats

from .lhagrid import Grid

INTERPOLATORS = ("logcubic", "log", "cubic", "linear")
EXTRAPOLATORS = ("continuation", "nearest", "error")
_FLOORS = {"0": -np.inf, "1": 0.0, "2": 1e-10}
"""The least x f(x) for each value of ForcePositive."""


class Densities(NamedTuple):
    x: Floats
    q: Floats
    xf: Floats
    logarithmic: bool
    """Whether the rule works in ln x and ln Q, or in x and Q^2."""
    floors: Floats
    """Of each flavour."""

    @classmethod
    def of(cls, grid: Grid, info: Mapping[str, Any]) -> "Densities":
        rule = _choice(info, "Interpolator", INTERPOLATORS)
        _choice(info, "Extrapolator", EXTRAPOLATORS)
        floor = _FLOORS[_choice(info, "ForcePositive", tuple(_FLOORS))]
        rows = np.arange(len(grid.q))
        if not rule.endswith("cubic"):
            # The kernel is bilinear in a subgrid of two Q knots, so make each interval one.
            lower = np.flatnonzero(np.diff(grid.q) > 0)
            rows = np.stack([lower, lower + 1], axis=1).ravel()
        floors = np.where(grid.present, floor, 0.0)
        return cls(grid.x, grid.q[rows], grid.xf[rows], rule.startswith("log"), floors)

    def at(self, x: Floats, q: Floats) -> Floats:
        """Shape (points, flavours). Outside the grid, the values at its edge."""
        if self.logarithmic:
            knots, points = (np.log(self.x), np.log(self.q)), (np.log(x), np.log(q))
        else:
            knots, points = (self.x, self.q**2), (x, q**2)
        return _engine.interpolate_pdf(*knots, self.xf.T, self.floors, *points)


def _choice(info: Mapping[str, Any], key: str, known: tuple[str, ...]) -> str:
    """The first of the known values is LHAPDF's default."""
    value = str(info.get(key, known[0])).lower()
    if value not in known:
        raise ValueError(f"{key} is {value}, and not one of {', '.join(known)}")
    return value
