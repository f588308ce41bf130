"""alpha_s as a set's header defines it, tabulated for interpolation in ln Q^2."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import zeta

from memnlo_bridge.core.arrays import Floats

Info = Mapping[str, Any]

# What LHAPDF assumes for a set that does not say.
QUARK_MASSES = {"Charm": 1.29, "Bottom": 4.19, "Top": 172.9}
KNOTS_PER_RANGE = 300


def tabulate(info: Info, q_min: float, q_max: float) -> tuple[Floats, Floats]:
    """Knots in ln Q^2 and alpha_s at them. A threshold is a repeated knot."""
    kind = str(info.get("AlphaS_Type", "analytic")).lower()
    if kind == "ipol":
        q, values = (np.array(info[key], dtype=float) for key in ("AlphaS_Qs", "AlphaS_Vals"))
        if q.shape != values.shape or q.size < 2:
            raise ValueError(f"it has {q.size} AlphaS_Qs and {values.size} AlphaS_Vals")
        return 2 * np.log(q), values
    solvers: dict[str, Callable[[Info, dict[int, Floats], int], dict[int, Floats]]]
    solvers = {"ode": _solved, "analytic": _expanded}
    if kind not in solvers:
        raise ValueError(f"AlphaS_Type is {kind}, and not ipol, ode or analytic")
    loops = int(info.get("AlphaS_OrderQCD", 4))
    if not 1 <= loops <= 4:
        raise ValueError(f"AlphaS_OrderQCD is {loops}, and 1 to 4 loops are known")
    knots = _flavour_ranges(info, q_min, q_max)
    values_by_range = solvers[kind](info, knots, loops)
    return np.concatenate([*knots.values()]), np.concatenate([values_by_range[n] for n in knots])


def _setting(info: Info, *keys: str, default: object) -> Any:  # noqa: ANN401
    return next(
        (info[p + key] for key in keys for p in ("AlphaS_", "") if p + key in info), default
    )


def _flavour_ranges(info: Info, q_min: float, q_max: float) -> dict[int, Floats]:
    """The knots for each number of active flavours."""
    most = int(_setting(info, "NumFlavors", default=5))
    thresholds = [
        float(_setting(info, f"Threshold{quark}", f"M{quark}", default=mass))
        for quark, mass in QUARK_MASSES.items()
    ][: most - 3]
    if str(_setting(info, "FlavorScheme", default="variable")).lower() == "fixed":
        thresholds = []
    edges = 2 * np.log(np.clip([q_min, *thresholds, q_max], q_min, q_max))
    return {
        flavours: np.linspace(low, high, KNOTS_PER_RANGE)
        for flavours, (low, high) in enumerate(pairwise(edges), most - len(thresholds))
        if high > low
    }


def _beta(n: int, loops: int) -> Floats:
    """b_i in d alpha / d ln Q^2 = -sum b_i alpha^(i+2) (van Ritbergen et al., hep-ph/9701390)."""
    z3 = float(zeta(3))
    terms = [
        11 - 2 / 3 * n,
        102 - 38 / 3 * n,
        2857 / 2 - 5033 / 18 * n + 325 / 54 * n**2,
        149753 / 6
        + 3564 * z3
        - (1078361 / 162 + 6508 / 27 * z3) * n
        + (50065 / 162 + 6472 / 81 * z3) * n**2
        + 1093 / 729 * n**3,
    ]
    order = np.arange(1, 5)
    return np.where(order <= loops, terms / (4 * np.pi) ** order, 0.0)


def _decoupling(alpha: float, light: int, loops: int) -> float:
    """alpha with `light` flavours over alpha with one more, at the heavy quark's MS-bar mass.

    Chetyrkin, Kniehl and Steinhauser, hep-ph/9706430.
    """
    z3, a = float(zeta(3)), alpha / np.pi
    third = 564731 / 124416 - 82043 / 27648 * z3 - 2633 / 31104 * light
    return 1 + (loops >= 3) * 11 / 72 * a**2 + (loops >= 4) * third * a**3


def _solved(info: Info, knots: dict[int, Floats], loops: int) -> dict[int, Floats]:
    """Solve the renormalisation group equation outwards from the reference point."""
    if "AlphaS_Reference" in info:
        start, alpha = 2 * np.log(float(info["AlphaS_MassReference"])), info["AlphaS_Reference"]
    else:
        start, alpha = 2 * np.log(float(info.get("MZ", 91.1876))), info["AlphaS_MZ"]

    def run(flavours: int, origin: float, value: float) -> Floats:
        polynomial = -np.array([*_beta(flavours, loops)[::-1], 0, 0])

        def evolved(alpha: float, span: tuple[float, float], at: Floats | None) -> Floats:
            return solve_ivp(
                lambda _, a: np.polyval(polynomial, a), span, [alpha], t_eval=at, rtol=1e-11, atol=0
            ).y[0]

        t = knots[flavours]
        return evolved(evolved(value, (origin, t[0]), None)[-1], (t[0], t[-1]), t)

    home = max((n for n in knots if knots[n][0] <= start), default=min(knots))
    values = {home: run(home, start, float(alpha))}
    for n in range(home + 1, max(knots) + 1):
        below = values[n - 1][-1]
        values[n] = run(n, knots[n][0], below / _decoupling(below, n - 1, loops))
    for n in range(home - 1, min(knots) - 1, -1):
        above = values[n + 1][0]
        values[n] = run(n, knots[n][-1], above * _decoupling(above, n, loops))
    return values


def _expanded(info: Info, knots: dict[int, Floats], loops: int) -> dict[int, Floats]:
    """The expansion in 1 / ln(Q^2 / Lambda^2) (hep-ph/9706430)."""
    lambdas = {n: float(info[key]) for n in range(3, 7) if (key := f"AlphaS_Lambda{n}") in info}
    if not lambdas:
        raise KeyError("AlphaS_Lambda5")
    values = {}
    for flavours, t in knots.items():
        n = min(lambdas, key=lambda known: abs(known - flavours))
        beta = _beta(n, loops)
        _, b1, b2, b3 = beta / beta[0]
        log = t - 2 * np.log(lambdas[n])
        ll = np.log(log)
        series = [
            np.ones_like(ll),
            -b1 * ll,
            b1**2 * (ll**2 - ll - 1) + b2,
            b1**3 * (-(ll**3) + 2.5 * ll**2 + 2 * ll - 0.5) - 3 * b1 * b2 * ll + b3 / 2,
        ]
        values[flavours] = np.sum(
            [term / (beta[0] * log) ** (k + 1) for k, term in enumerate(series[:loops])], axis=0
        )
    return values
