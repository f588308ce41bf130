"""The Born and the real emission with the exact top mass."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from points import boosted, hh_point, random_hh, rotated
from reference import DATA, SOURCES, locate, read_amplitudes

import memnlo_bridge as mb
from memnlo_bridge import _engine
from memnlo_bridge.core.errors import InputWarning
from memnlo_bridge.core.kinematics import higgs_pair
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.theory.amplitudes.backend import Builtin
from memnlo_bridge.theory.amplitudes.channels import Channel

TABLES = sorted(path.name for path in (DATA / "amplitudes").glob("*_hh_*.csv"))
CHANNELS = [(21, 21), (21, 2), (-1, 21), (3, -3)]

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.errors.InputWarning")


def test_all_nine_tables_are_kept():
    assert len(TABLES) == 9


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("name", TABLES)
def test_tables(name, source):
    pdg, p, columns = read_amplitudes(locate(f"amplitudes/{name}", source))
    for column, expected in columns.items():
        kappa = float(column.removeprefix("me2").removeprefix("_kl=") or 1)
        ours = mb.born(p, kappa) if len(pdg) == 4 else mb.real(p, pdg[:2], kappa)
        assert_allclose(ours, expected, rtol=1e-6 if "powheg" in name else 1e-8)


@pytest.mark.parametrize("initial", CHANNELS)
def test_real_has_the_symmetries_of_the_collider(initial):
    p = random_hh(40, 1, radiates=True)
    expected = mb.real(p, initial, 2.45)
    assert_allclose(mb.real(boosted(rotated(p, 1.1), 1.7), initial, 2.45), expected, rtol=1e-6)
    assert_allclose(mb.real(p[:, [0, 1, 3, 2, 4]], initial, 2.45), expected, rtol=1e-6)
    mirrored = p[:, [1, 0, 2, 3, 4]] * [1, 1, 1, -1]
    assert_allclose(mb.real(mirrored, initial[::-1], 2.45), expected, rtol=1e-6)
    conjugate = tuple(a if a == 21 else -a for a in initial)
    assert_array_equal(mb.real(p, conjugate, 2.45), expected)


@pytest.mark.parametrize("mass", [251.0, 345.0, 347.0, 600.0, 3000.0])
@pytest.mark.parametrize("kappa", [0.0, 1.0, 5.0])
def test_soft_gluon_limit(mass, kappa):
    pt = 1e-3
    real = mb.real(hh_point(mass, 0.4, pt=pt, y_parton=0.3), kappa_lambda=kappa)
    eikonal = 4 * np.pi * 0.118 * 3 * 4 / pt**2
    assert_allclose(real, eikonal * mb.born(hh_point(mass, 0.4), kappa), rtol=1e-3)


@pytest.mark.parametrize("initial", [(21, 21), (2, 21)])
def test_collinear_limit(initial):
    pt, mass, z = 1e-2, 500.0, 0.6
    phi = np.array([0.3, 0.3 + np.pi / 2])  # averages the spin correlation away
    p = hh_point(mass, 0.4, phi, pt=pt, y_parton=np.log(mass * (1 - z) / z / pt))
    splitting = {
        21: 6 * (z / (1 - z) + (1 - z) / z + z * (1 - z)),
        2: 4 / 3 * (1 + (1 - z) ** 2) / z,
    }[initial[0]]
    expected = 8 * np.pi * 0.118 * (1 - z) / (z * pt**2) * splitting * mb.born(hh_point(mass, 0.4))
    assert_allclose(mb.real(p, initial).mean(), expected, rtol=1e-3)


@pytest.mark.parametrize("initial", CHANNELS)
@pytest.mark.parametrize(
    ("special", "step"),
    [
        ({"mass": 400, "cos": 0.3, "phi": 0.0}, {"phi": 1e-4}),
        ({"mass": 400, "cos": 0.0, "phi": np.pi / 2}, {"cos": 1e-7, "phi": 1e-7}),
        ({"mass": 400, "cos": 1.0, "phi": 1.0}, {"cos": -1e-13}),
        ({"mass": 250, "cos": 0.5, "phi": 1.0}, {"mass": 1e-7}),
        ({"mass": 346, "cos": 0.5, "phi": 1.0}, {"mass": 1e-9}),
    ],
    ids=["planar", "symmetric", "forward", "HH threshold", "top threshold"],
)
def test_real_is_continuous_at_special_points(initial, special, step):
    near = {key: value + step.get(key, 0) for key, value in special.items()}
    at, beside = (mb.real(hh_point(**k, pt=60.0), initial) for k in (special, near))
    assert at > 0
    assert_allclose(at, beside, rtol=1e-5)


@pytest.mark.parametrize(("mass", "cos"), [(250, 0.3), (346, 0.3), (500, 1), (500, -1), (500, 0)])
def test_born_is_continuous_at_special_points(mass, cos):
    beside = mb.born(hh_point(mass + 1e-7, cos * (1 - 1e-8)))
    assert_allclose(mb.born(hh_point(mass, cos)), beside, rtol=1e-5)


def hard_points(n=150):
    rng = np.random.default_rng(2)
    return hh_point(
        250 + np.exp(rng.uniform(-4, 8, n)),
        np.tanh(rng.normal(0, 2, n)),
        np.exp(rng.uniform(-8, 1, n)),
        rng.normal(size=n),
        np.exp(rng.uniform(-1.2, 6, n)),
        rng.normal(0, 3, n),
    )


@pytest.mark.parametrize("channel", list(Channel))
def test_the_stability_test_keeps_its_promise(channel):
    p = hard_points()
    fine = Builtin().real(p, channel, 1e-10)
    for tolerance in (1e-4, 1e-7):
        rough = Builtin().real(p, channel, tolerance)
        for kappa in (0.0, 1.0, 2.45, 5.0):
            assert_allclose(evaluate(rough, kappa), evaluate(fine, kappa), rtol=10 * tolerance)


def test_the_stability_test_sees_the_rounding_of_a_soft_gluon():
    rng = np.random.default_rng(8)
    n = 2000
    p = hh_point(
        rng.uniform(300, 1000, n),
        rng.uniform(-1, 1, n),
        rng.uniform(0, 2 * np.pi, n),
        rng.normal(size=n),
        rng.uniform(0.3, 0.6, n),
        rng.normal(size=n),
    )
    rough, fine = (Builtin().real(p, Channel.QQBAR, t) for t in (1e-7, 1e-9))
    assert_allclose(evaluate(rough, 2.45), evaluate(fine, 2.45), rtol=1e-6)


@pytest.mark.parametrize("channel", list(Channel))
def test_the_three_precisions_agree(channel):
    p = random_hh(8, 6, radiates=True).T
    double, status = _engine.hh_real(p, [channel], 1e-6)
    assert_array_equal(status, 0)
    reached = set()
    for tolerance in (1e-12, 1e-14, 1e-30):
        wider, status = _engine.hh_real(p, [channel], tolerance)
        reached.update(status.flat)
        assert_allclose(wider, double, rtol=1e-6)
    assert reached >= {1, 2}


def test_an_unreachable_tolerance_warns():
    with pytest.warns(InputWarning, match="2 of 2 points"):
        Builtin().real_channels(random_hh(2, 6, radiates=True), 1e-40)


def test_all_channels_at_once_agree_with_each_alone():
    p = hard_points(60).reshape(3, 20, 5, 4)
    together = Builtin().real_channels(p, 1e-8)
    assert together.shape == (3, 20, 4, 3)
    assert Builtin().real_channels(p[:0], 1e-8).shape == (0, 20, 4, 3)
    for channel in Channel:
        alone = Builtin().real(p, channel, 1e-8)
        assert_allclose(evaluate(together[:, :, channel], 2.45), evaluate(alone, 2.45), rtol=1e-7)


@pytest.mark.parametrize("bits", [128, 256])
def test_every_instruction_set_gives_the_same_bits(bits):
    p = hard_points(70)
    narrow, widest = (_engine.hh_real(p.T, list(Channel), 1e-3, b) for b in (bits, 512))
    assert_array_equal(narrow[0], widest[0])
    assert_array_equal(narrow[1], widest[1])
    pair = higgs_pair(p[:, 2], p[:, 3])
    assert_array_equal(*(_engine.hh_born(pair.pt2, pair.pz2, b) for b in (bits, 512)))


def test_hard_points_do_not_depend_on_their_neighbours():
    p = hard_points(70)
    order = np.random.default_rng(7).permutation(70)[:61]
    assert_array_equal(
        Builtin().real_channels(p[order], 1e-5), Builtin().real_channels(p, 1e-5)[order]
    )


def test_a_point_does_not_depend_on_its_batch_or_thread():
    p = random_hh(70, 3, radiates=True)
    with ThreadPoolExecutor(4) as pool:
        alone = list(pool.map(mb.real, p))
    assert_array_equal(alone, mb.real(p))
    p = random_hh(70, 3, radiates=False)
    assert_array_equal([mb.born(point) for point in p], mb.born(p))


@pytest.mark.parametrize("threads", [2, 3, 7])
def test_any_number_of_threads_gives_the_same_bits(threads):
    p = hard_points(203)
    one, many = (_engine.hh_real(p.T, list(Channel), 1e-4, threads=n) for n in (1, threads))
    assert_array_equal(many[0], one[0])
    assert_array_equal(many[1], one[1])
    p = hard_points(3001)
    pair = higgs_pair(p[:, 2], p[:, 3])
    assert_array_equal(*(_engine.hh_born(pair.pt2, pair.pz2, threads=n) for n in (1, threads)))


def test_shapes_and_couplings_broadcast():
    p = random_hh(6, 4, radiates=False)
    kappa = np.array([0.0, 2.0, 5.0])
    grid = mb.born(p.reshape(2, 3, 4, 4), kappa, alpha_s=0.236)
    assert_allclose(grid[1, 2], 4 * mb.born(p[5], 5.0))
    assert mb.born(p[0]).shape == ()
    assert mb.born(p[:0]).shape == mb.virtual(p[:0]).shape == (0,)
    assert mb.real(np.empty((0, 5, 4))).shape == (0,)


@pytest.mark.parametrize(("amplitude", "radiates"), [(mb.born, 0), (mb.virtual, 0), (mb.real, 1)])
@pytest.mark.parametrize("leg", [0, 2, -1])
def test_a_nan_point_harms_no_other(amplitude, radiates, leg):
    p = random_hh(3, 5, radiates)
    expected = amplitude(p)
    p[1, leg, 3] = expected[1] = np.nan
    assert_array_equal(amplitude(p), expected)
