"""What serves the three HH amplitudes, and the built-in engine that does so by default.

A back end gives coefficients of kappa_lambda at alpha_s = 1, and checks nothing.
"""

import warnings
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from .. import _engine
from ..arrays import Floats
from ..errors import InputWarning
from ..kinematics import HiggsPair
from . import two_loop
from .channels import Channel

_UNSETTLED = 3


@runtime_checkable
class Backend(Protocol):
    """The amplitudes with the exact top mass. Results have the points' shape, then 3."""

    def born(self, pair: HiggsPair) -> Floats: ...

    def virtual(self, pair: HiggsPair, born: Floats) -> two_loop.Correction:
        """The finite virtual at mu = m_HH / 2, as a correction to this back end's `born`."""

    def real(self, p: Floats, channel: Channel, tolerance: float) -> Floats:
        """`p` has shape (..., 5, 4), and `tolerance` is the relative accuracy needed."""


@dataclass(frozen=True)
class Builtin:
    """The Fortran engine, with the fit to the two-loop points."""

    def born(self, pair: HiggsPair) -> Floats:
        if pair.pt2.size == 0:
            return np.empty((*pair.pt2.shape, 3))
        return _engine.hh_born(pair.pt2.ravel(), pair.pz2.ravel()).T.reshape(*pair.pt2.shape, 3)

    def virtual(self, pair: HiggsPair, born: Floats) -> two_loop.Correction:
        return two_loop.correction(pair, born)

    def real(self, p: Floats, channel: Channel, tolerance: float) -> Floats:
        if p.size == 0:
            return np.empty((*p.shape[:-2], 3))
        coefficients, status = _engine.hh_real(p.reshape(-1, 5, 4).T, channel, tolerance)
        if unsettled := np.count_nonzero(status == _UNSETTLED):
            warnings.warn(
                f"The real emission is not accurate to {tolerance:g} at {unsettled} of "
                f"{len(status)} points, even in quadruple precision. Give the parton more pT.",
                InputWarning,
                stacklevel=4,
            )
        return coefficients.T.reshape(*p.shape[:-2], 3)
