"""Each block, integrated over its unit cube, must give a volume that is known another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from points import cube, measured_pair
from scipy.integrate import dblquad, quad
from scipy.special import logit, ndtri

from memnlo_bridge.card import Response
from memnlo_bridge.core.constants import M_TOP, M_W
from memnlo_bridge.core.kinematics import delta_r2, direction, dot, from_rapidity, mass, pt, vector
from memnlo_bridge.method.blocks.beams import PER_PARTICLE, stacked, with_beams
from memnlo_bridge.method.blocks.block_a import block_a, block_a_on_shell
from memnlo_bridge.method.blocks.block_n import (
    any_pz,
    below_cut,
    block_n,
    pz_in_cone,
    pz_outside_cones,
)
from memnlo_bridge.method.blocks.decays import system, two_body
from memnlo_bridge.method.blocks.energies import MeasuredPair, free_energy
from memnlo_bridge.method.blocks.radiation import EXTRA_RADIATION, in_cone
from memnlo_bridge.method.blocks.resonances import Resonance
from memnlo_bridge.method.blocks.steering import steered
from memnlo_bridge.method.blocks.tabulated import Refined, Tabulated
from memnlo_bridge.method.blocks.top_pair import one_top_pair, top_pair

ROOT_S = 1000.0
BJET = Response().bjet


def isotropic(u):
    cos, phi = 2 * u[:, 0] - 1, 2 * np.pi * u[:, 1]
    return vector(1.0, np.sqrt(1 - cos**2) * np.cos(phi), np.sqrt(1 - cos**2) * np.sin(phi), cos)


def hadronic_volume():
    """The integral over x1 and x2 of the volume of three massless particles."""
    return quad(lambda t: -np.log(t) * t * ROOT_S**2 / (256 * np.pi**3), 0, 1)[0]


def free_particle(u):
    """A massless particle of up to ROOT_S / 2, and the Jacobian of its phase space."""
    energy = ROOT_S / 2 * u[:, 0]
    return isotropic(u[:, 1:]) * energy[:, None], PER_PARTICLE * energy * ROOT_S / 2 * 4 * np.pi


def test_block_a_gives_three_body_phase_space():
    u = cube(7, 19)
    rest, jacobian = free_particle(u)
    n1, n2 = isotropic(u[:, 3:5]), isotropic(u[:, 5:])
    e1, e2, per_energies = block_a(rest, n1, n2)
    jacobian *= (e1 > 0) * (e2 > 0) * per_energies * e1 * e2 * (PER_PARTICLE * 4 * np.pi) ** 2
    p, weight = with_beams(stacked(rest, n1 * e1[:, None], n2 * e2[:, None]), jacobian, ROOT_S)
    assert_allclose(p[weight > 0, :2].sum(axis=1), p[weight > 0, 2:].sum(axis=1), atol=1e-6)
    q, reference = three_bodies(cube(7, 18))
    assert_allclose(reference.mean(), hadronic_volume(), rtol=0.01)

    def test(k):
        """Vanishes where the Jacobian is singular."""
        area = k[:, 3, 1] * k[:, 4, 2] - k[:, 3, 2] * k[:, 4, 1]
        return (
            area**2 * np.exp(-np.abs(k[:, 2:, 0]).sum(axis=1) / 150) / k[:, 2:, 0].sum(axis=1) ** 2
        )

    assert_allclose((weight * test(p)).mean(), (reference * test(q)).mean(), rtol=0.01)


def three_bodies(u):
    total, s, jacobian = system(u[:, :2], np.array(150.0), np.zeros(4), ROOT_S)
    first, pair, volume = two_body(u[:, 3:5], total, s, 0.0, s * u[:, 2])
    *others, last = two_body(u[:, 5:], pair, s * u[:, 2], 0.0, 0.0)
    return with_beams(stacked(first, *others), jacobian * volume * last * s / (2 * np.pi), ROOT_S)


def test_block_n_gives_three_body_phase_space():
    u = cube(7, 18)
    (first, j1), (second, j2) = free_particle(u), free_particle(u[:, 3:6])
    with np.errstate(invalid="ignore"):
        pz, per_u = any_pz(u[:, 6], first + second, ROOT_S)
        parton, per_pz = block_n(first + second, pz)
        p, weight = with_beams(stacked(first, second, parton), j1 * j2 * per_u * per_pz, ROOT_S)
    assert_allclose(weight.mean(), hadronic_volume(), rtol=0.01)
    assert_allclose(p[weight > 0, :2].sum(axis=1), p[weight > 0, 2:].sum(axis=1), atol=1e-6)


def test_the_cone_has_its_area():
    u, axis, radius = cube(2), from_rapidity(np.array(30.0), np.array(10.0), np.array(1.2)), 0.4
    rest = from_rapidity(
        50 * np.cos(2 * np.pi * u[:, 0]), 50 * np.sin(2 * np.pi * u[:, 0]), u[:, 0]
    )
    pz, per_u = pz_in_cone(u[:, 1], rest, axis, radius)
    parton, per_pz = block_n(rest, pz)
    assert_allclose(
        (2 * np.pi * per_u * per_pz).mean() / PER_PARTICLE, np.pi * radius**2, rtol=1e-3
    )
    assert np.all(delta_r2(parton, axis)[per_u > 0] <= radius**2)


@pytest.mark.parametrize("radius", [0.0, 0.4, 1.0])
def test_the_rapidities_outside_cones_are_all_the_others(radius):
    u = cube(1, 17).T
    typical = from_rapidity(np.array([[-40.0]]), np.array([[5.0]]), np.array([[0.3]]), 300.0**2)
    rest = np.broadcast_to(typical, (*u.shape, 4))
    # Two cones overlap, one is missed, and one lies across the end of the range.
    px, py, y = np.array([[30, 30, -30, 30.0], [0, -8, 0, -3], [0.5, 0.9, -1, -2.9]])
    axes = list(from_rapidity(px, py, y))

    def integral(pz, per_u):
        parton, per_pz = block_n(rest, pz)
        clear = np.all([delta_r2(parton, axis) >= radius**2 for axis in axes], axis=0)
        return (clear * per_u * per_pz * np.exp(-parton[..., 0] / 40)).mean(), clear.all()

    ours, all_clear = integral(*pz_outside_cones(u, rest, typical, axes, radius, ROOT_S))
    assert all_clear
    assert_allclose(ours, integral(*any_pz(u, rest, ROOT_S))[0], rtol=2e-4)


@pytest.mark.parametrize("tilted", [False, True])
@pytest.mark.parametrize("refined", [False, True])
def test_tables_leave_their_gaps_out(refined, tilted):
    log_density, edge = lambda x: -2 * x**2, np.array([[5.0]])
    table = Refined(log_density, 0 * edge) if refined else Tabulated(log_density, -edge, edge)
    if tilted:
        table.tilt(np.exp)
    gaps = [(0.4, 0.9), (-9.0, -1.0), (0.2, 0.5), (0.6, 0.7), (1.5, 1.2), (np.nan, np.nan)]
    x, jacobian = table(cube(1, 16).T, gaps)
    assert not np.any((x < -1) | ((x > 0.2) & (x < 0.9)))
    expected = sum(quad(lambda x: np.exp(-2 * x**2), *ends)[0] for ends in [(-1, 0.2), (0.9, 5)])
    assert_allclose((jacobian * np.exp(log_density(x))).mean(), expected, rtol=1e-4)


def test_the_gaps_below_the_cut_hold_nearly_all_of_it_and_nothing_else():
    rng = np.random.default_rng(3)
    n, cut = 1500, 10.0
    # Any opening angle, with many near the two ends, where the hyperbola degenerates.
    opening = np.pi * rng.beta(0.3, 0.3, (n, 1, 1))
    phi = rng.uniform(0, 2 * np.pi, (n, 1, 1)) + opening * np.array([0, 1])
    objects = from_rapidity(np.cos(phi), np.sin(phi), rng.normal(size=(n, 1, 2)))
    pair, root = MeasuredPair(objects, BJET), rng.uniform(60, 300, (n, 1))
    balanced = np.exp(rng.normal(0, 0.5, (n, 1)))
    others = rng.normal(0, 8, (n, 1, 4)) - pair.momentum(root * balanced, root / balanced)
    t = np.linspace(-3, 3, 2001)
    below = pt(others + pair.momentum(root * np.exp(t), root * np.exp(-t))) < cut
    left_out = np.any([(a < t) & (t < b) for a, b in below_cut(others, pair, root, cut)], axis=0)
    assert not np.any(left_out & ~below)
    assert left_out.sum() > 0.98 * below.sum() > 0


def test_block_a_on_shell_is_block_a_per_unit_of_both_products():
    directions = direction(
        np.array([[1, 90, 20, 60], [1, -20, 60, -30], [1, -100, -10, 45], [1, 16, -52, -56]], float)
    )
    bump = lambda e: np.exp(-(((e - [100, 70, 110, 80]) / 15) ** 2).sum(axis=-1) / 2)  # noqa: E731
    u = cube(2, 18)
    e1, e2 = 200 * u.T
    e3, e4, jacobian = block_a(
        e1[:, None] * directions[0] + e2[:, None] * directions[1], *directions[2:]
    )
    expected = 200**2 * (jacobian * bump(np.stack([e1, e2, e3, e4], axis=-1))).mean()
    with np.errstate(invalid="ignore"):
        energies, jacobian = block_a_on_shell(directions, 2e4 * u[:, 0], 3e4 * u[:, 1])
    assert_allclose(6e8 * np.nansum(jacobian * bump(energies), axis=0).mean(), expected, rtol=0.01)


@pytest.mark.parametrize("measured", [8.0, 40.0, 900.0])
def test_gaussian_mapping(measured):
    energy, jacobian = free_energy(cube(1, 12).T, np.array([[measured]]), BJET)
    density = lambda e: np.exp(BJET.log_density(measured, e))  # noqa: E731
    expected = quad(density, 1e-3, 30 * measured, points=[measured])[0]
    assert_allclose((jacobian * density(energy)).mean(), expected, rtol=1e-4)
    assert_allclose(
        quad(lambda m: np.exp(BJET.log_density(m, measured)), -50, 2e3, points=[measured])[0], 1
    )


@pytest.mark.parametrize("scale", [1.0, 0.6, 1.6])
def test_narrow_width_mapping(scale):
    pair = measured_pair(scale)
    first, second, jacobian = pair.sample(cube(1, 12)[None], Resonance(125.0, 1.0, narrow=True))
    assert_allclose(mass(pair.momentum(first, second)), 125)
    opening = pair.opening.item()
    along = lambda e: np.exp(pair.log_transfer(e, 125**2 / opening / e)).item() / (opening * e)  # noqa: E731
    expected = quad(along, 10, 900, points=[60, 90, 150], epsabs=0)[0]
    assert_allclose(
        (jacobian * np.exp(pair.log_transfer(first, second))).mean(), expected, rtol=1e-4
    )


def test_narrow_width_mapping_gives_two_body_phase_space():
    """The decay's volume is 1 / 8 pi for every parent, so test functions of the parent agree."""
    u, boson = cube(5, 17), Resonance(125.0, 1.0, narrow=True)
    objects = np.stack([isotropic(u[:, :2]), isotropic(u[:, 2:4])], axis=1)[:, None] * 80
    pair = MeasuredPair(objects, BJET)
    first, second, jacobian = pair.sample(u[:, None, 4:], boson, lambda a, b: -(a + b) / 30)
    test = lambda energy: np.exp(-energy / 30)  # noqa: E731
    ours = (4 * np.pi * PER_PARTICLE) ** 2 * (
        jacobian * first * second * test(first + second)
    ).mean()
    parents = quad(
        lambda e: 4 * np.pi * PER_PARTICLE * np.sqrt(e * e - 125**2) * test(e), 125, 2e3
    )[0]
    assert_allclose(ours, parents / (8 * np.pi) / (2 * np.pi), rtol=0.01)


