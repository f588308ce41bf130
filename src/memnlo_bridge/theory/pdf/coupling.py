"""alpha_s as LHAPDF takes it from a set's header, tabulated for interpolation in ln Q^2."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from memnlo_bridge.core.arrays import Floats

from .running import MOST_LOOPS, above_threshold, below_threshold, beta

Info = Mapping[str, Any]
Note = Callable[[str], None]

# What LHAPDF assumes for a set that does not say.
QUARK_MASSES = {
    "Down": 0.005,
    "Up": 0.002,
    "Strange": 0.1,
    "Charm": 1.29,
    "Bottom": 4.19,
    "Top": 172.9,
}
ALPHA_S_MZ = 0.118
KNOTS_PER_RANGE = 300


def tabulate(info: Info, q_min: float, q_max: float, note: Note) -> tuple[Floats, Floats]:
    """Knots in ln Q^2 and alpha_s at them. A threshold is a repeated knot.

    `note` is told of keys that LHAPDF passes over, as we then do.
    """
    kind = str(info.get("AlphaS_Type", "analytic")).lower()
    if kind == "ipol":
        return _given(info, q_min)
    if kind not in ("ode", "analytic"):
        raise ValueError(f"AlphaS_Type is {kind}, and not ipol, ode or analytic")
    loops = info.get("AlphaS_OrderQCD", MOST_LOOPS)
    if loops not in range(MOST_LOOPS + 1):
        raise ValueError(f"AlphaS_OrderQCD is {loops}, and 0 to {MOST_LOOPS} loops are known")
    if loops == 0:
        return 2 * np.log([q_min, q_max]), np.full(2, _constant(info, kind, note))
    masses = _of_quarks(info, "M", QUARK_MASSES, note)
    thresholds = _of_quarks(info, "Threshold", {}, note) or masses
    if kind == "ode":
        start = _reference(info)[0]
        knots = _flavour_ranges(info, thresholds, min(q_min, start), max(q_max, start))
        values = _solved(info, knots, masses, int(loops))
    else:
        knots = _flavour_ranges(info, thresholds, q_min, q_max)
        values = _expanded(info, knots, min(int(loops), 4))
    table = np.concatenate([values[n] for n in knots])
    if not np.all(table > 0):
        raise ValueError(f"its alpha_s has a pole above the grid's lowest Q of {q_min:g} GeV")
    return np.concatenate([*knots.values()]), table


def _given(info: Info, q_min: float) -> tuple[Floats, Floats]:
    """Below its table, LHAPDF continues alpha_s as a power of Q."""
    q, values = (np.array(info[key], dtype=float) for key in ("AlphaS_Qs", "AlphaS_Vals"))
    if q.shape != values.shape or q.size < 2:
        raise ValueError(f"it has {q.size} AlphaS_Qs and {values.size} AlphaS_Vals")
    if not (q[-1] > q[0] > 0 and np.all(np.diff(q) >= 0) and np.all(values > 0)):
        raise ValueError("its AlphaS_Qs must rise, and they and AlphaS_Vals must be positive")
    t = 2 * np.log(q)
    if q_min >= q[0] * (1 - 1e-6):
        return t, values
    second = np.argmax(t > t[0])
    power = np.log(values[second] / values[0]) / (t[second] - t[0])
    below = np.linspace(2 * np.log(q_min), t[0], KNOTS_PER_RANGE)
    return np.append(below, t), np.append(values[0] * np.exp(power * (below - t[0])), values)


def _constant(info: Info, kind: str, note: Note) -> float:
    if kind == "ode":
        return _reference(info)[1]
    if float(info.get("AlphaS_MZ", ALPHA_S_MZ)) != ALPHA_S_MZ:
        note(f"AlphaS_MZ is passed over: LHAPDF's analytic alpha_s of order 0 is {ALPHA_S_MZ}")
    return ALPHA_S_MZ


def _reference(info: Info) -> tuple[float, float]:
    """A scale in GeV, and alpha_s there."""
    if "AlphaS_Reference" in info:
        return float(info["AlphaS_MassReference"]), float(info["AlphaS_Reference"])
    return float(info.get("MZ", 91.1876)), float(info["AlphaS_MZ"])


def _of_quarks(info: Info, stem: str, defaults: Mapping[str, float], note: Note) -> list[float]:
    """The masses or thresholds of c, b and t. LHAPDF takes such keys only if all six are there."""
    known = {stem + quark: value for quark, value in defaults.items()} | dict(info)
    groups = [[prefix + stem + quark for quark in QUARK_MASSES] for prefix in ("AlphaS_", "")]
    whole = next((keys for keys in groups if all(key in known for key in keys)), [])
    for keys in groups[: groups.index(whole) if whole else None]:
        for key, used, quark in zip(keys, whole or [""] * 6, QUARK_MASSES, strict=True):
            instead = known.get(used or f"M{quark}", QUARK_MASSES[quark])
            if key in info and float(info[key]) != float(instead):
                note(f"{key} is passed over for alpha_s: LHAPDF needs that key of all six quarks")
    return [float(known[key]) for key in whole[3:]]


def _flavour_ranges(
    info: Info, thresholds: list[float], q_min: float, q_max: float
) -> dict[int, Floats]:
    """The knots for each number of active flavours."""
    most = int(info.get("AlphaS_NumFlavors", info.get("NumFlavors", 5)))
    scheme = str(info.get("AlphaS_FlavorScheme", info.get("FlavorScheme", "variable"))).lower()
    if scheme not in ("fixed", "variable") or not 3 <= most <= 6:
        raise ValueError(f"its flavour scheme is {scheme} {most}, not fixed or variable 3 to 6")
    thresholds = [] if scheme == "fixed" else thresholds[: most - 3]
    if thresholds != sorted(thresholds):
        raise ValueError(f"its flavour thresholds {thresholds} do not rise")
    edges = 2 * np.log(np.clip([q_min, *thresholds, q_max], q_min, q_max))
    return {
        flavours: np.linspace(low, high, KNOTS_PER_RANGE)
        for flavours, (low, high) in enumerate(pairwise(edges), most - len(thresholds))
        if high > low
    }


def _solved(
    info: Info, knots: dict[int, Floats], masses: list[float], loops: int
) -> dict[int, Floats]:
    """Solve the renormalisation group equation outwards from the reference point."""

    def run(flavours: int, origin: float, value: float) -> Floats:
        polynomial = -np.array([*beta(flavours, loops)[::-1], 0, 0])

        def evolved(alpha: float, span: tuple[float, float], at: Floats | None) -> Floats:
            solution = solve_ivp(
                lambda _, a: np.polyval(polynomial, a), span, [alpha], t_eval=at, rtol=1e-11, atol=0
            )
            if not solution.success:
                raise ValueError("its alpha_s has a pole above the grid's lowest Q")
            return solution.y[0]

        t = knots[flavours]
        return evolved(evolved(value, (origin, t[0]), None)[-1], (t[0], t[-1]), t)

    def log(light: int, threshold: float) -> float:
        return float(threshold - 2 * np.log(masses[light - 3]))

    scale, alpha = _reference(info)
    start = 2 * np.log(scale)
    home = max((n for n in knots if knots[n][0] < start), default=min(knots))
    values = {home: run(home, start, alpha)}
    for n in sorted(n for n in knots if n > home):
        t, alpha = knots[n][0], values[max(values)][-1]
        for light in range(max(values), n):
            alpha = above_threshold(alpha, light, log(light, t), loops)
        values[n] = run(n, t, alpha)
    for n in sorted((n for n in knots if n < home), reverse=True):
        t, alpha = knots[n][-1], values[min(values)][0]
        for light in reversed(range(n, min(values))):
            alpha = below_threshold(alpha, light, log(light, t), loops)
        values[n] = run(n, t, alpha)
    return values


def _expanded(info: Info, knots: dict[int, Floats], loops: int) -> dict[int, Floats]:
    """The expansion in 1 / ln(Q^2 / Lambda^2) (hep-ph/9706430), which LHAPDF ends at four loops."""
    lambdas = {n: float(info[key]) for n in range(3, 6) if (key := f"AlphaS_Lambda{n}") in info}
    if not lambdas:
        raise KeyError("AlphaS_Lambda5")
    values = {}
    for flavours, t in knots.items():
        n = min(lambdas, key=lambda known: abs(known - flavours))
        b0, *higher = beta(n, loops)[:4]
        b1, b2, b3 = np.array(higher) / b0
        log = t - 2 * np.log(lambdas[n])
        if log[0] <= 0:
            raise ValueError(f"AlphaS_Lambda{n} lies inside the grid")
        ll = np.log(log)
        series = [
            np.ones_like(ll),
            -b1 * ll,
            b1**2 * (ll**2 - ll - 1) + b2,
            b1**3 * (-(ll**3) + 2.5 * ll**2 + 2 * ll - 0.5) - 3 * b1 * b2 * ll + b3 / 2,
        ]
        values[flavours] = np.sum(
            [term / (b0 * log) ** (k + 1) for k, term in enumerate(series[:loops])], axis=0
        )
    return values
