"""The HH amplitudes as users call them.

Each is squared, averaged over incoming spins and colours, and holds all couplings and the 1/2 for
identical Higgs bosons. Momenta have shape (..., n, 4) as E, px, py, pz in GeV, with the two
incoming partons first, along +z and -z. The couplings and the scale broadcast against the points.
A point with a NaN gives NaN.

kappa_t, c_tthh, c_ggh and c_gghh are keywords, with the SM as their default. They are those of
arXiv:1806.05162, and need the built-in back end:

    L = - m_t (kappa_t h / v + c_tthh h^2 / v^2) tbar t - kappa_lambda m_H^2 h^3 / (2 v)
        + alpha_s / (8 pi) (c_ggh h / v + c_gghh h^2 / v^2) G G
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge.core.arrays import Floats, as_positive
from memnlo_bridge.core.constants import GLUON, M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import HiggsPair, higgs_pair, pt2
from memnlo_bridge.core.polynomial import checked_kappa, free_couplings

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
    **others: ArrayLike,
) -> Floats:
    """The squared amplitude of g g -> H H at one loop.

    Parameters
    ----------
    p : array_like, shape (..., 4, 4)
        Momenta as E, px, py, pz in GeV, on shell and balanced to seven digits: the incoming partons
        along +z and -z, then the two Higgs bosons.
    kappa_lambda : array_like
        The Higgs boson's self-coupling over the SM's. All couplings broadcast against the points.
    alpha_s : array_like
        The strong coupling.
    top_mass_scheme : {"full", "ftapprox", "born-improved", "htl"}
        Which amplitudes keep the top mass. All but the first are approximations.
    backend : Backend, optional
        The source of the amplitudes, such as a `Powheg`; the built-in engine if left out.
    **others : array_like
        kappa_t, c_tthh, c_ggh and c_gghh of arXiv:1806.05162; the SM's if left out.

    Returns
    -------
    ndarray, shape (...)
        The squared amplitude, without a unit. It is averaged over incoming spins and colours, and
        holds all couplings and the 1/2 for identical bosons. A point with a NaN gives NaN.

    Examples
    --------
    >>> p = [[250, 0, 0, 250], [250, 0, 0, -250], [250, 125, 125, 125], [250, -125, -125, -125]]
    >>> print(f"{born(p):.4e}")
    2.7323e-05
    """
    scheme, pair = Scheme.of(top_mass_scheme, backend, free_couplings(others)), _born_point(p)
    at, coupling, _ = _checked(scheme, pair.pt2.shape, kappa_lambda, others, alpha_s)
    return coupling**2 * at(scheme.polynomial(scheme.born(pair), pair.mass2))


def virtual(
    p: ArrayLike,
    kappa_lambda: ArrayLike = 1.0,
    alpha_s: ArrayLike = 0.118,
    mu_r: ArrayLike | None = None,
    top_mass_scheme: str = "full",
    backend: Backend | None = None,
    **others: ArrayLike,
) -> Floats:
    """POWHEG's finite virtual V of g g -> H H, which enters as B + (alpha_s / 2 pi) V.

    The `full` scheme is a fit to two-loop points, good to their noise of about 1% below 1 TeV.
    Above that it follows the high-energy expansion, which fixes it at kappa_lambda = 1 alone.

    Parameters
    ----------
    p : array_like, shape (..., 4, 4)
        Momenta as E, px, py, pz in GeV, on shell and balanced to seven digits: the incoming partons
        along +z and -z, then the two Higgs bosons.
    kappa_lambda : array_like
        The Higgs boson's self-coupling over the SM's. All couplings broadcast against the points.
    alpha_s : array_like
        The strong coupling.
    mu_r : array_like, optional
        The renormalisation scale in GeV; m_HH / 2 if left out. V + C_A B ln^2(mu_r^2 / m_HH^2) does
        not depend on it.
    top_mass_scheme : {"full", "ftapprox", "born-improved", "htl"}
        Which amplitudes keep the top mass. All but the first are approximations.
    backend : Backend, optional
        The source of the amplitudes, such as a `Powheg`; the built-in engine if left out.
    **others : array_like
        kappa_t, c_tthh, c_ggh and c_gghh of arXiv:1806.05162; the SM's if left out.

    Returns
    -------
    ndarray, shape (...)
        V, of order alpha_s^2, without a unit. It is averaged over incoming spins and colours, and
        holds all couplings and the 1/2 for identical bosons. A point with a NaN gives NaN.

    Examples
    --------
    >>> p = [[250, 0, 0, 250], [250, 0, 0, -250], [250, 125, 125, 125], [250, -125, -125, -125]]
    >>> print(f"{virtual(p, top_mass_scheme='htl') / born(p, top_mass_scheme='htl'):.2f}")
    33.18
    """
    scheme, pair = Scheme.of(top_mass_scheme, backend, free_couplings(others)), _born_point(p)
    at, coupling, shape = _checked(scheme, pair.pt2.shape, kappa_lambda, others, alpha_s)
    if mu_r is None:
        scale = np.sqrt(pair.mass2) / 2
    else:
        scale = per_point(as_positive(mu_r, "mu_r"), "mu_r", shape)
    rescaled = top_mass_scheme in ("ftapprox", "born-improved")
    source = replace(scheme, name="htl") if rescaled else scheme
    form = source.born(pair)
    value = at(source.virtual(pair, form, scale).applied_to(form))
    if rescaled:
        exact, heavy = (at(scheme.polynomial(f, pair.mass2)) for f in (scheme.born(pair), form))
        value = value * exact / heavy
    return coupling**2 * value


def real(
    p: ArrayLike,
    initial: tuple[int, int] = (GLUON, GLUON),
    kappa_lambda: ArrayLike = 1.0,
    alpha_s: ArrayLike = 0.118,
    top_mass_scheme: str = "full",
    backend: Backend | None = None,
    **others: ArrayLike,
) -> Floats:
    """The squared amplitude of a b -> H H + parton at one loop.

    Parameters
    ----------
    p : array_like, shape (..., 5, 4)
        Momenta as E, px, py, pz in GeV, on shell and balanced to seven digits: the incoming partons
        along +z and -z, then the two Higgs bosons and the parton, which needs a pT.
    initial : tuple of two int
        The PDG ids of a and b: two gluons, a gluon and a quark, or a quark and its antiquark.
    kappa_lambda : array_like
        The Higgs boson's self-coupling over the SM's. All couplings broadcast against the points.
    alpha_s : array_like
        The strong coupling.
    top_mass_scheme : {"full", "ftapprox", "born-improved", "htl"}
        Which amplitudes keep the top mass. All but the first are approximations.
    backend : Backend, optional
        The source of the amplitudes, such as a `Powheg`; the built-in engine if left out.
    **others : array_like
        kappa_t, c_tthh, c_ggh and c_gghh of arXiv:1806.05162; the SM's if left out.

    Returns
    -------
    ndarray, shape (...)
        The squared amplitude, in 1 / GeV^2. It is averaged over incoming spins and colours, and
        holds all couplings and the 1/2 for identical bosons. A point with a NaN gives NaN.

    Examples
    --------
    >>> p = [[375, 0, 0, 375], [375, 0, 0, -375],
    ...      [250, -125, 125, 125], [250, -125, -125, -125], [250, 250, 0, 0]]
    >>> print(f"{real(p, initial=(21, 21)):.3e}")
    1.127e-08
    """
    scheme = Scheme.of(top_mass_scheme, backend, free_couplings(others))
    channel = channel_of(initial)
    momenta = checked_momenta(p, REAL_MASSES)
    at, coupling, _ = _checked(scheme, momenta.shape[:-2], kappa_lambda, others, alpha_s)
    along_beam = pt2(momenta[..., 4, :]) == 0
    if along_beam.any():
        raise InputError(
            f"The outgoing parton {momenta[..., 4, :][along_beam][0].tolist()} has pT = 0, where "
            "the real emission is singular; give it a transverse momentum."
        )
    pair = higgs_pair(momenta[..., 2, :], momenta[..., 3, :])
    form = scheme.real(momenta, channel, REAL_TOLERANCE)
    return coupling**3 * at(scheme.polynomial(form, pair.mass2))


def _born_point(p: ArrayLike) -> HiggsPair:
    momenta = checked_momenta(p, BORN_MASSES)
    return higgs_pair(momenta[..., 2, :], momenta[..., 3, :])


def _checked(
    scheme: Scheme,
    shape: tuple[int, ...],
    kappa_lambda: ArrayLike,
    others: dict[str, ArrayLike],
    alpha_s: ArrayLike,
) -> tuple[Callable[[Floats], Floats], Floats, tuple[int, ...]]:
    """What evaluates polynomials at the couplings, alpha_s, and the shape of the result."""
    for name, value in {"kappa_lambda": kappa_lambda, **others}.items():
        shape = np.broadcast_shapes(shape, per_point(checked_kappa(value, name), name, shape).shape)
    strong = per_point(as_positive(alpha_s, "alpha_s"), "alpha_s", shape)
    at = partial(scheme.basis.evaluate, monomials=scheme.basis.monomials(kappa_lambda, **others))
    return at, strong, np.broadcast_shapes(shape, strong.shape)
