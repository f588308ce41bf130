"""Fit the two-loop virtual to the points of mppmu/hhgrid, and write the coefficients.

    python scripts/fit_two_loop.py FOLDER [--validate] [-o src/memnlo_bridge/data/two_loop_fit.json]

The folder holds three tables of V / alpha_s^2 at mu = m_HH / 2, with columns m_hh and cos_theta:

    two_loop_points_corrected.csv   v0, v1, v2: the numerical two-loop quadratic in kappa_lambda
    sm_virtual_pade_points.csv      v_sm, v_sm_error: the high-energy expansion at kappa_lambda = 1
    two_loop_points_heft23.csv      a1 to a23: the first table's points for all five couplings

The model is in memnlo_bridge.theory.amplitudes.two_loop and second_loop.
"""

import argparse
import json
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.constants import M_HIGGS, M_TOP
from memnlo_bridge.core.kinematics import HiggsPair
from memnlo_bridge.core.polynomial import STANDARD_MODEL, evaluate
from memnlo_bridge.theory.amplitudes import second_loop, two_loop
from memnlo_bridge.theory.amplitudes.backend import Builtin
from memnlo_bridge.theory.amplitudes.couplings import BASES, BENCHMARKS
from memnlo_bridge.theory.amplitudes.heavy_top import higgs_exchange

CREDIT = (
    "A fit to the two-loop points of https://github.com/mppmu/hhgrid (MIT licence), after their "
    "2023 correction. They were computed by the authors of POWHEG's ggHH: Heinrich, Jones, Kerner, "
    "Luisoni, Scyboz and Vryonidou, and the high-energy points are those of arXiv:1907.06408. "
    "The couplings are those of arXiv:1806.05162. The convention is eq. 2.5 of arXiv:1703.09252."
)

# From the HH threshold to the last points, at 5.6 TeV. The triple knot lets the slope jump at the
# top threshold.
THRESHOLD = -np.sqrt(np.log(M_TOP / M_HIGGS))
INNER = [-0.35, -0.2, -0.1, 0, 0, 0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 1.1, 1.25, 1.4]
KNOTS = np.array([THRESHOLD] * 4 + INNER + [1.67] * 4)
KAPPAS = (0.0, 1.0, 2.45, 5.0)
NUMERICAL_NOISE, EXPANSION_NOISE = 0.2, 0.05
"""Of V / B. The second stands for what the splines cannot follow, beside the stated errors."""
SMOOTHING = 0.75
"""The weight of the penalty that keeps neighbouring coefficients alike where points are few."""
TRIANGLE_CONTACT, BOX_CONTACT = 9, 11
"""The places of a10 and a12."""
FOLDS = 4
MASS_BINS = (250, 1000, 1500, 2000, 3000, 6000)


class Points(NamedTuple):
    """A table's columns, with the kinematics and the Born of each row."""

    table: np.ndarray
    pair: HiggsPair
    born: Floats

    @classmethod
    def of(cls, table: np.ndarray) -> "Points":
        momentum2, cos2 = table["m_hh"] ** 2 / 4 - M_HIGGS**2, table["cos_theta"] ** 2
        pair = HiggsPair(momentum2 * (1 - cos2), momentum2 * cos2)
        return cls(table, pair, Builtin().born(pair))

    @classmethod
    def read(cls, path: Path) -> "Points":
        return cls.of(np.genfromtxt(path, delimiter=",", names=True))

    def where(self, rows: Mask) -> "Points":
        return self.of(self.table[rows])

    def measured(self, kappa: float) -> Floats:
        return self.table["v0"] + kappa * self.table["v1"] + kappa**2 * self.table["v2"]

    def fitted(self, spline: BSpline) -> Floats:
        return two_loop.correction_from(spline, self.pair, self.born).applied_to(self.born)

    def fitted_in_full(self, spline: BSpline, contact: BSpline) -> Floats:
        """The 23 coefficients of V, in the published sequence."""
        amplitudes = Builtin().born_amplitudes(self.pair)
        correction = two_loop.correction_from(spline, self.pair, self.born)
        loop = second_loop.with_top_mass(self.pair, amplitudes, correction, contact)
        return loop.applied_to(amplitudes.form)

    def measured_in_full(self) -> Floats:
        return np.column_stack([self.table[f"a{k + 1}"] for k in range(len(BASES["nlo-fixed"]))])

    def mass_terms(self) -> Floats:
        return BSpline.design_matrix(two_loop.mass_variable(self.pair), KNOTS, 3).toarray()

    def terms(self) -> Floats:
        """The products of a power of the angle and a spline in mass."""
        angle = two_loop.angle_variable(self.pair)
        powers = np.vander(angle, two_loop.ANGULAR_TERMS, increasing=True)
        return (powers[:, :, None] * self.mass_terms()[:, None, :]).reshape(len(angle), -1)


