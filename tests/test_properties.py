"""Properties of the amplitudes and the mappings, on inputs that Hypothesis draws from a seed."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from points import M_H, boosted, hh_point, rotated

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import boost, delta_r2, direction, dot, from_rapidity, mass, pt
from memnlo_bridge.method.blocks.beams import stacked, with_beams
from memnlo_bridge.method.blocks.decays import two_body
from memnlo_bridge.method.processes import hypothesis

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)
masses, cosines, angles = st.floats(250.5, 3000), st.floats(-0.99, 0.99), st.floats(0, 2 * np.pi)
rapidities, pts, kappas = st.floats(-3, 3), st.floats(1, 800), st.floats(-5, 10)
# With a parton of almost no pT, a planar point can be beyond even quadruple precision.
off_plane = st.builds(lambda k, phi: k * np.pi / 2 + phi, st.integers(0, 3), st.floats(0.1, 1.47))
channels = st.sampled_from([(21, 21), (21, 2), (-1, 21), (3, -3)])
reals = st.builds(hh_point, masses, cosines, angles, rapidities, pts, rapidities)


@seeded
@given(reals, channels, kappas, angles, rapidities)
def test_real_emission_is_lorentz_bose_and_crossing_symmetric(p, initial, kappa, angle, rapidity):
    expected = mb.real(p, initial, kappa)
    moved = boosted(rotated(p, angle), rapidity)
    assert_allclose(mb.real(moved[[0, 1, 3, 2, 4]], initial, kappa), expected, rtol=1e-5)
    crossed = p[[1, 0, 2, 3, 4]] * [1, 1, 1, -1]
    assert_allclose(mb.real(crossed, initial[::-1], kappa), expected, rtol=1e-5)


@seeded
@given(masses, cosines, angles, rapidities, kappas)
def test_born_and_virtual_depend_on_the_mass_and_the_angle_alone(m, cos, phi, y, kappa):
    for amplitude in (mb.born, mb.virtual):
        scale = amplitude(hh_point(m, cos), 0.0)
        a, b = amplitude(hh_point(m, cos, phi, y), kappa), amplitude(hh_point(m, -cos), kappa)
        assert_allclose(a, b, rtol=1e-7, atol=1e-7 * abs(scale))


@pytest.mark.filterwarnings("error")
@seeded
@given(masses, cosines, off_plane, st.floats(-2, 2), kappas)
def test_soft_limit(m, cos, phi, y, kappa):
    born, soft = hh_point(m, cos), 1e-3
    ratio = mb.real(hh_point(m, cos, phi, pt=soft, y_parton=y), kappa_lambda=kappa) * soft**2
    expected = 48 * np.pi * 0.118 * mb.born(born, kappa)
    assert_allclose(ratio, expected, rtol=2e-3, atol=1e-3 * mb.born(born, 0.0))


@pytest.mark.filterwarnings("error")
@seeded
@given(masses, cosines, off_plane, st.floats(0.2, 0.9), st.booleans())
def test_collinear_limit(m, cos, phi, z, quark):
    k = 0.02
    p = hh_point(m, cos, phi + np.array([0, np.pi / 2]), pt=k, y_parton=np.log(m * (1 - z) / z / k))
    splitting = (
        4 / 3 * (1 + (1 - z) ** 2) / z if quark else 6 * (1 - z + z * z) ** 2 / (z * (1 - z))
    )
    expected = 8 * np.pi * 0.118 * (1 - z) / (z * k**2) * splitting * mb.born(hh_point(m, cos), 0.0)
    assert_allclose(mb.real(p, (2 if quark else 21, 21), 0.0).mean(), expected, rtol=2e-3)


@pytest.mark.parametrize("initial", [(21, 21), (2, -2)])
def test_a_point_just_off_the_plane_has_the_planar_value(initial):
    """At these angles the reduction overflows, which the stability test must not let pass."""
    angles = np.append(0, 10.0 ** -np.arange(50, 100, 5))
    planar, *near = mb.real(hh_point(251, 0.0, angles, pt=10.0), initial, kappa_lambda=0.0)
    assert_allclose(near, planar, rtol=1e-5)


@st.composite
def measured_events(draw):
    """Two decayed Higgs bosons with any recoil, and energies up to 3% and 20% off."""
    objects = []
    for spread in (0.03, 0.2):
        size, phi = draw(st.floats(10, 500)), draw(angles)
        y = np.array(draw(st.floats(-2, 2)))
        boson = from_rapidity(np.array(size * np.cos(phi)), np.array(size * np.sin(phi)), y, M_H**2)
        u = np.array([draw(st.floats(0.1, 0.9)), draw(st.floats(0, 1))])
        objects += [
            k * (1 + spread * draw(st.floats(-1, 1))) for k in two_body(u, boson, M_H**2, 0, 0)[:2]
        ]
    event = np.array(objects)
    assume(pt(event).min() > 10 and np.sort(delta_r2(event, event[:, None]), axis=None)[4] > 0.1)
    return event


@seeded
@given(measured_events(), st.sampled_from(["hh", "tth", "bbyy", "hbb", "zh"]), st.integers(0, 99))
def test_mappings_give_physical_points_along_the_measured_directions(event, process, seed):
    for term in hypothesis(process, "nlo", mb.Card()).terms:
        u = np.random.default_rng(seed).random((1, 32, term.given_event.dimensions))
        with np.errstate(all="ignore"):
            p, weight = term.given_event(event[None], u)
        assert np.all(np.isfinite(weight) & (weight >= 0))
        p = p[weight > 0]
        assert np.all(p[..., 0] > 0)
        assert np.all(p[:, :2, 0] < 7000)
        assert_allclose(p[:, :2].sum(axis=1), p[:, 2:].sum(axis=1), atol=1e-6)
        assert_allclose(direction(p[:, 2:6]) - direction(event), 0, atol=1e-12)
        for code, (a, b) in term.layout.resonances:
            if code != 23:
                assert_allclose(mass(p[:, a] + p[:, b]), M_H if code == 25 else 173, rtol=1e-6)


@seeded
@given(measured_events(), angles, rapidities)
def test_trees_are_lorentz_bose_and_crossing_symmetric(event, angle, rapidity):
    total = event.sum(axis=0)
    event = boost(event, total * [1, -1, -1, -1], np.sqrt(dot(total, total)))
    assume(pt(event).min() > 1)
    p = with_beams(stacked(*event[[2, 3, 0, 1]]), np.array(1.0), 1e9).p
    expected = mb.tree("bbyy", (2, -2, 5, -5, 22, 22), p)
    moved = boosted(rotated(p, angle), rapidity)[[0, 1, 2, 3, 5, 4]]
    assert_allclose(mb.tree("bbyy", (2, -2, 5, -5, 22, 22), moved), expected, rtol=1e-7)
    assert_allclose(mb.tree("bbyy", (-2, 2, -5, 5, 22, 22), p), expected, rtol=1e-7)
