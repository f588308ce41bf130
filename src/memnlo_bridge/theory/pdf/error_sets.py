"""How the members of a set combine into an error (Buckley et al., arXiv:1412.7420)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError

_ONE_SIDED, _SYMMETRISED = "#", "$"


class _Term(NamedTuple):
    """One varied parameter."""

    name: str
    shifts: Floats
    """From the central value, along a first axis: one for a name with # or $, else two."""


class ErrorSet(NamedTuple):
    size: int
    """The members, with the central one."""
    kind: str
    """The ErrorType: replicas, hessian or symmhessian, and then parameters, as in hessian+as.

    The parameters' members come last. A plain name has two, #name has one, and $name one whose
    shift counts in both directions. Parts joined by + add in quadrature; * takes an envelope.
    """
    level: float | None
    """The confidence level of a Hessian set in percent, if it is not one standard deviation."""

    @classmethod
    def of(cls, info: Mapping[str, Any]) -> "ErrorSet":
        level = float(info.get("ErrorConfLevel", -1))
        if level >= 100:
            raise ValueError(f"ErrorConfLevel is {level:g}, and not below 100 percent")
        kind = str(info.get("ErrorType", "unknown")).lower()
        return cls(int(info.get("NumMembers", 1)), kind, level if level > 0 else None)

    def error(self, central: Floats, members: Floats) -> Floats:
        """One symmetric standard deviation, from the values of members 1 on along a first axis.

        Without parameters it is LHAPDF's `errsymm_pdf`. With them it is its `errsymm`, the mean of
        the upward and the downward error.
        """
        core, parts = self._split(central, members)
        if not parts:
            return _length(self._core_directions(core)) / self._scale()
        if self._core_kind() == "hessian":
            envelopes = list(core.reshape(-1, 2, *core.shape[1:]))
        else:
            envelopes = [np.array([shift, -shift]) for shift in self._core_directions(core)]
        for terms in parts:
            mirrored = [-term.shifts for term in terms if term.name.startswith(_SYMMETRISED)]
            envelopes.append(np.concatenate([*(term.shifts for term in terms), *mirrored]))
        up = _length(np.array([shifts.max(axis=0, initial=0) for shifts in envelopes]))
        down = _length(np.array([shifts.min(axis=0, initial=0) for shifts in envelopes]))
        return (up + down) / (2 * self._scale())

    def directions(self, central: Floats, members: Floats) -> Floats:
        """Independent shifts of one standard deviation each, along a first axis.

        They are linear in the members. So a one-sided shift counts in both directions, and each
        term of an envelope counts by itself, which errs on the large side.
        """
        core, parts = self._split(central, members)
        extra = [
            term.shifts if len(term.shifts) == 1 else _from_pairs(term.shifts)
            for terms in parts
            for term in terms
        ]
        return np.concatenate([self._core_directions(core), *extra]) / self._scale()

    def _split(self, central: Floats, members: Floats) -> tuple[Floats, list[list[_Term]]]:
        """The shifts of the PDF's own members, and the terms of each part after a +."""
        kind = self._core_kind()
        names = [[n.strip() for n in part.split("*")] for part in self.kind.split("+")[1:] if part]
        counts = {n: 1 if n.startswith((_ONE_SIDED, _SYMMETRISED)) else 2 for p in names for n in p}
        size = len(members) - sum(counts[name] for part in names for name in part)
        if size < (1 if kind == "symmhessian" else 2) or (kind == "hessian" and size % 2):
            raise InputError(
                f"The set's ErrorType {self.kind} does not fit its {len(members)} error members, "
                f"of which it leaves {size} for the {kind} part. Mend its .info file."
            )
        shifts = members - (members[:size].mean(axis=0) if kind == "replicas" else central)
        rest = iter(shifts[size:])
        return shifts[:size], [
            [_Term(name, np.array([next(rest) for _ in range(counts[name])])) for name in part]
            for part in names
        ]

    def _core_kind(self) -> str:
        kind = self.kind.split("+")[0].strip()
        if kind not in ("replicas", "hessian", "symmhessian"):
            raise InputError(
                f"The set's ErrorType is {self.kind}, and not replicas, hessian or symmhessian; "
                "combine its variations yourself."
            )
        return kind

    def _core_directions(self, shifts: Floats) -> Floats:
        kind = self._core_kind()
        if kind == "replicas":
            return shifts / np.sqrt(len(shifts) - 1)
        return _from_pairs(shifts) if kind == "hessian" else shifts

    def _scale(self) -> float:
        """The standard deviations that the members stand for."""
        if self._core_kind() == "replicas" or not self.level:
            return 1.0
        return float(ndtri(0.5 + self.level / 200))


def _from_pairs(members: Floats) -> Floats:
    return (members[::2] - members[1::2]) / 2


def _length(shifts: Floats) -> Floats:
    return np.sqrt((shifts**2).sum(axis=0))
