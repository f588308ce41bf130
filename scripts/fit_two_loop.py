"""Fit the two-loop virtual to the points of mppmu/hhgrid, and write the coefficients.

    python scripts/fit_two_loop.py two_loop_points.csv -o src/memnlo_bridge/data/two_loop_fit.json

The table's columns are m_hh, cos_theta, v0, v1, v2, b0, b1, b2, with V and B the quadratics in
kappa_lambda at mu = m_HH / 2. The model is in memnlo_bridge.amplitudes.two_loop.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy.interpolate import BSpline

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.constants import M_HIGGS, M_TOP
from memnlo_bridge.core.kinematics import HiggsPair
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.theory.amplitudes import two_loop

CREDIT = (
    "A fit to the two-loop points of https://github.com/mppmu/hhgrid (MIT licence), after their "
    "2023 correction. They were computed by the authors of POWHEG's ggHH: Heinrich, Jones, Kerner, "
    "Luisoni, Scyboz and Vryonidou. The convention is eq. 2.5 of arXiv:1703.09252."
)

# From the HH threshold to 2 TeV, beyond which there are too few points. The triple knot lets
# the slope jump at the top threshold.
THRESHOLD = -np.sqrt(np.log(M_TOP / M_HIGGS))
INNER = [-0.35, -0.2, -0.1, 0, 0, 0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 1.1]
KNOTS = np.array([THRESHOLD] * 4 + INNER + [1.325] * 4)
KAPPAS = (0.0, 1.0, 2.45, 5.0)
SMOOTHING = 0.15
"""The weight of the penalty that keeps neighbouring coefficients alike where points are few."""


def robust_fit(design: Floats, target: Floats, penalty: Floats, noise: float) -> Floats:
    """Penalised least squares, reweighted towards the median so that outliers do not pull."""
    weight = np.ones(len(target))
    for _ in range(60):
        normal = (design.T * weight) @ design + penalty.T @ penalty
        solution = np.linalg.solve(normal, design.T @ (weight * target))
        residual = np.abs(design @ solution - target) / noise
        weight = 1 / (np.sqrt(1 + residual**2) * (1 + (residual / 30) ** 2))
    return solution


def differences() -> Floats:
    """First differences of spline coefficients per unit of the mass variable."""
    centres = np.convolve(KNOTS[1:-1], np.ones(3) / 3, mode="valid")
    return np.diff(np.eye(len(centres)), axis=0) / np.sqrt(np.diff(centres))[:, None]


def fit(pair: HiggsPair, virtual: Floats, born: Floats) -> BSpline:
    position = two_loop.mass_variable(pair)
    inside = position < KNOTS[-1]
    pair = HiggsPair(pair.pt2[inside], pair.pz2[inside])
    virtual, born = virtual[inside], born[inside]
    basis = BSpline.design_matrix(position[inside], KNOTS, 3).toarray()

    # The square of the triangle depends on the mass alone, and carries no noise.
    triangle = robust_fit(basis, np.log(virtual[:, 2] / born[:, 2]), 1e-3 * differences(), 1e-3)

    # What is left is linear in the coefficients of the other two ratios.
    zero, one = np.zeros(len(born)), np.ones(len(born))
    known = two_loop.from_ratios(zero, zero, np.exp(basis @ triangle), born).applied_to(born)
    per_box = two_loop.from_ratios(one, zero, zero, born).applied_to(born)
    per_shift = two_loop.from_ratios(zero, one, zero, born).applied_to(born)
    terms = (two_loop.angular_terms(pair)[:, :, None] * basis[:, None, :]).reshape(len(born), -1)
    rows, targets = [], []
    for kappa in KAPPAS:
        # Residuals in V / B, but where B nearly cancels V is no more precise than its parts.
        size = evaluate(born, kappa) + 0.02 * born[:, 0]
        factors = [evaluate(part, kappa) / size for part in (per_box, per_shift)]
        rows.append(np.hstack([terms * factor[:, None] for factor in factors]))
        targets.append(evaluate(virtual - known, kappa) / size)
    powers = np.tile(np.arange(two_loop.ANGULAR_TERMS), 2)
    smooth = np.kron(np.diag(SMOOTHING * np.where(powers == 0, 0.2, 0.1)), differences())
    small = np.kron(np.diag(0.002 * powers), np.eye(basis.shape[1]))
    rest = robust_fit(np.vstack(rows), np.concatenate(targets), np.vstack([smooth, small]), 0.2)
    return BSpline(KNOTS, np.column_stack([triangle, *rest.reshape(len(powers), -1)]), 3)


def report(title: str, fitted: Floats, virtual: Floats) -> None:
    print(title)
    for kappa in KAPPAS:
        shift = 100 * (evaluate(fitted, kappa) / evaluate(virtual, kappa) - 1)
        print(
            f"  kappa_lambda = {kappa:4}: median deviation {np.median(np.abs(shift)):.2f}%, "
            f"median shift {np.median(shift):+.3f}%"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("points", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="without it, only report")
    args = parser.parse_args()

    table = np.genfromtxt(args.points, delimiter=",", names=True)
    momentum2 = table["m_hh"] ** 2 / 4 - M_HIGGS**2
    pair = HiggsPair(momentum2 * (1 - table["cos_theta"] ** 2), momentum2 * table["cos_theta"] ** 2)
    virtual, born = (np.column_stack([table[f"{x}{k}"] for k in range(3)]) for x in "vb")

    def fitted_on(rows: Mask) -> tuple[BSpline, Floats]:
        spline = fit(HiggsPair(pair.pt2[rows], pair.pz2[rows]), virtual[rows], born[rows])
        return spline, two_loop.correction_from(spline, pair, born).applied_to(born)

    odd = np.arange(len(table)) % 2 == 1
    crossed = np.where(odd[:, None], fitted_on(~odd)[1], fitted_on(odd)[1])
    report("Each half of the points, predicted from the other half:", crossed, virtual)
    spline, fitted = fitted_on(np.ones(len(table), dtype=bool))
    report(f"All {len(table)} points, with {spline.c.size} coefficients:", fitted, virtual)
    if args.output:
        rows = ",\n    ".join(json.dumps(row) for row in spline.c.round(5).tolist())
        args.output.write_text(
            f'{{\n  "credit": {json.dumps(CREDIT)},\n  "knots": {json.dumps(KNOTS.tolist())},\n'
            f'  "coefficients": [\n    {rows}\n  ]\n}}\n'
        )


if __name__ == "__main__":
    main()