def robust_fit(design: Floats, target: Floats, penalty: Floats) -> Floats:
    """Penalised least squares, reweighted towards the median so that outliers do not pull.

    The rows are in units of their noise.
    """
    rows, weight = sparse.csr_array(design), np.ones(len(target))
    for _ in range(30):
        normal = (rows.T @ rows.multiply(weight[:, None])).toarray() + penalty.T @ penalty
        solution = np.linalg.solve(normal, rows.T @ (weight * target))
        residual = np.abs(rows @ solution - target)
        weight = 1 / (np.sqrt(1 + residual**2) * (1 + (residual / 30) ** 2))
    return solution


def differences() -> Floats:
    """First differences of spline coefficients per unit of the mass variable."""
    centres = np.convolve(KNOTS[1:-1], np.ones(3) / 3, mode="valid")
    return np.diff(np.eye(len(centres)), axis=0) / np.sqrt(np.diff(centres))[:, None]


def angular_penalty(functions: int) -> Floats:
    """For that many functions of mass and angle: smooth in mass, and of low degree in angle."""
    powers = np.tile(np.arange(two_loop.ANGULAR_TERMS), functions)
    smooth = np.kron(np.diag(SMOOTHING * np.where(powers == 0, 0.2, 0.1)), differences())
    return np.vstack([smooth, np.kron(np.diag(0.01 * powers), np.eye(len(KNOTS) - 4))])


def fit(numerical: Points, expansion: Points) -> BSpline:
    # The square of the triangle depends on the mass alone, and carries no noise.
    ratio = numerical.table["v2"] / numerical.born[:, 2]
    triangle = robust_fit(numerical.mass_terms() / 1e-3, np.log(ratio) / 1e-3, differences())

    def equations(points: Points, kappa: float, value: Floats, noise: Floats) -> Floats:
        """What is left is linear in the other two ratios. The last column is the target."""
        zero, one = np.zeros(len(value)), np.ones(len(value))
        known = np.exp(points.mass_terms() @ triangle)
        per_box, per_shift, fixed = (
            evaluate(two_loop.from_ratios(*ratios, points.born).applied_to(points.born), kappa)
            for ratios in ((one, zero, zero), (zero, one, zero), (zero, zero, known))
        )
        terms = points.terms()
        columns = terms * per_box[:, None], terms * per_shift[:, None], value - fixed
        return np.column_stack(columns) / noise[:, None]

    blocks = []
    for kappa in KAPPAS:
        # Where B nearly cancels, V is no more precise than its parts.
        size = evaluate(numerical.born, kappa) + 0.02 * numerical.born[:, 0]
        blocks.append(
            equations(numerical, kappa, numerical.measured(kappa), NUMERICAL_NOISE * size)
        )
    noise = np.hypot(expansion.table["v_sm_error"], EXPANSION_NOISE * evaluate(expansion.born, 1.0))
    system = np.vstack([*blocks, equations(expansion, 1.0, expansion.table["v_sm"], noise)])
    rest = robust_fit(system[:, :-1], system[:, -1], angular_penalty(2))
    return BSpline(KNOTS, np.column_stack([triangle, *rest.reshape(-1, len(triangle))]), 3)


