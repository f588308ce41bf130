"""Two sets of numbers side by side, and whether they agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.errors import InputError

from .processes import HH, Process

LOOP_TOLERANCE = 1e-5
TREE_TOLERANCE = 1e-8
VAGUEST = 1e-3
"""A point that is known less well than this can show a disagreement, but no agreement."""


@dataclass(frozen=True)
class Comparison:
    """The arrays broadcast to the shape of `theirs`, which is (columns, points)."""

    process: Process
    source: str
    kappas: Floats
    ours: Floats
    theirs: Floats
    tolerance: float
    """As the user gave it, or 0 for the default."""
    uncertainty: Floats | float = 0.0
    """Relative, from the printed digits and from the other program's own estimate."""
    notes: Sequence[str] = ()
    caveats: Sequence[str] = ()
    """Why the other program may have computed something else."""

    @property
    def difference(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(self.ours == self.theirs, 0, self.theirs / self.ours - 1)

    @property
    def allowed(self) -> Floats:
        default = LOOP_TOLERANCE if self.process.name == HH else TREE_TOLERANCE
        return np.broadcast_to((self.tolerance or default) + self.uncertainty, self.theirs.shape)

    @property
    def differs(self) -> Mask:
        return np.abs(self.difference) > self.allowed

    def table(self) -> str:
        is_hh = self.process.name == HH
        kappas, ours = (np.broadcast_to(x, self.theirs.shape) for x in (self.kappas, self.ours))
        difference, allowed, differs = self.difference, self.allowed, self.differs
        lines = [
            f"{self.process}, against {self.source}",
            *self.notes,
            f"point{'kappa_lambda' if is_hh else '':>14}{'ours':>18}{'theirs':>18}"
            f"{'theirs/ours-1':>15}{'allowed':>10}",
        ]
        for point, column in np.ndindex(self.theirs.shape[::-1]):
            at = column, point
            lines.append(
                f"{point + 1:>5}{f'{kappas[at]:g}' if is_hh else '':>14}{ours[at]:>18.9e}"
                f"{self.theirs[at]:>18.9e}{difference[at]:>+15.1e}{allowed[at]:>10.1e}"
                + ("  differs" if differs[at] else "")
            )
        return "\n".join(lines)

    def verdict(self) -> tuple[bool, str]:
        """Whether all values agree, and the sentence that says so. Raises if that is unknown."""
        count, total = np.count_nonzero(self.differs), self.theirs.size
        if count and self.caveats:
            raise InputError(
                f"No verdict: {count} of {total} values differ, but {self.source} may hold "
                f"another amplitude: {'; '.join(self.caveats)}. Run it with our model and "
                "diagrams; see docs/compare.md."
            )
        largest = np.nanmax(np.abs(self.difference), initial=0)
        if count:
            return False, f"DISAGREE: {count} of {total} values differ, by up to {largest:.1e}."
        limit = max(VAGUEST, self.tolerance)
        vague = np.isnan(self.difference) | ~(np.asarray(self.uncertainty) <= limit)
        if vague.any():
            raise InputError(
                f"No verdict: point {vague.any(axis=0).argmax() + 1} is singular, unstable or "
                f"printed with too few digits to be checked to {limit:g}. Give more digits, "
                "or drop it."
            )
        return True, f"AGREE: {total} of {total} values, to {largest:.1e}."