@pytest.mark.parametrize(("pole", "width"), [(125.0, 4e-3), (91.2, 2.5), (173.0, 1.5)])
def test_breit_wigner_mappings(pole, width):
    resonance, u = Resonance(pole, width, narrow=False), cube(1, 18)
    bump = lambda s: np.exp(-(((np.sqrt(s) - 1.2 * pole) / (0.05 * pole)) ** 2) / 2)  # noqa: E731
    splits = pole**2 + pole * width * np.array([-100, -3, 0, 3, 100])
    low, high = resonance.limits
    expected = quad(
        lambda s: resonance.breit_wigner(s) * bump(s),
        low,
        high,
        points=splits.clip(low, high),
        epsabs=0,
        limit=200,
    )[0]
    s, weight = resonance.sample_towards(u, np.array(1.44 * pole**2), np.array(0.1 * pole**2))
    assert_allclose((weight * bump(s)).mean(), expected, rtol=2e-3)
    s, weight = resonance.sample(u)
    assert_allclose(weight.mean(), 1, atol=1.5 * width / pole)
    assert_allclose((weight * (np.abs(s - pole**2) < pole * width)).mean(), 0.5, rtol=1e-3)


def test_breit_wigner_pair():
    pair, z = measured_pair(1.0), Resonance(91.2, 2.5, narrow=False)
    first, second, jacobian = pair.sample(cube(2)[None], z)
    opening = pair.opening.item()

    def integrand(s, e):
        return (
            z.breit_wigner(s) * np.exp(pair.log_transfer(e, s / opening / e)).item() / (opening * e)
        )

    expected = dblquad(integrand, 25, 200, *z.limits, epsabs=0, epsrel=1e-4)[0]
    assert_allclose(
        (jacobian * np.exp(pair.log_transfer(first, second))).mean(), expected, rtol=3e-3
    )


