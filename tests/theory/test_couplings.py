"""The HH amplitudes with all five couplings."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from points import M_H, hh_point, random_hh
from reference import DATA, read_amplitudes, read_table, shared

import memnlo_bridge as mb
from memnlo_bridge import _engine
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import higgs_pair, mass
from memnlo_bridge.core.polynomial import QUADRATIC, STANDARD_MODEL
from memnlo_bridge.theory.amplitudes import second_loop
from memnlo_bridge.theory.amplitudes.backend import Builtin
from memnlo_bridge.theory.amplitudes.channels import Channel
from memnlo_bridge.theory.amplitudes.couplings import AMPLITUDE, BASES, BENCHMARKS
from memnlo_bridge.theory.amplitudes.schemes import SCHEMES, Scheme

CHANNELS = [(21, 21), (21, 2), (-1, 21), (3, -3)]
GENERIC = {"kappa_lambda": 2.3, "kappa_t": 0.9, "c_tthh": -0.4, "c_ggh": 0.5, "c_gghh": 0.3}


def named(couplings):
    return dict(zip(STANDARD_MODEL, couplings, strict=True))


def heavy_top_as_contact(kappa_lambda, kappa_t, c_tthh, c_ggh, c_gghh):
    """The low-energy theorem: a top of mass m(h) is the vertex (2/3) ln m(h) G G."""
    return named(
        (kappa_lambda, 0.0, 0.0, c_ggh + 2 / 3 * kappa_t, c_gghh + (2 * c_tthh - kappa_t**2) / 3)
    )


def parts(p, name="full", free=STANDARD_MODEL, order="nlo-fixed"):
    scheme, pair = Scheme.of(name, None, free, order), higgs_pair(p[..., 2, :], p[..., 3, :])
    born = scheme.born(pair)
    return scheme, pair.mass2, born, scheme.virtual(pair, born, np.sqrt(pair.mass2) / 2)


def published_coefficients(p, name="full"):
    scheme, _, born, loop = parts(p, name)
    return loop.applied_to(born) @ scheme.basis.conversion(BASES["nlo-fixed"])


@pytest.mark.parametrize("name", ["gg", "gg_g", "gu_u", "ug_u", "uux_g"])
def test_against_gghh(name):
    pdg, p, columns = read_amplitudes(DATA / "amplitudes" / f"ewchl_{name}.csv")
    expected = columns.pop("me2")
    ours = mb.born(p, **columns) if len(pdg) == 4 else mb.real(p, pdg[:2], **columns)
    assert_allclose(ours, expected, rtol=1e-6)


@pytest.mark.parametrize("initial", CHANNELS)
def test_a_heavy_top_is_a_contact_vertex(initial):
    """The exact scheme has only its tree here, and `htl` the closed form."""
    contact, p = heavy_top_as_contact(**GENERIC), random_hh(20, 1, radiates=True)
    heavy = mb.real(p, initial, top_mass_scheme="htl", **GENERIC)
    assert_allclose(mb.real(p, initial, **contact), heavy, rtol=1e-8)
    p = random_hh(20, 1, radiates=False)
    assert_allclose(mb.born(p, **contact), mb.born(p, top_mass_scheme="htl", **GENERIC), rtol=1e-10)


@pytest.mark.parametrize("initial", CHANNELS)
def test_the_top_loop_is_in_phase_with_the_tree_below_its_threshold(initial):
    """Every helicity then has nearly the same form factor, so that the tree can cancel them all."""
    p = hh_point(251.0, 0.3, pt=10.0, y_parton=0.2)
    loop = {"kappa_lambda": 0.0, "kappa_t": 0.0, "c_tthh": 1.0}
    alone = mb.real(p, initial, **loop)
    form_factor = np.sqrt(alone / mb.real(p, initial, 0.0, kappa_t=0.0, c_gghh=1.0))
    assert 2 / 3 < form_factor < 1.2
    assert mb.real(p, initial, c_gghh=-form_factor, **loop) < 1e-5 * alone


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("pair_mass", [251.0, 347.0, 600.0, 3000.0])
def test_soft_gluon_limit(pair_mass, scheme):
    pt, settings = 1e-3, {"top_mass_scheme": scheme, **GENERIC}
    real = mb.real(hh_point(pair_mass, 0.4, pt=pt, y_parton=0.3), **settings)
    eikonal = 4 * np.pi * 0.118 * 3 * 4 / pt**2
    assert_allclose(real, eikonal * mb.born(hh_point(pair_mass, 0.4), **settings), rtol=1e-4)


@pytest.mark.parametrize("initial", [(21, 21), (2, 21)])
@pytest.mark.parametrize("phi", [0.3, 1.4])
def test_collinear_limit_with_its_spin_correlation(initial, phi):
    pt, pair_mass, z = 1e-2, 700.0, 0.6
    p = hh_point(pair_mass, 0.4, phi, pt=pt, y_parton=np.log(pair_mass * (1 - z) / z / pt))
    colour, splitting = {
        21: (3, 6 * (z / (1 - z) + (1 - z) / z + z * (1 - z))),
        2: (4 / 3, 4 / 3 * (1 + (1 - z) ** 2) / z),
    }[initial[0]]
    pair = higgs_pair(p[2], p[3])
    scheme = Scheme.of("full", None, STANDARD_MODEL)
    born, polarised = scheme.polarised_born(pair)
    form = splitting * born + 2 * colour * (1 - z) / z * np.cos(2 * phi) * polarised
    expected = scheme.polynomial(form, pair.mass2) @ scheme.basis.monomials(**GENERIC)
    expected *= 8 * np.pi * 0.118**3 * (1 - z) / (z * pt**2)
    assert_allclose(mb.real(p, initial, **GENERIC), expected, rtol=2e-4)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("amplitude", "radiates"), [(mb.born, 0), (mb.virtual, 0), (mb.real, 1)])
def test_the_top_couplings_rescale_the_results_for_kappa_lambda(amplitude, radiates, scheme):
    p, kappa, t, u = random_hh(30, 2, radiates), 2.3, 0.9, -0.4
    c = 3 * M_H**2 / (2 * (mass(p[:, 2] + p[:, 3]) ** 2 - M_H**2))
    expected = t**4 * amplitude(p, kappa_lambda=(t * kappa + u / c) / t**2, top_mass_scheme=scheme)
    found = amplitude(p, kappa_lambda=kappa, kappa_t=t, c_tthh=u, top_mass_scheme=scheme)
    assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("scheme", ["ftapprox", "born-improved", "htl"])
def test_heavy_top_virtual(scheme):
    """Only the top's share has the Wilson coefficient's 11, and the exchange is a square."""
    p = random_hh(20, 2, radiates=False)
    exchange = 3 * M_H**2 / (mass(p[:, 2] + p[:, 3]) ** 2 - M_H**2)
    kappa, t, u, g, gg = GENERIC.values()
    top = 2 / 3 * (-(t**2) + t * kappa * exchange + 2 * u)
    whole = top + g * kappa * exchange + 2 * gg
    ratio = 3 * np.pi**2 - 3 * np.log(1 / 4) ** 2 + (11 * top + 2 * (g + 2 * t / 3) ** 2) / whole
    born = mb.born(p, top_mass_scheme=scheme, **GENERIC)
    assert_allclose(mb.virtual(p, top_mass_scheme=scheme, **GENERIC), ratio * born, rtol=1e-9)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_scale_dependence(scheme):
    p, settings = random_hh(20, 1, radiates=False), {"top_mass_scheme": scheme, **GENERIC}
    m, mu = mass(p[:, 2] + p[:, 3]), np.linspace(50, 900, 20)
    logarithms = np.log(1 / 4) ** 2 - np.log(mu**2 / m**2) ** 2
    expected = mb.virtual(p, **settings) + 3 * logarithms * mb.born(p, **settings)
    assert_allclose(mb.virtual(p, mu_r=mu, **settings), expected, rtol=1e-9)


@pytest.fixture(scope="module")
def two_loop_points():
    table = read_table(shared("couplings/two_loop_points_heft23.csv"))
    coefficients = np.column_stack([table[f"a{k}"] for k in range(1, 24)])
    return hh_point(table["m_hh"], table["cos_theta"]), coefficients


@pytest.mark.parametrize(
    ("couplings", "noise"),
    list(zip(BENCHMARKS, [3.7e-3, 1.2e-3, 4.5e-3, 1.7e-3, 6.8e-3, 2e-3, 2.5e-3], strict=True)),
)
def test_two_loop_points_at_the_benchmarks(two_loop_points, couplings, noise):
    """The noise is the scatter between neighbouring points."""
    p, coefficients = two_loop_points
    expected = coefficients @ BASES["nlo-fixed"].monomials(**named(couplings))
    shift = mb.virtual(p, alpha_s=1.0, **named(couplings)) / expected - 1
    assert np.median(np.abs(shift)) < noise
    assert abs(np.median(shift)) < 4e-4


def test_the_coefficients_in_closed_form_match_every_two_loop_point(two_loop_points):
    p, expected = two_loop_points
    ours = published_coefficients(p)
    exact = np.array([4, 5, 15, 16, 17, 18, 19, 20, 21, 22, 23]) - 1
    size = np.abs(expected[:, exact]) + 0.1 * np.abs(expected[:, [21]])
    assert (np.abs(ours - expected)[:, exact] / size).max() < 1e-4


def test_without_the_published_quarter_the_virtual_nears_the_heavy_top_at_threshold(monkeypatch):
    p = hh_point(251.0, 0.3)

    def mixed_over_square(scheme):
        """The coefficient of kappa_t c_ggh c_gghh over that of c_ggh^2 c_gghh."""
        a = published_coefficients(p, scheme)
        return a[18] / a[22]

    assert_allclose(mixed_over_square("htl"), 4 / 3)
    assert_allclose(mixed_over_square("full"), 1 / 3, rtol=0.03)
    monkeypatch.setattr(second_loop, "PUBLISHED_MIXED_EXCHANGE", 1.0)
    assert_allclose(mixed_over_square("full"), 4 / 3, rtol=0.03)


@pytest.mark.parametrize("couplings", BENCHMARKS)
def test_the_shift_is_moderate_and_leaves_little_out(couplings):
    p = random_hh(2000, 3, radiates=False)
    *_, born, loop = parts(p)
    monomials, a = AMPLITUDE.monomials(**named(couplings)), 0.01
    x, shift, rest = (v @ monomials for v in (loop.x, loop.shift, loop.remainder))
    total = mb.born(p, alpha_s=1.0, **named(couplings)).sum()
    assert 2 * a * np.abs((x * rest).sum(axis=-1)).sum() < 2e-3 * total
    sizes = born[:, [0, 2, 5]]
    moved = a * np.sqrt((sizes * shift**2).sum(axis=-1) / (sizes * x**2).sum(axis=-1))
    assert np.median(moved) < 0.1
    assert moved.max() < 1.5


@pytest.mark.parametrize("scheme", SCHEMES)
def test_with_the_other_couplings_fixed_the_polynomials_are_the_quadratics(scheme):
    p, results = random_hh(30, 4, radiates=True), []
    for free in (["kappa_lambda"], STANDARD_MODEL):
        amplitudes, mass2, born, loop = parts(p, scheme, free, "nlo")
        real = amplitudes.real_channels(p, 1e-5)[:, Channel.GG]
        found = amplitudes.polynomial(real, mass2), loop.shifted(real, np.full(30, 0.01))
        results.append([*found, loop.applied_to(born)] @ amplitudes.basis.conversion(QUADRATIC))
    assert_allclose(*results, rtol=1e-9)


@pytest.mark.parametrize(
    ("free", "sizes"),
    [
        (STANDARD_MODEL, (15, 23, 25)),
        (["kappa_lambda", "kappa_t"], (3, 3, 3)),
        (["c_ggh"], (3, 4, 5)),
        (["kappa_t", "c_tthh", "c_gghh"], (10, 10, 10)),
    ],
)
def test_only_the_monomials_of_the_free_couplings_are_carried(free, sizes):
    p, couplings = random_hh(10, 5, radiates=False), {name: GENERIC[name] for name in free}
    for order, size in zip(BASES, sizes, strict=True):
        scheme, mass2, born, loop = parts(p, "full", free, order)
        assert len(scheme.basis) == size
        monomials = scheme.basis.monomials(**couplings)
        value = scheme.polynomial(born, mass2) @ monomials
        assert_allclose(value, mb.born(p, alpha_s=1.0, **couplings), rtol=1e-10)
    # The shift is the virtual to first order.
    step = np.full(len(p), 1e-4)
    slope = (loop.shifted(born, step) - loop.shifted(born, -step)) @ monomials / 2e-4
    expected = mb.virtual(p, alpha_s=1.0, **couplings)
    amplitude = AMPLITUDE.monomials(**couplings)
    rest = (loop.x @ amplitude) * (loop.remainder @ amplitude)
    assert_allclose(loop.scale * value + slope + 2 * rest.sum(axis=-1), expected, rtol=1e-7)


@pytest.mark.parametrize(("amplitude", "radiates"), [(mb.born, 0), (mb.virtual, 0), (mb.real, 1)])
def test_shapes_batches_and_nan(amplitude, radiates):
    p = random_hh(11, 6, radiates)
    expected = amplitude(p, **GENERIC)
    assert_array_equal([amplitude(point, **GENERIC) for point in p], expected)
    assert amplitude(p[0], **GENERIC).shape == ()
    assert amplitude(p[:0], **GENERIC).shape == (0,)
    assert_array_equal(amplitude(p, kappa_t=np.ones((2, 1)), c_ggh=0), [amplitude(p)] * 2)
    grid = amplitude(p, **(GENERIC | {"c_ggh": [[0.0], [GENERIC["c_ggh"]]]}))
    assert_array_equal(grid[1], expected)
    p[1, 2, 3] = expected[1] = np.nan
    assert_array_equal(amplitude(p, **GENERIC), expected)


@pytest.mark.parametrize(("pair_mass", "cos"), [(250, 0.3), (346, 0.3), (500, 1), (9000, -1)])
def test_the_virtual_is_continuous_at_special_points(pair_mass, cos):
    beside = mb.virtual(hh_point(pair_mass + 1e-8, cos * (1 - 1e-12)), **GENERIC)
    assert_allclose(mb.virtual(hh_point(pair_mass, cos), **GENERIC), beside, rtol=1e-4)


@pytest.mark.parametrize("bits", [128, 256])
def test_every_instruction_set_gives_the_same_bits(bits):
    p = random_hh(20, 7, radiates=True).T
    assert_array_equal(
        *(_engine.hh_real(p, list(Channel), 1e-5, b, rows=6)[0] for b in (bits, 512))
    )


@dataclass(frozen=True)
class Outside:
    born, virtual, real = Builtin().born, Builtin().virtual, Builtin().real


@pytest.mark.parametrize(("amplitude", "radiates"), [(mb.born, 0), (mb.virtual, 0), (mb.real, 1)])
def test_bad_couplings_are_refused_by_name(amplitude, radiates):
    p = random_hh(3, 8, radiates)
    assert_array_equal(amplitude(p, backend=Outside(), kappa_t=1), amplitude(p))
    with pytest.raises(InputError, match="Outside varies kappa_lambda alone"):
        amplitude(p, backend=Outside(), kappa_t=0.9)
    with pytest.raises(InputError, match="kappa_t"):
        amplitude(p, kappa_top=0.9)
    with pytest.raises(InputError, match="c_ggh is nan"):
        amplitude(p, c_ggh=np.nan)
    with pytest.raises(InputError, match=r"c_tthh has shape \(2,\)"):
        amplitude(p, c_tthh=[0.1, 0.2])
