"""Pseudo-experiments, their pools, and Neyman intervals."""

import json
from dataclasses import replace

import numpy as np
import pytest
from commands import memnlo, refusal
from numpy.testing import assert_allclose, assert_array_equal
from reference import POWHEG_EVENTS
from scipy.stats import poisson

import memnlo_bridge as mb
from memnlo_bridge.inference.ensembles import belt, weighing
from memnlo_bridge.inference.ensembles.drawing import Draws
from memnlo_bridge.inference.ensembles.experiments import Experiments, pool_error, without_negatives
from memnlo_bridge.inference.ensembles.pools import Pool, PoolSettings, own_pools
from memnlo_bridge.inference.ensembles.running import ensemble, toy_keys
from memnlo_bridge.method.processes import BUILT_IN
from memnlo_bridge.method.weighing import Request

POOL, REL_TOL = 1000, 0.1
CHEAP = {"pool": POOL, "rel_tol": REL_TOL}
CARD = mb.Card()


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(belt, "TOYS", 1000)
    monkeypatch.setattr(weighing, "TEMPLATE_EVENTS", POOL)


@pytest.fixture(scope="module")
def both():
    settings = PoolSettings.of(CARD, REL_TOL)
    pools = own_pools([BUILT_IN["hh"], BUILT_IN["zh"]], POOL, settings)
    return weighing.WeighedPools.of(pools, settings)


def experiments(pools, luminosity, **nuisances):
    return Experiments.at(pools, luminosity, nuisances)


def no_weighing(monkeypatch):
    weigh = Request.weigh

    def refusing(self, events, *rest):
        assert self.order == "lo" or not len(events), "weighed again"
        return weigh(self, events, *rest)

    monkeypatch.setattr(Request, "weigh", refusing)


@pytest.mark.parametrize("mean", [0.02, 30.0])
def test_counts_are_independent_and_poisson(mean):
    means = mean * np.array([0.0, 1.0, 3.0])
    counts = Draws.of(means, toy_keys(1.0, 8000, 0)).counts.toarray()
    assert not counts[:, 0].any()
    assert_allclose(counts.mean(axis=0), means, atol=4 * np.sqrt(means[2] / 8000))
    assert_allclose(counts.var(axis=0)[1:] / counts.mean(axis=0)[1:], 1, atol=0.07)
    assert abs(np.corrcoef(counts[:, 1:].T)[0, 1]) < 0.04
    assert_array_equal(Draws.of(means, toy_keys(1.0, 50, 0)).counts.toarray(), counts[:50])


@pytest.mark.parametrize("kappa", [1.0, 4.0])
def test_intervals_cover(both, kappa):
    found = ensemble(experiments(both, 1000), 1000, kappa, 1000, compare=False).to_dict()
    shift = found["pool_error_in_sigma"]
    assert 0.02 < shift < 0.2
    assert abs(found["kappa_median"] - kappa) / found["asimov_sigma"] < 0.15 + 3 * shift
    assert found["coverage_68"] == pytest.approx(0.683, abs=0.05)
    assert found["coverage_95"] == pytest.approx(0.95, abs=0.025)
    assert found["kappa_half_width"] == pytest.approx(found["asimov_sigma"], rel=0.12)
    assert found["pull_half_width"] == pytest.approx(1, abs=0.1)


def test_profiled_intervals_cover_and_are_wider(both):
    plain, loose = (
        ensemble(experiments(both, 1000, **sizes), 1000, 1.0, 300, compare=False)
        for sizes in ({}, {"hh": 0.3, "zh": 0.3})
    )
    assert loose.asimov.sigma > 1.3 * plain.asimov.sigma
    assert loose.fitted.covers_68.mean() == pytest.approx(0.683, abs=0.08)
    assert loose.to_dict()["kappa_half_width"] == pytest.approx(loose.asimov.sigma, rel=0.2)


def test_the_pool_error_is_the_spread_between_pools(both):
    rng, shifts, errors = np.random.default_rng(0), [], []
    exact = {p: replace(s, covariance=0 * s.covariance) for p, s in both.sigmas["nlo"].items()}
    for _ in range(100):
        rows = {name: rng.integers(POOL, size=300) for name in both.pools}
        other = replace(
            both,
            pools={
                p: Pool(one.momenta[rows[p]], one.rates[rows[p]]) for p, one in both.pools.items()
            },
            weights={key: one.take(rows[key[1]]) for key, one in both.weights.items()},
            sigmas={"nlo": exact},
        )
        shifts.append(experiments(other, 300).asimov_fit(1.0, "extended").best)
        errors.append(pool_error(experiments(other, 300), 1.0, "extended"))
    assert np.std(shifts) == pytest.approx(np.mean(errors), rel=0.22)


