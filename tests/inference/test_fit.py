"""Likelihoods, intervals and stored weights."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import DATA
from scipy.stats import poisson

import memnlo_bridge as mb
from memnlo_bridge.inference.fit.intervals import fit
from memnlo_bridge.inference.roc import roc
from memnlo_bridge.method import storage
from memnlo_bridge.validation import compare_spectra, validate_block_n


@pytest.fixture(scope="module")
def sample(signal_events):
    """Forty events, with weights and cross sections of the signal and one background."""
    events = signal_events[:40]
    weights = [mb.weights(events, process, rel_tol=0.05) for process in ("hh", "zh")]
    return (
        events,
        weights,
        {p: mb.cross_section(p, fiducial=True, rel_tol=0.02) for p in ("hh", "zh")},
    )


def test_the_likelihoods_are_the_papers(sample):
    events, weights, sigmas = sample
    result = mb.scan(events, weights, luminosity=500, cross_sections=sigmas)

    def paper(kappa):
        yields = np.array([500 * sigmas[w.process].at(kappa) for w in weights])
        processes = np.array([w.at(kappa) / sigmas[w.process].at(kappa) for w in weights])
        return -np.log(yields / yields.sum() @ processes).sum(), -poisson.logpmf(40, yields.sum())

    expected = np.array([paper(kappa) for kappa in result.kappa[::50]])
    for name, curve in zip(
        ("kinematic", "yield", "extended"), (*expected.T, expected.sum(1)), strict=True
    ):
        assert_allclose(np.diff(result.curves[name][::50]), np.diff(curve), atol=1e-8)
    assert "one experiment's data" in result.notes[0]


def test_what_the_yield_term_assumes(sample, signal_events):
    events, weights, sigmas = sample
    unknown = mb.scan(events, weights[0], cross_sections=sigmas)
    assert list(unknown.fits) == ["kinematic"]
    simulated = mb.scan(
        replace(events, sample=signal_events.sample), weights[0], cross_sections=sigmas
    )
    assert_allclose(simulated.luminosity, 400 / (33.1111 * 2 * 0.5824 * 0.002270), rtol=1e-5)
    assert "not one experiment's data" in simulated.notes[0]
    card = mb.Card(yields={"hh": 7.0})
    given = mb.scan(events, replace(weights[0], card=card), cross_sections=sigmas)
    assert_allclose(given.expected["hh"], 7)


def test_generator_weights_count_by_their_sign_and_not_their_scale(sample):
    events, _, sigmas = sample
    rows = [*range(30), 35, 35]
    signed = replace(events[np.array(rows)], generator_weights=np.array([0.3] * 31 + [-0.3]))
    plain = events[:30]
    a, b = (
        mb.scan(e, mb.weights(e, rel_tol=0.05), cross_sections=sigmas).fits["kinematic"]
        for e in (signed, plain)
    )
    assert_allclose(a.best, b.best, atol=1e-4)
    assert_allclose(a.sigma, b.sigma * np.sqrt(32 / 30), rtol=1e-3)


def test_events_without_a_logarithm_are_named(sample):
    events, (weights, _), sigmas = sample
    coefficients = weights.coefficients.copy()
    coefficients[0], coefficients[1], coefficients[2] = np.nan, 0, -coefficients[2]
    with pytest.warns(mb.InputWarning) as caught:
        result = mb.scan(events, replace(weights, coefficients=coefficients), cross_sections=sigmas)
    assert (len(caught), result.events_used) == (3, 37)


def test_intervals_in_two_pieces():
    def nll(k):
        return np.minimum((k - 1) ** 2 / 0.08, 1 + (k - 4) ** 2 / 0.5)

    grid = np.linspace(-5.001, 10, 601)
    wide = fit(nll, grid, nll(grid))
    assert_allclose([wide.best, wide.sigma, *wide.interval_68[0]], [1, 0.2, 0.8, 1.2], rtol=1e-5)
    half = np.sqrt(0.5 * 0.9207)
    assert_allclose(wide.interval_95, [(0.608, 1.392), (4 - half, 4 + half)], rtol=1e-3)
    assert not wide.at_limit
    assert fit(lambda k: k / 10, grid, grid / 10).at_limit


def test_roc_area_counts_pairs():
    signal, background = np.array([3.0, 1.0, np.inf, np.nan]), np.array([1.0, -np.inf, 2.0])
    assert_allclose(roc((signal, background), (np.ones(4), np.ones(3))).area, 7.5 / 9)


@pytest.mark.parametrize(("kappa", "allowed"), [(1, 0.1), (4, 0.15)])
def test_closure_on_powheg_events(kappa, allowed):
    events = mb.read_events(DATA / f"events/powheg_hh_kl{kappa}.lhe.gz")[:]
    found = mb.scan(events, mb.weights(events, rel_tol=0.05)).fits["kinematic"]
    assert abs(found.best - kappa) < allowed + found.sigma
    assert found.sigma < 0.1


def test_weights_survive_storage(sample, tmp_path):
    events, weights, _ = sample
    mb.save_weights(tmp_path / "w.parquet", events, weights)
    loaded = mb.load_weights(tmp_path / "w.parquet")
    assert_array_equal(loaded.events.momenta, events.momenta)
    for one in weights:
        for name, value in vars(one).items():
            assert_array_equal(getattr(loaded.weights[one.process], name), value)


def test_format_1_opens():
    events, weights = mb.load_weights(DATA / "weights_format_1.parquet")
    fresh = mb.weights(events, card=weights["hh"].card)
    assert_allclose(weights["hh"].at(1), fresh.at(1), rtol=0.05)
    assert weights["hh"].card.pt_cut == 12
    assert list(weights["zh"].variations) == ["low"]


def test_newer_and_foreign_files_are_refused(sample, tmp_path, monkeypatch):
    events, weights, _ = sample
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT", 99)
        mb.save_weights(tmp_path / "w.parquet", events, weights)
    with pytest.raises(mb.InputError, match=r"format 99.*upgrade"):
        mb.load_weights(tmp_path / "w.parquet")
    pq.write_table(
        pq.read_table(tmp_path / "w.parquet").replace_schema_metadata(), tmp_path / "x.parquet"
    )
    with pytest.raises(mb.InputError, match="holds no weights"):
        mb.load_weights(tmp_path / "x.parquet")


def test_other_free_couplings_stay_at_the_standard_model(sample):
    events, (weights, _), sigmas = sample
    card = mb.Card(couplings=["kappa_lambda", "kappa_t"])
    wider = mb.scan(events, mb.weights(events, card=card, rel_tol=0.05), cross_sections=sigmas)
    plain = mb.scan(events, weights, cross_sections=sigmas)
    assert_allclose(wider.fits["kinematic"].best, plain.fits["kinematic"].best, atol=0.02)
    assert "only kappa_lambda is fitted" in str(wider)
    for call in (mb.toys, mb.roc_curves, validate_block_n, partial(compare_spectra, "")):
        with pytest.raises(mb.InputError, match="kappa_t"):
            call(card=card)
