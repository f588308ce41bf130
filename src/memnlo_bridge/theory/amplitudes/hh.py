"""The HH amplitudes as users call them.

Each is squared, averaged over incoming spins and colours, and holds all couplings and the 1/2 for
identical Higgs bosons. Momenta have shape (..., n, 4) as E, px, py, pz in GeV, with the two
incoming partons first, along +z and -z. The couplings and the scale broadcast against the points.
A point with a NaN gives NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge.core.arrays import Floats, as_positive
from memnlo_bridge.core.constants import GLUON, M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import HiggsPair, higgs_pair, pt2
from memnlo_bridge.core.polynomial import checked_kappa, evaluate

from . import heavy_top
from .backend import Backend
from .channels import channel_of
from .checks import checked_momenta, per_point
from .schemes import Scheme

BORN_MASSES = (0.0, 0.0, M_HIGGS, M_HIGGS)
REAL_MASSES = (*BORN_MASSES, 0.0)
REAL_TOLERANCE = 1e-7


def born(
    p: ArrayLike,
    kappa_lambda: ArrayLike = 1.0,
    alpha_s: ArrayLike = 0.118,
    top_mass_scheme: str = "full",
    backend: Backend | None = None,
) -> Floats:
    """g g -> H H at one loop.

    >>> p = [[250, 0, 0, 250], [250, 0, 0, -250], [250, 125, 125, 125], [250, -125, -125, -125]]
    >>> print(f"{born(p):.4e}")
    2.7323e-05
    """
    scheme = Scheme.of(top_mass_scheme, backend)
    pair = _born_point(p)
    kappa, coupling = _couplings(kappa_lambda, alpha_s, pair.pt2.shape)
    return coupling**2 * evaluate(scheme.born(pair), kappa)


def virtual(
    p: ArrayLike,
    kappa_lambda: ArrayLike = 1.0,
    alpha_s: ArrayLike = 0.118,
    mu_r: ArrayLike | None = None,
    top_mass_scheme: str = "full",
    backend: Backend | None = None,
) -> Floats:
    """POWHEG's finite virtual V of g g -> H H, which enters as B + (alpha_s / 2 pi) V.

    `mu_r` is m_HH / 2 if left out, and V + C_A B ln^2(mu_r^2 / m_HH^2) does not depend on it.
    The `full` scheme is a fit to two-loop points, good to their noise of about 1% below 1 TeV.
    Above that it follows the high-energy expansion, which fixes it at kappa_lambda = 1 alone.
    """
    scheme = Scheme.of(top_mass_scheme, backend)
    pair = _born_point(p)
    kappa, coupling = _couplings(kappa_lambda, alpha_s, pair.pt2.shape)
    if mu_r is None:
        scale = np.sqrt(pair.mass2) / 2
    else:
        scale = per_point(as_positive(mu_r, "mu_r"), "mu_r", np.shape(pair.pt2 * kappa * coupling))
    coefficients = scheme.born(pair)
    correction = scheme.virtual(pair, coefficients, scale)
    if top_mass_scheme in ("ftapprox", "born-improved"):
        ratio = correction.scale - 4 / 3 / (1 - kappa * heavy_top.higgs_exchange(pair.mass2))
        return coupling**2 * ratio * evaluate(coefficients, kappa)
    return coupling**2 * evaluate(correction.applied_to(coefficients), kappa)


def real(
    p: ArrayLike,
    initial: tuple[int, int] = (GLUON, GLUON),
    kappa_lambda: ArrayLike = 1.0,
    alpha_s: ArrayLike = 0.118,
    top_mass_scheme: str = "full",
    backend: Backend | None = None,
) -> Floats:
    """a b -> H H + parton at one loop, with `initial` the PDG ids of a and b."""
    scheme = Scheme.of(top_mass_scheme, backend)
    channel = channel_of(initial)
    momenta = checked_momenta(p, REAL_MASSES)
    kappa, coupling = _couplings(kappa_lambda, alpha_s, momenta.shape[:-2])
    along_beam = pt2(momenta[..., 4, :]) == 0
    if along_beam.any():
        raise InputError(
            f"The outgoing parton {momenta[..., 4, :][along_beam][0].tolist()} has pT = 0, where "
            "the real emission is singular; give it a transverse momentum."
        )
    return coupling**3 * evaluate(scheme.real(momenta, channel, REAL_TOLERANCE), kappa)


def _born_point(p: ArrayLike) -> HiggsPair:
    momenta = checked_momenta(p, BORN_MASSES)
    return higgs_pair(momenta[..., 2, :], momenta[..., 3, :])


def _couplings(
    kappa_lambda: ArrayLike, alpha_s: ArrayLike, shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    kappa = per_point(checked_kappa(kappa_lambda), "kappa_lambda", shape)
    shape = np.broadcast_shapes(shape, kappa.shape)
    return kappa, per_point(as_positive(alpha_s, "alpha_s"), "alpha_s", shape)
