"""The two-loop fit, and the top-mass schemes."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from points import M_H, hh_point, random_hh
from reference import read_table, shared
from scipy.integrate import dblquad

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import dot, mass
from memnlo_bridge.theory.amplitudes import two_loop

SCRIPT = Path(__file__).parents[2] / "scripts/fit_two_loop.py"


def shifts(table, kappa, expected):
    return (
        mb.virtual(hh_point(table["m_hh"], table["cos_theta"]), kappa, alpha_s=1.0) / expected - 1
    )


@pytest.mark.parametrize(("kappa", "noise"), [(0.0, 0.009), (1.0, 0.013), (5.0, 0.014)])
def test_two_loop_points(kappa, noise):
    table = read_table(shared("couplings/two_loop_points_corrected.csv"))
    shift = shifts(table, kappa, table["v0"] + kappa * table["v1"] + kappa**2 * table["v2"])
    assert np.median(np.abs(shift)) < noise
    assert abs(np.median(shift)) < 0.001
    assert abs(np.median(shift[(table["m_hh"] > 1000) & (table["m_hh"] < 1500)])) < 0.01


@pytest.mark.parametrize(
    ("low", "high", "bound"),
    [
        (0, 1000, 5e-4),
        (1000, 1500, 1.5e-3),
        (1500, 2000, 5e-3),
        (2000, 3000, 5e-3),
        (3000, 6000, 0.02),
    ],
)
def test_high_energy_points(low, high, bound):
    table = read_table(shared("couplings/sm_virtual_pade_points.csv"))
    inside = (table["m_hh"] > low) & (table["m_hh"] < high)
    assert np.median(np.abs(shifts(table, 1.0, table["v_sm"])[inside])) < bound


def test_high_energy_points_left_out_of_the_fit():
    script = runpy.run_path(str(SCRIPT))
    numerical, expansion = (
        script["Points"].read(shared(f"couplings/{name}.csv"))
        for name in ("two_loop_points_corrected", "sm_virtual_pade_points")
    )
    kept = np.arange(len(expansion.born)) % 2 == 0
    unseen = expansion.where(~kept)
    fitted = unseen.fitted(script["fit"](numerical, expansion.where(kept))).sum(axis=-1)
    deviation, mass = np.abs(fitted / unseen.table["v_sm"] - 1), unseen.table["m_hh"]
    for low, high, bound in [(1000, 1500, 0.002), (1500, 2000, 0.005), (2000, 3000, 0.007)]:
        assert np.median(deviation[(low < mass) & (mass < high)]) < bound


def test_the_last_points_fall_as_the_high_energy_logarithm():
    table = read_table(shared("couplings/sm_virtual_pade_points.csv"))
    mass, cos = table["m_hh"], table["cos_theta"]
    ratio = table["v_sm"] / mb.born(hh_point(mass, cos), alpha_s=1.0)
    central = (mass > 3500) & (cos > 0.1) & (cos < 0.3)
    slope = np.polyfit(np.log(mass[central]), ratio[central], 1)[0]
    assert_allclose(slope, two_loop.HIGH_ENERGY_SLOPE, rtol=0.1)


def test_the_script_makes_the_shipped_coefficients(tmp_path):
    output = tmp_path / "fit.json"
    subprocess.run([sys.executable, SCRIPT, shared("couplings"), "-o", output], check=True)
    made = json.loads(output.read_text())
    for name in ("coefficients", "contact"):
        assert_allclose(made[name], two_loop.shipped_fit(name).c, atol=2e-3)


def test_near_threshold_the_top_is_nearly_heavy():
    p = hh_point(np.linspace(250, 280, 7), 0.3)
    for kappa in (0.0, 5.0):
        ratios = [
            mb.virtual(p, kappa, top_mass_scheme=s) / mb.born(p, kappa, top_mass_scheme=s)
            for s in ("full", "htl")
        ]
        assert_allclose(*ratios, rtol=0.1)


@pytest.mark.parametrize("kappa", [-5.0, 0.0, 1.0, 5.0])
def test_beyond_the_points_the_ratio_to_the_born_stays_in_their_range(kappa):
    """The high-energy points reach V / B = 29, and its logarithm takes it to -21 at 14 TeV."""
    p = hh_point(np.geomspace(2000, 14000, 30)[:, None], np.array([0, 0.5, 0.9, 0.99, 0.999, 1]))
    ratio = mb.virtual(p, kappa) / mb.born(p, kappa)
    assert ratio.min() > -25
    assert ratio.max() < 32


def test_beyond_the_last_point_the_boxes_follow_their_logarithm():
    p = hh_point(np.array([10000.0, 50000.0]), 0.2)
    ratio = mb.virtual(p, 0.0) / mb.born(p, 0.0)
    assert_allclose(np.diff(ratio), -8 * np.log(5**2), rtol=1e-3)


@pytest.mark.parametrize("scheme", ["full", "ftapprox", "born-improved", "htl"])
def test_scale_dependence(scheme):
    p = random_hh(20, 1, radiates=False)
    m, mu = mass(p[:, 2] + p[:, 3]), np.linspace(50, 900, 20)
    born = mb.born(p, 3.0, top_mass_scheme=scheme)
    central = mb.virtual(p, 3.0, top_mass_scheme=scheme) + 3 * born * np.log(1 / 4) ** 2
    moved = (
        mb.virtual(p, 3.0, mu_r=mu, top_mass_scheme=scheme) + 3 * born * np.log(mu**2 / m**2) ** 2
    )
    assert_allclose(moved, central, rtol=1e-10)


@pytest.mark.parametrize("scheme", ["ftapprox", "born-improved", "htl"])
def test_heavy_top_virtual(scheme):
    p, kappa = random_hh(20, 2, radiates=False), 2.0
    s = mass(p[:, 2] + p[:, 3]) ** 2
    ratio = (
        11 + 3 * np.pi**2 - 3 * np.log(1 / 4) ** 2 - 4 / 3 / (1 - 3 * kappa * M_H**2 / (s - M_H**2))
    )
    born = mb.born(p, kappa, top_mass_scheme="htl" if scheme == "htl" else "full")
    assert_allclose(mb.virtual(p, kappa, top_mass_scheme=scheme), ratio * born, rtol=1e-9)


def test_heavy_top_born_against_hhgrid():
    """B at s = 202101 from the README of mppmu/hhgrid, which has alpha_s(m_HH / 2) in it."""
    root = np.sqrt(202101.0)
    alpha_s = mb.load_pdf().alpha_s(root / 2)
    ours = mb.born(hh_point(root, 0.0), alpha_s=alpha_s, top_mass_scheme="htl")
    assert_allclose(ours, 5.9137806539e-06, rtol=1e-3)


@pytest.mark.parametrize("initial", [(21, 21), (21, 1), (-2, 21)])
def test_real_emission_in_the_schemes(initial):
    forward = 6.0 if initial[0] != 21 else -6.0
    p = hh_point(400.0, 0.3, np.array([0.2, 0.2 + np.pi / 2]), pt=0.5, y_parton=forward)
    exact = mb.real(p, initial)
    assert_allclose(mb.real(p, initial, top_mass_scheme="ftapprox"), exact)
    improved = mb.real(p, initial, top_mass_scheme="born-improved")
    assert_allclose(improved.mean(), exact.mean(), rtol=0.01)
    born = hh_point(400.0, 0.3)
    rescaling = mb.born(born) / mb.born(born, top_mass_scheme="htl")
    assert_allclose(mb.real(p, initial, top_mass_scheme="htl") * rescaling, improved, rtol=1e-4)


@pytest.mark.parametrize("initial", [(2, -2), (21, 1), (-2, 21)])
def test_with_quarks_the_triangle_is_the_heavy_top_times_a_form_factor(initial):
    """The form factor of one off-shell gluon, by Feynman parameters, below the top threshold."""
    p = hh_point(255.0, 0.3, pt=25.0, y_parton=0.4)
    gluon = p[0] + p[1] if 21 not in initial else p[1 - initial.index(21)] - p[4]
    pair2, gluon2 = (255 / 173) ** 2, dot(gluon, gluon) / 173**2

    def integrand(x, y):
        return 3 * (1 - 4 * x * y) / (1 - x * y * pair2 - y * (1 - x - y) * gluon2)

    form_factor = dblquad(integrand, 0, 1, 0, lambda y: 1 - y)[0]
    exact, heavy = (
        mb.real(p, initial, [-1.0, 0.0, 1.0], top_mass_scheme=s) @ [1, -2, 1]
        for s in ("full", "htl")
    )
    assert_allclose(exact, heavy * form_factor**2, rtol=1e-7)


def test_the_engines_spline_is_scipys():
    spline = two_loop.shipped_fit("coefficients")
    at = np.concatenate([np.linspace(spline.t[0], spline.t[-1], 201), spline.t, [np.nan]])
    np.testing.assert_allclose(two_loop.spline_columns(spline, at), spline(at).T, atol=1e-9)
