"""How the members of a set combine into an error (Buckley et al., arXiv:1412.7420)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError


class ErrorSet(NamedTuple):
    size: int
    """The members, with the central one."""
    kind: str
    """Such as replicas, symmhessian or hessian+as. Each + adds a pair of members at the end."""
    level: float | None
    """The confidence level of a Hessian set in percent, if it is not one standard deviation."""

    @classmethod
    def of(cls, info: Mapping[str, Any]) -> "ErrorSet":
        level = float(info.get("ErrorConfLevel", -1))
        kind = str(info.get("ErrorType", "unknown")).lower()
        return cls(int(info.get("NumMembers", 1)), kind, level if level > 0 else None)

    def error(self, central: Floats, members: Floats) -> Floats:
        """One symmetric standard deviation, from the values of members 1 on along a first axis."""
        return np.sqrt((self.directions(central, members) ** 2).sum(axis=0))

    def directions(self, central: Floats, members: Floats) -> Floats:
        """Independent shifts of one standard deviation each, along a first axis."""
        kind, *parameters = self.kind.split("+")
        core, extra = np.split(members, [len(members) - 2 * len(parameters)])
        if kind == "replicas":
            shifts = (core - core.mean(axis=0)) / np.sqrt(len(core) - 1)
        elif kind == "symmhessian":
            shifts = core - central
        elif kind == "hessian":
            shifts = _from_pairs(core)
        else:
            raise InputError(
                f"The set's ErrorType is {self.kind}, and not replicas, hessian or symmhessian; "
                "combine its variations yourself."
            )
        scale = 1.0 if kind == "replicas" or not self.level else ndtri(0.5 + self.level / 200)
        return np.concatenate([shifts, _from_pairs(extra)]) / scale


def _from_pairs(members: Floats) -> Floats:
    return (members[::2] - members[1::2]) / 2