def test_the_pool_error_holds_that_of_the_cross_sections(both):
    def with_background_error(relative):
        sigmas = {p: replace(s, covariance=0 * s.covariance) for p, s in both.sigmas["nlo"].items()}
        sigmas["zh"].covariance[0, 0] = (relative * sigmas["zh"].at(1)) ** 2
        return experiments(replace(both, sigmas={"nlo": sigmas}), 300)

    exact, rough = (pool_error(with_background_error(e), 1.0, "extended") for e in (0, 0.5))
    shifted = with_background_error(0)
    sigma = shifted.model.sigmas["zh"]
    high = shifted.model.with_cross_section(
        "zh", replace(sigma, coefficients=1.5 * sigma.coefficients)
    )
    fits = [one.asimov_fit(1.0, "extended").best for one in (shifted, replace(shifted, model=high))]
    assert np.sqrt(rough**2 - exact**2) == pytest.approx(abs(fits[1] - fits[0]), rel=0.2)


def test_kinematics_remove_the_mirror_solution(both):
    found = ensemble(experiments(both, 300), 300, 1.0, 400).to_dict()
    assert found["mirror_fraction_yield"] == pytest.approx(0.5, abs=0.08)
    assert found["mirror_survives_95_yield"] > 0.9
    assert found["mirror_fraction"] == found["mirror_fraction_nlo"] < 0.03
    assert found["mirror_fraction_nlo"] < found["mirror_fraction_mhh"] < 0.3
    assert found["mirror_fraction_nlo"] < found["mirror_fraction_lo"]


def test_the_belt_of_a_count_is_that_of_the_poisson_distribution(both):
    counting = experiments(both.only(["hh"]), 60)
    found = belt.Belt.of(counting, "yield")
    means = np.array([counting.model.expected(kappa)["hh"] for kappa in np.linspace(-5, 10, 3001)])
    n = np.arange(200)[:, None]
    lowest = (means - n * np.log(means)).min(axis=1)
    for kappa, rises in zip(found.kappa[::6], found.quantiles.T[::6], strict=True):
        mean = counting.model.expected(kappa)["hh"]
        rise, chance = mean - n[:, 0] * np.log(mean) - lowest, poisson.pmf(n[:, 0], mean)
        for level, threshold in zip((0.6827, 0.95), rises, strict=True):
            slack = 3.5 * np.sqrt(level * (1 - level) / 1000)
            assert chance[rise <= threshold].sum() > level - slack
            assert chance[rise < threshold - 0.01].sum() < level + slack


def test_neyman_intervals_cover_where_wilks_fails(both):
    settings = {"luminosity": 60, "kappa_lambda": 4, **CHEAP}
    few = experiments(both.only(["hh"]), 60)
    wilks = ensemble(few, 60, 4.0, 800, compare=False).to_dict()
    neyman = mb.toys(None, "none", 800, intervals="neyman", **settings).to_dict()
    assert wilks["coverage_68"] < 0.65
    assert wilks["coverage_95"] < 0.92
    assert neyman["coverage_68"] == pytest.approx(0.683, abs=0.055)
    assert neyman["coverage_95"] == pytest.approx(0.95, abs=0.025)
    assert abs(neyman["kappa_median_unbiased"] - 4) < 0.1 < 4 - wilks["kappa_median"]


def test_neyman_intervals_of_a_scan(both, signal_events, tmp_path, capsys):
    events = signal_events[:3]
    weights = mb.weights(events)
    mb.save_weights(tmp_path / "w.parquet", events, [weights])
    options = "--luminosity", 60, "--workers", 1, "--intervals", "neyman", "--pool", 50
    assert memnlo("scan", tmp_path / "w.parquet", *options, "-o", tmp_path) == 0
    assert "Neyman construction" in capsys.readouterr().out
    found = json.loads((tmp_path / "scan.json").read_text())["fits"]["extended"]
    plain = mb.scan(events, weights, luminosity=60)
    assert found["best"] == pytest.approx(plain.fits["extended"].best)
    calibrated = mb.neyman(plain, pool=50)
    assert_allclose(found["interval_68"], calibrated.fits["extended"].interval_68)
    assert found["unbiased"] < found["best"]
    for edge in found["interval_68"][0]:
        rise = plain.likelihood.extended(edge) - plain.fits["extended"].minimum
        assert rise == pytest.approx(calibrated.thresholds[0](edge)) != 0.5
    with pytest.raises(mb.InputError, match="set the luminosity"):
        mb.neyman(mb.scan(events, weights))
    with pytest.raises(mb.InputError, match="weights at nlo"):
        mb.neyman(replace(plain, order="lo"))