def fit_contact(points: Points, spline: BSpline) -> BSpline:
    """The two functions of `second_loop.absorptive_terms`, given the fit for kappa_lambda.

    They follow from the coefficients of c_tthh c_gghh and of kappa_t^2 c_gghh, which no other
    graph has. Every other coefficient with a contact vertex is tied to these or known exactly.
    """
    columns = np.zeros((len(KNOTS) - 4, 1 + two_loop.ANGULAR_TERMS))
    missing = points.measured_in_full() - points.fitted_in_full(spline, BSpline(KNOTS, columns, 3))
    amplitudes = Builtin().born_amplitudes(points.pair)
    _, triangle, contact = amplitudes.spin0.T
    strength = 2 / higgs_exchange(points.pair.mass2)

    # The triangle carries no noise.
    target = missing[:, TRIANGLE_CONTACT] / (strength**2 * contact.real * np.abs(triangle))
    design = points.mass_terms() * (triangle.imag / np.abs(triangle))[:, None]
    columns[:, 0] = robust_fit(design / 1e-2, target / 1e-2, 0.1 * differences())

    missing = points.measured_in_full() - points.fitted_in_full(spline, BSpline(KNOTS, columns, 3))
    target = missing[:, BOX_CONTACT] / (strength * contact.real * np.sqrt(points.born[:, 0]))
    design = points.terms() * (triangle.imag / np.abs(triangle))[:, None]
    rest = robust_fit(design / NUMERICAL_NOISE, target / NUMERICAL_NOISE, angular_penalty(1))
    columns[:, 1:] = rest.reshape(two_loop.ANGULAR_TERMS, -1).T
    return BSpline(KNOTS, columns, 3)


def report(title: str, points: Points, fitted: Floats, measured: Floats) -> None:
    """The median deviation and the median shift, in all and by m_HH."""
    shift, mass = 100 * (fitted / measured - 1), points.table["m_hh"]
    bins = [shift, *(shift[(low <= mass) & (mass < high)] for low, high in pairwise(MASS_BINS))]
    cells = (f"{np.median(np.abs(x)):7.2f} {np.median(x):+6.2f}" for x in bins)
    print(f"{title:18}", *cells)


def validate(numerical: Points, expansion: Points, general: Points) -> None:
    """Predict each quarter of the tables from a fit to the other three."""
    random = np.random.default_rng(0)
    tables = numerical, expansion
    folds = [random.integers(FOLDS, size=len(points.born)) for points in tables]
    crossed = [np.empty_like(points.born) for points in tables]
    measured_in_full = general.measured_in_full()
    in_full = np.empty_like(measured_in_full)
    for k in range(FOLDS):
        spline = fit(numerical.where(folds[0] != k), expansion.where(folds[1] != k))
        for points, fold, predicted in zip(tables, folds, crossed, strict=True):
            predicted[fold == k] = points.where(fold == k).fitted(spline)
        contact = fit_contact(general.where(folds[0] != k), spline)
        in_full[folds[0] == k] = general.where(folds[0] == k).fitted_in_full(spline, contact)
    print("Points left out of the fit: median deviation and median shift in %, by m_HH in GeV")
    print(f"{'':18}{'all':>15}", *(f"{f'{a} to {b}':>14}" for a, b in pairwise(MASS_BINS)))
    for kappa in KAPPAS:
        predicted, measured = evaluate(crossed[0], kappa), numerical.measured(kappa)
        report(f"kappa_lambda {kappa:g}", numerical, predicted, measured)
    report("high-energy points", expansion, evaluate(crossed[1], 1.0), expansion.table["v_sm"])
    for number, couplings in enumerate(BENCHMARKS, 1):
        monomials = BASES["nlo-fixed"].monomials(
            **dict(zip(STANDARD_MODEL, couplings, strict=True))
        )
        report(f"benchmark {number}", general, in_full @ monomials, measured_in_full @ monomials)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="write the fit to all points")
    parser.add_argument("--validate", action="store_true", help="report on points left out")
    args = parser.parse_args()

    numerical = Points.read(args.folder / "two_loop_points_corrected.csv")
    expansion = Points.read(args.folder / "sm_virtual_pade_points.csv")
    general = Points.read(args.folder / "two_loop_points_heft23.csv")
    if args.validate or not args.output:
        validate(numerical, expansion, general)
    if args.output:
        spline = fit(numerical, expansion)
        entries = [f'"credit": {json.dumps(CREDIT)}', f'"knots": {json.dumps(KNOTS.tolist())}']
        for name, part in (("coefficients", spline), ("contact", fit_contact(general, spline))):
            rows = ",\n    ".join(json.dumps(row) for row in part.c.round(5).tolist())
            entries.append(f'"{name}": [\n    {rows}\n  ]')
        args.output.write_text("{\n  " + ",\n  ".join(entries) + "\n}\n")


if __name__ == "__main__":
    main()
