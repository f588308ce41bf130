"""The four top-mass schemes, as coefficients of kappa_lambda at alpha_s = 1."""

from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import C_A
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.kinematics import HiggsPair, higgs_pair

from . import heavy_top
from .backend import Backend, Builtin
from .channels import Channel
from .two_loop import Correction

SCHEMES = ("full", "ftapprox", "born-improved", "htl")


@dataclass(frozen=True)
class Scheme:
    """Which amplitudes keep the top mass. All but `full` are approximations.

    | name            | Born  | real                | virtual             |
    |-----------------|-------|---------------------|---------------------|
    | `full`          | exact | exact               | exact (fitted)      |
    | `ftapprox`      | exact | exact               | heavy top x B/B_htl |
    | `born-improved` | exact | heavy top x B/B_htl | heavy top x B/B_htl |
    | `htl`           | heavy | heavy top           | heavy top           |
    """

    name: str
    backend: Backend

    @classmethod
    def of(cls, name: str, backend: Backend | None) -> "Scheme":
        require_choice(name, SCHEMES, "top_mass_scheme")
        if backend is not None and not isinstance(backend, Backend):
            raise InputError(
                f"backend is {backend!r}; leave it out for the built-in engine, or pass an "
                "object with the methods born, virtual and real."
            )
        return cls(name, backend or Builtin())

    @property
    def has_exact_real(self) -> bool:
        return self.name in ("full", "ftapprox")

    def born(self, pair: HiggsPair) -> Floats:
        return heavy_top.born(pair.mass2) if self.name == "htl" else self.backend.born(pair)

    def polarised_born(self, pair: HiggsPair) -> tuple[Floats, Floats]:
        """`born`, and the polarisation term of the built-in engine, which no other back end has."""
        born, polarised = Builtin().polarised_born(pair)
        is_builtin = self.name != "htl" and self.backend == Builtin()
        return born if is_builtin else self.born(pair), polarised

    def virtual(self, pair: HiggsPair, born: Floats, mu_r: Floats) -> Correction:
        """The virtual as a quadratic in kappa_lambda.

        With a heavy top, the term -(4/3) B / (1 - kappa exchange) is (2/3) (dB/dkappa) / exchange.
        The rescaled schemes take this second form with the exact B, since the first has a pole.
        """
        if self.name == "full":
            scale, offset, slope, remainder = self.backend.virtual(pair, born)
        else:
            offset = 2 / (3 * heavy_top.higgs_exchange(pair.mass2))
            scale, slope = np.full_like(offset, heavy_top.VIRTUAL_OVER_BORN), np.zeros_like(offset)
            remainder = 0.0
        running = C_A * (np.log(1 / 4) ** 2 - np.log(mu_r**2 / pair.mass2) ** 2)
        scale, offset, slope = np.broadcast_arrays(scale + running, offset, slope)
        return Correction(scale, offset, slope, remainder)

    def real_channels(self, p: Floats, tolerance: float) -> Floats:
        """All four channels, (..., 4, 3); the built-in engine shares work between them."""
        if self.has_exact_real and isinstance(self.backend, Builtin):
            return self.backend.real_channels(p, tolerance)
        return np.stack([self.real(p, channel, tolerance) for channel in Channel], axis=-2)

    def real(self, p: Floats, channel: Channel, tolerance: float) -> Floats:
        if self.has_exact_real:
            return self.backend.real(p, channel, tolerance)
        invariants = heavy_top.mandelstams(p[..., 0, :], p[..., 1, :], p[..., 4, :])
        ratio = heavy_top.real_over_born(channel, *invariants)
        return ratio[..., None] * self.born(higgs_pair(p[..., 2, :], p[..., 3, :]))