@pytest.mark.parametrize("variables", list(EXTRA_RADIATION))
def test_extra_radiation(variables):
    parton, jacobian = EXTRA_RADIATION[variables](cube(3, 18), 10.0, ROOT_S)
    expected = quad(lambda e: 4 * np.pi * PER_PARTICLE * np.sqrt(e * e - 100), 10, ROOT_S / 2)[0]
    assert_allclose(jacobian.mean(), expected, rtol=3e-3)
    assert_allclose((jacobian * (parton[:, 3] > 0)).mean(), expected / 2, rtol=5e-3)
    assert pt(parton)[jacobian > 0].min() >= 10
    assert_allclose(dot(parton, parton), 0, atol=1e-8)


def test_radiation_in_a_cone():
    jet = from_rapidity(np.array(-60.0), np.array(10.0), np.array(1.2))
    parton, jacobian = in_cone(cube(3), jet, 0.7, 10.0)

    def across(y):
        return 2 * np.sqrt(0.7**2 - (y - 1.2) ** 2) * ((jet[0] / np.cosh(y)) ** 2 - 10**2) / 2

    assert_allclose(jacobian.mean(), PER_PARTICLE * quad(across, 0.5, 1.9)[0], rtol=1e-4)
    assert delta_r2(parton, jet).max() < 0.7**2
    assert pt(parton).min() >= 10
    assert parton[:, 0].max() <= jet[0]


