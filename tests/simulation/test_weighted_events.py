"""Weighted events have the distribution of unweighted ones, wherever they are made dense."""

import numpy as np
import pytest

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import pair_mass
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.inference.ensembles.pools import Pool
from memnlo_bridge.simulation.bias import PurityBias
from memnlo_bridge.simulation.stratifying import stratified
from memnlo_bridge.simulation.weighted import Weighted, weighted_events


@pytest.fixture(scope="module")
def signal():
    return weighted_events("hh", 3000, mb.Card(), 0)


def assert_same_mean(values, weights, unweighted):
    shares = weights / weights.sum()
    mean = shares @ values
    variance = (shares**2) @ (values - mean) ** 2 + unweighted.var() / len(unweighted)
    assert abs(mean - unweighted.mean()) < 3.5 * np.sqrt(variance)


@pytest.mark.parametrize("kappa", [1.0, 5.0])
def test_one_signal_sample_serves_every_coupling(signal, kappa):
    weights = evaluate(signal.weights, kappa)
    sigma = mb.cross_section(fiducial=True, rel_tol=0.01).at(kappa)
    assert weights.sum() == pytest.approx(sigma, rel=0.08)
    plain = mb.generate("hh", 1000, kappa_lambda=kappa).momenta
    assert_same_mean(np.log(pair_mass(signal.momenta)), weights, np.log(pair_mass(plain)))


def test_biased_events_are_many_and_light(signal):
    purity = PurityBias.fit(signal, weighted_events("zh", 1500, mb.Card(), 0))
    dense = weighted_events("zh", 1500, mb.Card(), 0, bias=purity)
    plain = purity(mb.generate("zh", 3000).momenta)
    assert purity(dense.momenta).mean() > 3 * plain.mean()
    assert_same_mean(purity(dense.momenta), dense.weights[:, 0], plain)


def test_a_selection_that_nothing_passes():
    with pytest.raises(mb.InputError, match="No generated event passes"):
        weighted_events("hh", 10, mb.Card(selection={"m_yy": [500, 501]}), 0)


@pytest.mark.parametrize("oversampling", [1, 8])
def test_a_chosen_pool_is_unbiased_and_knows_its_variance(signal, oversampling):
    def value(events):
        return np.log(pair_mass(events)) + 0.05 * np.sign(events[:, 0, 3])

    rng, means, variances = np.random.default_rng(0), [], []
    for _ in range(300):
        rows = rng.integers(len(signal.momenta), size=300 * oversampling)
        few = stratified(Weighted(signal.momenta[rows], signal.weights[rows]), 300, None)
        pool = Pool(*few, oversampling=oversampling)
        means.append(pool.shares(1.0) @ value(few.momenta))
        variances.append(pool.variance(1.0, value(few.momenta)))
    truth = Pool(*signal).shares(1.0) @ value(signal.momenta)
    assert abs(np.mean(means) - truth) < 3.5 * np.std(means) / np.sqrt(300)
    assert np.std(means) == pytest.approx(np.sqrt(np.mean(variances)), rel=0.15)
