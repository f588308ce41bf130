"""True objects matched to their measured energies, from which a response is calibrated."""

from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask


class Pairs(NamedTuple):
    """Objects of one kind, with energies in GeV."""

    true: Floats
    eta: Floats
    """The absolute value."""
    measured: Floats
    """NaN for an object that was not found."""

    @property
    def pt(self) -> Floats:
        return self.true / np.cosh(self.eta)

    @property
    def found(self) -> Mask:
        return ~np.isnan(self.measured)

    def where(self, mask: Mask) -> "Pairs":
        return Pairs(*(column[mask] for column in self))
