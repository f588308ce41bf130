"""The four top-mass schemes, at alpha_s = 1: for kappa_lambda alone, and for all five couplings."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import C_A
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.kinematics import HiggsPair, higgs_pair
from memnlo_bridge.core.polynomial import QUADRATIC, Basis

from . import heavy_top, two_loop
from .backend import Backend, Builtin
from .channels import Channel
from .couplings import BASES, scalar_product, strengths, symmetric
from .form_factors import BornAmplitudes
from .second_loop import SecondLoop, with_heavy_top, with_top_mass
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

    The Born and the real emission are forms, as in the module `couplings`. With kappa_lambda alone
    those have three coefficients, which are its quadratic.
    """

    name: str
    backend: Backend
    basis: Basis = QUADRATIC

    @staticmethod
    def of(
        name: str,
        backend: Backend | None,
        free: Collection[str] = QUADRATIC.couplings,
        order: str = "nlo-fixed",
    ) -> "Scheme":
        """For the couplings named in `free`, with the monomials that they have at `order`."""
        require_choice(name, SCHEMES, "top_mass_scheme")
        if backend is not None and not isinstance(backend, Backend):
            raise InputError(
                f"backend is {backend!r}; leave it out for the built-in engine, or pass an "
                "object with the methods born, virtual and real."
            )
        if tuple(free) == QUADRATIC.couplings:
            return Scheme(name, backend or Builtin())
        if backend not in (None, Builtin()):
            raise InputError(
                f"The back end {type(backend).__name__} varies kappa_lambda alone, and the "
                f"couplings are {', '.join(free)}; leave it out to use the built-in engine."
            )
        return _AllCouplings(name, Builtin(), BASES[order].restricted(free))

    @property
    def has_exact_real(self) -> bool:
        return self.name in ("full", "ftapprox")

    def polynomial(self, form: Floats, mass2: Floats) -> Floats:
        """A form at the given m_HH^2, as coefficients of `basis`."""
        return form

    def born(self, pair: HiggsPair) -> Floats:
        return heavy_top.born(pair.mass2) if self.name == "htl" else self.backend.born(pair)

    def polarised_born(self, pair: HiggsPair) -> tuple[Floats, Floats]:
        """`born`, and the polarisation term of the built-in engine, which no other back end has."""
        born, polarised = Builtin().polarised_born(pair)
        is_builtin = self.name != "htl" and self.backend == Builtin()
        return born if is_builtin else self.born(pair), polarised

    def virtual(self, pair: HiggsPair, born: Floats, mu_r: Floats) -> Correction | SecondLoop:
        central = self._second_loop(pair, born)
        running = C_A * (np.log(1 / 4) ** 2 - np.log(mu_r**2 / pair.mass2) ** 2)
        return central._replace(scale=central.scale + running)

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

    def _second_loop(self, pair: HiggsPair, born: Floats) -> Correction | SecondLoop:
        return self._correction(pair, born)

    def _correction(self, pair: HiggsPair, born: Floats) -> Correction:
        """The virtual at mu = m_HH / 2, as a quadratic in kappa_lambda.

        With a heavy top, the term -(4/3) B / (1 - kappa exchange) is (2/3) (dB/dkappa) / exchange.
        The rescaled schemes take this second form with the exact B, since the first has a pole.
        """
        if self.name == "full":
            return self.backend.virtual(pair, born)
        offset = 2 / (3 * heavy_top.higgs_exchange(pair.mass2))
        scale = np.full_like(offset, heavy_top.VIRTUAL_OVER_BORN)
        return Correction(scale, offset, np.zeros_like(offset))


class _AllCouplings(Scheme):
    """Its forms have all six coefficients."""

    backend: Builtin

    def polynomial(self, form: Floats, mass2: Floats) -> Floats:
        x = strengths(mass2)
        return scalar_product(x, symmetric(form) @ x, self.basis)

    def born(self, pair: HiggsPair) -> Floats:
        return self._amplitudes(pair).form

    def polarised_born(self, pair: HiggsPair) -> tuple[Floats, Floats]:
        amplitudes = self._amplitudes(pair)
        return amplitudes.form, amplitudes.polarised

    def real_channels(self, p: Floats, tolerance: float) -> Floats:
        if self.has_exact_real:
            return self.backend.real_forms(p, list(Channel), tolerance)
        return super().real_channels(p, tolerance)

    def real(self, p: Floats, channel: Channel, tolerance: float) -> Floats:
        if self.has_exact_real:
            return self.backend.real_forms(p, [channel], tolerance)[..., 0, :]
        return super().real(p, channel, tolerance)

    def _second_loop(self, pair: HiggsPair, born: Floats) -> SecondLoop:
        correction = self._correction(pair, born[..., : len(QUADRATIC)])
        if self.name != "full":
            return with_heavy_top(pair, correction)._replace(basis=self.basis)
        spline = two_loop.shipped_fit("contact")
        loop = with_top_mass(pair, self._amplitudes(pair), correction, spline)
        return loop._replace(basis=self.basis)

    def _amplitudes(self, pair: HiggsPair) -> BornAmplitudes:
        heavy = self.name == "htl"
        return BornAmplitudes.heavy(pair.mass2) if heavy else self.backend.born_amplitudes(pair)