def test_steering_keeps_the_volume_for_any_table():
    table = np.zeros((3, 5, 6))
    table[1, 4, 2], table[2] = 1e-30, np.random.default_rng(0).random((5, 6)) ** 8
    square, jacobian = steered(np.tile(cube(2, 18), (3, 1, 1)), table)
    assert_allclose(jacobian.mean(axis=1), 1, rtol=3e-3)
    assert_allclose((jacobian * square[..., 0] * square[..., 1] ** 2).mean(1), 1 / 6, rtol=5e-3)
    assert np.mean(((square[1] * [5, 6]).astype(int) == [4, 2]).all(axis=-1)) > 0.5


@pytest.mark.parametrize(("block", "solutions"), [(top_pair, 4), (one_top_pair, 1)])
def test_top_pair_against_decayed_tops(block, solutions):
    """Two tops of any momenta decay to b W; the same integral is made from the b quarks."""
    rest, s = from_rapidity(np.array(80.0), np.array(-30.0), np.array(0.0)), M_TOP**2

    def test(b1, b2, t1, t2):
        return np.exp(-(t1[..., 0] + t2[..., 0]) / 60) * (np.minimum(pt(b1), pt(b2)) > 25)

    u = cube(8, 18)
    normal = ndtri(u[:, 4:])
    spread = np.array([130, 130, 0.8, 0.8])
    px, py, y1, y2 = (normal * spread).T
    density = np.exp(-(normal**2).sum(axis=1) / 2) / (2 * np.pi) ** 2 / spread.prod()
    t1, t2 = from_rapidity(px, py, y1, s), from_rapidity(-rest[1] - px, -rest[2] - py, y2, s)
    (b1, _, v1), (b2, _, v2) = (
        two_body(u[:, :2], t1, s, 0.0, M_W**2),
        two_body(u[:, 2:4], t2, s, 0.0, M_W**2),
    )
    expected = ((PER_PARTICLE / (2 * np.pi)) ** 2 * v1 * v2 / density * test(b1, b2, t1, t2)).mean()

    size, phi, y = 25 - 50 * np.log(u[:, :2]), 2 * np.pi * u[:, 2:4], logit(u[:, 4:6]) / 2
    b1, b2 = from_rapidity(size * np.cos(phi), size * np.sin(phi), y).swapaxes(0, 1)
    per_y = 1 / (2 * u[:, 4:6] * (1 - u[:, 4:6]))
    per_quarks = (2 * np.pi * PER_PARTICLE * size * 50 / u[:, :2] * per_y).prod(axis=1)
    with np.errstate(all="ignore"):
        w1, w2, jacobian = block(u[:, 6:], (b1, b2), (np.array(s), np.array(s)), rest, 7000.0)
        ours = np.where(jacobian > 0, per_quarks * jacobian * test(b1, b2, w1 + b1, w2 + b2), 0)
    assert len(w1) == len(w2) == solutions
    assert_allclose(ours.sum(axis=0).mean(), expected, rtol=0.02)
    good = (jacobian > 0) & (w1[..., 0] + w2[..., 0] < 5000)
    assert_allclose(mass(w1[good]), M_W, rtol=1e-6)
    assert_allclose(mass(w2[good]), M_W, rtol=1e-6)
    assert_allclose((w1 + b1 + w2 + b2 + rest)[good][:, 1:3], 0, atol=1e-6)
