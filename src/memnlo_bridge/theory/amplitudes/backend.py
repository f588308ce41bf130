"""What serves the three HH amplitudes, and the built-in engine that does so by default.

A back end gives coefficients of kappa_lambda at alpha_s = 1, and checks nothing.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from memnlo_bridge import _engine
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputWarning
from memnlo_bridge.core.kinematics import HiggsPair
from memnlo_bridge.runtime.threads import threads

from . import two_loop
from .channels import Channel
from .couplings import PAIRS
from .form_factors import BornAmplitudes

_UNSETTLED = 3
_QUADRATIC, _POLARISED, _FORM_FACTORS = 3, 5, 11
"""Where each group of rows ends in the Born of fortran/hh/squared.f90.in."""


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
        return _born(pair, _QUADRATIC)

    def polarised_born(self, pair: HiggsPair) -> tuple[Floats, Floats]:
        """The Born, and what a gluon's linear polarisation adds to it.

        The second is linear in kappa_lambda, with shape (..., 2). It enters times cos(2 phi), for
        the angle phi between the polarisation and the scattering plane.
        """
        both = _born(pair, _POLARISED)
        return both[..., :_QUADRATIC], both[..., _QUADRATIC:]

    def virtual(self, pair: HiggsPair, born: Floats) -> two_loop.Correction:
        return two_loop.correction(pair, born)

    def real(self, p: Floats, channel: Channel, tolerance: float) -> Floats:
        return _real(p, [channel], tolerance)[..., 0, :]

    def real_channels(self, p: Floats, tolerance: float) -> Floats:
        """All four channels from shared integrals: (..., 4, 3), indexed by `Channel`."""
        return _real(p, list(Channel), tolerance)

    def born_amplitudes(self, pair: HiggsPair) -> BornAmplitudes:
        """The Born for all five couplings."""
        parts = _born(pair, _FORM_FACTORS)[..., _POLARISED:]
        box, triangle, spin2 = np.moveaxis(parts[..., ::2] + 1j * parts[..., 1::2], -1, 0)
        return BornAmplitudes.of(pair.mass2, box, triangle, spin2)

    def real_forms(self, p: Floats, channels: Sequence[Channel], tolerance: float) -> Floats:
        """The real emission for all five couplings: (..., len(channels), 6)."""
        return _real(p, channels, tolerance, len(PAIRS))


def _born(pair: HiggsPair, rows: int) -> Floats:
    shape = (*pair.pt2.shape, rows)
    if pair.pt2.size == 0:
        return np.empty(shape)
    coefficients = _engine.hh_born(pair.pt2.ravel(), pair.pz2.ravel(), threads=threads(), rows=rows)
    return coefficients.T.reshape(shape)


def _real(
    p: Floats, channels: Sequence[Channel], tolerance: float, rows: int = _QUADRATIC
) -> Floats:
    shape = (*p.shape[:-2], len(channels), rows)
    if p.size == 0:
        return np.empty(shape)
    coefficients, status = _engine.hh_real(
        p.reshape(-1, 5, 4).T, channels, tolerance, threads=threads(), rows=rows
    )
    if unsettled := np.count_nonzero((status == _UNSETTLED).any(axis=0)):
        warnings.warn(
            f"The real emission is not accurate to {tolerance:g} at {unsettled} of "
            f"{status.shape[1]} points, even in quadruple precision. Give the parton more pT.",
            InputWarning,
            stacklevel=5,
        )
    return coefficients.T.reshape(shape)
