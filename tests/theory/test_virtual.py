"""The two-loop fit, and the top-mass schemes."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from points import M_H, hh_point, random_hh
from reference import read_table, shared

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.theory.amplitudes import two_loop


@pytest.mark.parametrize("kappa", [0.0, 1.0, 5.0])
def test_two_loop_points(kappa):
    table = read_table(shared("amplitudes/two_loop_points.csv"))
    ours = mb.virtual(hh_point(table["m_hh"], table["cos_theta"]), kappa, alpha_s=1.0)
    shift = ours / (table["v0"] + kappa * table["v1"] + kappa**2 * table["v2"]) - 1
    assert np.median(np.abs(shift)) < 0.02
    assert abs(np.median(shift)) < 0.003


def test_the_script_makes_the_shipped_coefficients(tmp_path):

    root = Path(__file__).parents[2]
    points = shared("amplitudes/two_loop_points.csv")
    command = [
        sys.executable,
        root / "scripts/fit_two_loop.py",
        points,
        "-o",
        tmp_path / "fit.json",
    ]
    subprocess.run(command, check=True, capture_output=True)
    made = json.loads((tmp_path / "fit.json").read_text())
    assert_allclose(made["coefficients"], two_loop._shipped_fit().c, atol=2e-3)


def test_near_threshold_the_top_is_nearly_heavy():
    p = hh_point(np.linspace(250, 280, 7), 0.3)
    for kappa in (0.0, 5.0):
        ratios = [
            mb.virtual(p, kappa, top_mass_scheme=s) / mb.born(p, kappa, top_mass_scheme=s)
            for s in ("full", "htl")
        ]
        assert_allclose(*ratios, rtol=0.1)


def test_beyond_the_last_point_the_ratio_to_the_born_stays_moderate():
    p = hh_point(np.geomspace(2000, 50000, 30)[:, None], np.array([0, 0.5, 0.9, 0.99]))
    for kappa in (0.0, 1.0):
        assert np.all(np.abs(mb.virtual(p, kappa) / mb.born(p, kappa)) < 25)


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


def test_heavy_top_annihilation_is_the_crossing_of_the_exact_one_at_low_energy():
    p = hh_point(255.0, 0.3, pt=8.0, y_parton=0.4)
    exact, improved = (
        mb.real(p, (2, -2), 5.0, top_mass_scheme=s) for s in ("full", "born-improved")
    )
    assert_allclose(improved, exact, rtol=0.5)
