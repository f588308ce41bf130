"""The sums over partonic channels that integrands use, and their random estimate."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from reference import DATA, read_amplitudes

import memnlo_bridge as mb
from memnlo_bridge import _engine
from memnlo_bridge.theory.amplitudes.tree_sums import (
    ALL_SPINS,
    CHANNELS,
    PROCESSES,
    UNIFORMS,
    alpha_s_power,
    by_channel,
    summed,
)

every_process = pytest.mark.parametrize("process", PROCESSES)
with_and_without_parton = pytest.mark.parametrize("table", ["uux", "gu_u"])


def points(process, table="gu_u", copies=1):
    """Momenta and random luminosities."""
    p = read_amplitudes(DATA / f"amplitudes/madgraph_{process}_{table}.csv")[1]
    p = np.tile(p, (copies, 1, 1))
    return p, np.random.default_rng(0).uniform(0.5, 2, (len(p), len(CHANNELS)))


@every_process
@with_and_without_parton
def test_sum_of_the_single_channels(process, table):
    p, luminosity = points(process, table)
    expected = np.zeros_like(luminosity)
    for column, initial in enumerate(CHANNELS):
        extra = [sum(initial) - 21 if 21 in initial else 21] if table == "gu_u" else []
        if extra or initial.count(21) != 1:
            pdg = (*initial, *PROCESSES[process].outgoing, *extra)
            expected[:, column] = luminosity[:, column] * mb.tree(process, pdg, p)
    expected /= 0.118 ** alpha_s_power(process, p.shape[1])
    np.testing.assert_allclose(by_channel(process, p, luminosity), expected, rtol=1e-13)
    np.testing.assert_allclose(summed(process, p, luminosity), expected.sum(axis=1), rtol=1e-13)


def test_each_point_has_its_own_channels():
    p, luminosity = points("bbyy", copies=25)
    rng = np.random.default_rng(1)
    kept, uniform = rng.random(luminosity.shape) < 0.2, rng.random((len(p), UNIFORMS))
    for draws in (None, uniform):
        np.testing.assert_array_equal(
            by_channel("bbyy", p, luminosity * kept, draws),
            by_channel("bbyy", p, luminosity, draws) * kept,
        )


def test_zero_luminosity_hides_a_bad_point_and_nan_luminosity_shows():
    p, luminosity = points("tth")
    p[0], luminosity[0], luminosity[1] = np.nan, 0, np.nan
    result = summed("tth", p, luminosity)
    assert result[0] == 0
    assert np.isnan(result[1])
    assert (result[2:] > 0).all()


@every_process
@with_and_without_parton
def test_two_crossed_polarisations_of_each_boson_give_the_exact_sum(process, table):
    """0.1 and 0.6 choose directions at a right angle."""
    p, luminosity = points(process, table)
    estimates = [
        by_channel(process, p, luminosity, np.tile(corner, (len(p), 1)))
        for corner in itertools.product([0.1, 0.6], repeat=UNIFORMS)
    ]
    exact = by_channel(process, p, luminosity)
    np.testing.assert_allclose(np.mean(estimates, axis=0), exact, rtol=1e-10)


@pytest.mark.parametrize("process", ["bbyy", "tth", "tth_decayed", "hbb"])
def test_mean_of_the_estimate(process):
    copies = 4000
    p, luminosity = points(process, copies=copies)
    uniform = np.random.default_rng(2).random((len(p), UNIFORMS))
    exact = summed(process, p[: len(p) // copies], luminosity[: len(p) // copies])
    luminosity = np.tile(luminosity[: len(exact)], (copies, 1))
    ratios = summed(process, p, luminosity, uniform).reshape(copies, -1) / exact
    error = ratios.std(axis=0) / np.sqrt(copies)
    assert (ratios >= 0).all()
    assert ((error > 1e-4) & (error < 0.04)).all()
    assert (np.abs(ratios.mean(axis=0) - 1) < 4 * error).all()


@pytest.mark.parametrize("process", PROCESSES)
def test_every_vector_width_gives_the_same_bits(process):
    p, _ = points(process)
    uniform = np.random.default_rng(0).random((len(p), UNIFORMS))
    for sampled, rounding in itertools.product([(0, 0), ALL_SPINS], [0.0, 1.0]):
        arguments = PROCESSES[process].number, p.mT, np.ones((len(p), 13)), sampled, uniform
        portable, *wider = (
            _engine.tree_terms(*arguments, rounding, bits)[0] for bits in (128, 256, 512)
        )
        assert portable.any()
        assert all(np.array_equal(portable, terms) for terms in wider)


@every_process
@with_and_without_parton
def test_single_precision_is_close_and_only_where_it_is_asked_for(process, table):
    p, luminosity = points(process, table)
    exact, single, refused = (
        by_channel(process, p, luminosity, rounding=rounding) for rounding in (0, 1e-3, 1e-9)
    )
    assert (single != exact).any()
    np.testing.assert_allclose(single, exact, rtol=1e-3)
    np.testing.assert_array_equal(refused, exact)


def test_threads_share_nothing():
    jobs = [(process, *points(process, copies=40)) for process in PROCESSES] * 3
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda job: summed(*job), jobs))
    for job, result in zip(jobs, results, strict=True):
        np.testing.assert_array_equal(result, summed(*job))


def test_wrong_shapes():
    p, luminosity = points("bbyy")
    with pytest.raises(mb.InputError, match=r"tth needs \(n, 5 or 6, 4\)"):
        summed("tth", p, luminosity)
    with pytest.raises(mb.InputError, match=r"uniform \(6, 2\)"):
        summed("bbyy", p, luminosity, np.zeros((6, 2)))