def test_a_file_gives_the_shape_and_the_card_the_yield(both, tmp_path, capsys):
    (card := tmp_path / "card.toml").write_text("[yields]\nhh = 40\n")
    options = "--backgrounds", "none", "--n", 50, "--rel-tol", REL_TOL, "--workers", 1
    assert memnlo("toys", "--signal", POWHEG_EVENTS, *options, "--card", card, "-o", tmp_path) == 0
    assert "pool error" in capsys.readouterr().out
    found = json.loads((tmp_path / "toys.json").read_text())
    assert not any(isinstance(value, list | dict) for value in found.values())
    assert (found["n"], found["luminosity"], found["kappa_lambda"]) == (50, 300, 1)
    assert found["expected_hh"] == pytest.approx(40)
    assert abs(found["kappa_median"] - 1) < 0.1 + 3 * found["pool_error"]
    assert found["sigma_mean"] == pytest.approx(0.27 * np.sqrt(12.2 / 40), rel=0.15)
    assert (tmp_path / "toys.png").stat().st_size > 10000
    more = mb.toys(POWHEG_EVENTS, [], 5, card=mb.Card.load(card), luminosity=600, rel_tol=REL_TOL)
    assert more.expected["hh"] == pytest.approx(80)


def test_a_pool_of_another_coupling_is_pointed_out(both, signal_events):
    for kappa, suspect in ((1, False), (4, True)):
        found = mb.toys(signal_events, "none", 5, kappa_lambda=kappa, rel_tol=REL_TOL)
        assert any("The pools prefer" in note for note in found.notes) == suspect


def test_pools_are_weighed_once(both, signal_events, tmp_path, monkeypatch):
    events, settings = signal_events[:30], {"rel_tol": REL_TOL, "n": 20, "backgrounds": "none"}
    first = mb.toys(events, seed=0, folder=tmp_path, **settings)
    mb.save_weights(tmp_path / "w.parquet", events, [mb.weights(events, rel_tol=REL_TOL)])
    no_weighing(monkeypatch)
    assert mb.toys(events, folder=tmp_path, **settings).to_dict() == first.to_dict()
    assert mb.toys(events, folder=tmp_path, luminosity=3000, **settings).asimov.sigma < 0.12
    from_file = mb.toys(tmp_path / "w.parquet", **settings)
    assert_allclose(from_file.fitted.best, first.fitted.best)
    with pytest.warns(mb.InputWarning, match="another card"), pytest.raises(AssertionError):
        mb.toys(tmp_path / "w.parquet", card=mb.Card(pt_cut=12), **settings)


def test_negative_weights_cancel_their_like(both, signal_events):
    rows = np.array([*range(60), *range(30)])
    signed = replace(signal_events[rows], generator_weights=np.repeat([1.0, -1.0], [60, 30]))
    ours, plain = (mb.toys(e, "none", 30, rel_tol=REL_TOL) for e in (signed, signal_events[30:60]))
    assert_allclose(ours.fitted.best, plain.fitted.best, atol=1e-5)
    assert ours.pool_error > plain.pool_error

    rng = np.random.default_rng(0)
    x = rng.random(2000)
    weights = np.where(rng.random(2000) < 0.3 * x, -1.0, 1.0)
    positive = without_negatives(weights, x[:, None])
    assert positive.min() >= 0
    assert_allclose([positive.sum(), positive @ x], [weights.sum(), weights @ x], rtol=2e-3)


def test_experiments_without_events(both):
    found = mb.toys(None, "none", 20, luminosity=1e-6, likelihood="kinematic", **CHEAP)
    assert found.to_dict()["flat_fraction"] == found.to_dict()["coverage_68"] == 1
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["sigma_mean"] is None
    assert "nan" in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--n", 0], "n is 0"),
        (["--pool", -1], "pool is -1"),
        (["--luminosity", 0], "luminosity is 0"),
        (["--kappa-lambda", 11], "inside the fits' range"),
        (["--kappa-lambda", "nan"], "finite"),
        (["--seed", -1], "seed is -1"),
        (["--rel-tol", 2], "rel_tol is 2"),
        (["--workers", 0], "--workers is 0"),
        (["--backgrounds", "ttbar"], "Unknown process"),
        (["--backgrounds", "single_h,zh"], "counts twice"),
        (["--background-events", "tth"], "NAME=FILE"),
        (["--background-events", "zh=a.lhe"], "NAME=FILE"),
        (["--signal", "missing.lhe"], "Cannot open"),
        (["--nuisances", "zh=0.1"], "Unknown nuisance"),
        (["--nuisances", "pdf"], "error members"),
        (["--pools", POWHEG_EVENTS], "Cannot keep pools"),
        (["-o", "toys.txt"], "Cannot write"),
    ],
)
def test_bad_input_is_refused_before_any_work(options, message, capsys, monkeypatch):
    monkeypatch.setattr(PoolSettings, "run", None)
    assert message in refusal(capsys, memnlo("toys", *options))


def test_pools_that_cannot_be_drawn_from(signal_events):
    with pytest.raises(mb.InputError, match="The 0 selected events"):
        mb.toys(signal_events[:0], "none")
    with pytest.raises(mb.InputError, match="needs a positive one"):
        mb.toys(replace(signal_events[:2], generator_weights=np.array([1.0, -2.0])), "none")
