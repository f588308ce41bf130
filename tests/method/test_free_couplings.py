"""Weights, cross sections and generated events with more free couplings than kappa_lambda."""

import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import read_table, shared
from scipy.optimize import minimize

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.core.polynomial import QUADRATIC, STANDARD_MODEL
from memnlo_bridge.method.differential import Binning, binned_cross_sections
from memnlo_bridge.method.integrators import integrand
from memnlo_bridge.theory.amplitudes.couplings import BASES, BENCHMARKS

FIVE = mb.Card(couplings=list(STANDARD_MODEL))
RANGES = np.array([(-5, 10), (0.5, 1.5), (-1.5, 1.5), (-1, 1), (-1, 1)])
RANDOM = np.random.default_rng(0).uniform(*RANGES.T, (2000, 5))


def named(points):
    return dict(zip(STANDARD_MODEL, np.transpose(points), strict=True))


def published_monomials(points):
    return BASES["nlo-fixed"].monomials(**named(points))


@pytest.fixture(scope="module")
def weighed(signal_events):
    return mb.weights(signal_events[:60], card=FIVE)


def test_the_card_names_the_free_couplings(tmp_path):
    (tmp_path / "card.toml").write_text('couplings = ["C_GGH", "kappa_lambda", "c_ggh"]')
    assert mb.Card.load(tmp_path / "card.toml").couplings == ("kappa_lambda", "c_ggh")
    assert mb.Card(couplings="kappa_lambda") == mb.Card()
    for bad in ([], ["kappa_top"], 3, {"kappa_t": 0.9}):
        with pytest.raises(mb.InputError, match="kappa_t, c_tthh"):
            mb.Card(couplings=bad)


@pytest.mark.parametrize(("order", "size"), [("lo", 15), ("nlo-fixed", 23), ("nlo", 25)])
def test_at_the_sm_values_of_the_others_the_weights_are_the_quadratics(order, size, signal_events):
    five, one = (mb.weights(signal_events[:40], order=order, card=c) for c in (FIVE, mb.Card()))
    assert (len(five.basis), five.status.any()) == (size, False)
    kappas, fixed = [0, 1, 5], five.restricted()
    room = 4 * np.hypot(five.error_at(kappas), one.error_at(kappas)) + 1e-9 * abs(one.at(kappas))
    assert np.all(np.abs(five.at(kappas) - one.at(kappas)) <= room)
    assert (fixed.basis, fixed.card) == (QUADRATIC, one.card)
    assert_allclose(fixed.at(kappas), five.at(kappas), rtol=1e-9)
    assert_allclose(fixed.error_at(kappas), five.error_at(kappas), rtol=1e-6)


def test_nlo_weights_are_positive_even_where_the_amplitudes_cancel(weighed):
    assert weighed.at(**named(RANDOM)).min() > 0
    monomials, exponents = weighed.basis.monomials(**named(RANDOM)), weighed.basis.exponents
    for row in weighed.coefficients[:10]:

        def share(x, row=row):
            terms = row * np.prod(x**exponents, axis=1)
            return terms.sum() / np.abs(terms).sum()

        start = RANDOM[np.argmin(monomials @ row / (np.abs(monomials) @ np.abs(row)))]
        assert 0 < minimize(share, start, bounds=[(-10, 10)] * 5).fun < 0.01


def test_noise_that_dips_below_zero_gets_more_points(monkeypatch):
    """Light pairs have couplings at which the Born all but vanishes."""
    events = np.asarray(mb.generate("hh", 600, **named(BENCHMARKS[0])))
    light = events[mass(events.sum(axis=1)) < 280]
    points = np.random.default_rng(0).uniform(*RANGES.T, (20000, 5))
    w = mb.weights(light, card=FIVE, rel_tol=0.03)
    assert not w.status.any()
    assert w.at(**named(points)).min() > 0
    monkeypatch.setattr(integrand, "goes_negative", lambda value, _: np.zeros(len(value), bool))
    assert mb.weights(light, card=FIVE, rel_tol=0.03).at(**named(points)).min() < 0


def test_errors_are_honest_at_the_benchmarks(signal_events, weighed):
    again, at = mb.weights(signal_events[:60], card=FIVE, seed=1), named(BENCHMARKS)
    pulls = (again.at(**at) - weighed.at(**at)) / np.hypot(
        again.error_at(**at), weighed.error_at(**at)
    )
    assert 0.7 < pulls.std() < 1.3


def test_a_weight_depends_on_its_event_alone(signal_events, weighed):
    apart = mb.weights(np.asarray(signal_events)[[7]], card=FIVE)
    assert_array_equal(apart.coefficients, weighed.coefficients[[7]])


def test_a_fixed_coupling_cannot_be_moved(signal_events, weighed):
    w = mb.weights(signal_events[:9], card=mb.Card(couplings=["c_gghh"]))
    assert w.basis.names == ("1", "c_gghh", "c_gghh^2")
    assert_allclose(w.at(c_gghh=-1), weighed.at(c_gghh=-1)[:9], rtol=0.04)
    with pytest.raises(mb.InputError, match="kappa_lambda is 2, but was fixed"):
        w.at(2)
    with pytest.raises(mb.InputError, match="needs kappa_lambda to be free"):
        w.restricted()


@pytest.mark.parametrize(("process", "factor"), [("tth", 0.64), ("hbb", 1.21), ("zh", 1)])
def test_single_higgs_backgrounds_follow_their_vertices(process, factor, signal_events):
    five, one = (mb.weights(signal_events[:4], process, card=c, rel_tol=0.2) for c in (FIVE, None))
    assert_allclose(five.at(3, kappa_t=0.8, c_ggh=0.2, c_tthh=1), factor * one.at(), rtol=1e-9)


def test_the_file_holds_the_polynomials(signal_events, tmp_path):
    events, path = signal_events[:3], tmp_path / "weights.parquet"
    up = {"up": {"scales": {"mu_r": 2}}}
    made = [mb.weights(events, p, card=FIVE, rel_tol=0.1, variations=up) for p in ("hh", "zh")]
    mb.save_weights(path, events, made)
    assert json.loads(pq.read_schema(path).metadata[b"memnlo_bridge"])["format"] == 2
    at = named(BENCHMARKS)
    for old, new in zip(made, mb.load_weights(path).weights.values(), strict=True):
        assert new.card == FIVE
        assert_array_equal(new.error_at(**at), old.error_at(**at))
        assert_array_equal(new.variations["up"].at(**at), old.variations["up"].at(**at))


@pytest.mark.parametrize(("order", "row", "bound"), [("lo", 1, 0.02), ("nlo", 0, 0.04)])
def test_published_rates(order, row, bound, nnpdf30):
    path = shared("couplings/heft_inclusive.csv")
    a = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(3, 26))[row]
    terms = published_monomials(RANDOM) * a
    points = [*BENCHMARKS, *RANDOM[np.abs(terms).sum(axis=1) < 10 * terms.sum(axis=1)]]
    published = published_monomials(points) @ a / (BASES["nlo-fixed"].monomials() @ a)
    sigma = mb.cross_section(order=order, card=FIVE.updated({"sqrt_s": 13000, "pdf": nnpdf30}))
    assert_allclose(sigma.at(**named(points)) / sigma.at(), published, rtol=bound)


@pytest.mark.precise
@pytest.mark.parametrize("order", ["nlo-fixed", "nlo"])
def test_published_spectra(order, nnpdf30):
    """In units of the SM rate. Where the published terms cancel 30-fold, they are too noisy."""
    table = np.column_stack([*read_table(shared("couplings/heft_nlo_13TeV_mhh.csv")).values()])
    card, a = FIVE.updated({"sqrt_s": 13000, "pdf": nnpdf30}), table[:, 2:].T
    binning = Binning("m_hh", np.append(table[:, 0], table[-1, 1]))
    (ours,) = binned_cross_sections(order, card, [binning], 2**18, 0)
    monomials = published_monomials(BENCHMARKS)
    published, standard = monomials @ a, (BASES["nlo-fixed"].monomials() @ a).sum()
    ratio = ours.at(**named(BENCHMARKS)) / ours.at().sum() / (published / standard)
    large = published > 0.01 * published.sum(axis=1, keepdims=True)
    cancels = np.abs(monomials) @ np.abs(a) > 30 * published
    assert (large & cancels).sum() < 10
    assert_allclose(ratio[large & ~cancels], 1, atol=0.05)


def test_generated_events_have_the_rate_and_the_spectrum_of_their_couplings(tmp_path):
    at, n, path = named(BENCHMARKS[2]), 3000, tmp_path / "hh.lhe"
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in at.items()]
    assert main(["generate", "-n", str(n), "--order", "lo", "-o", str(path), *flags]) == 0
    assert "c_gghh = 0.5" in path.read_text()[:3000]
    rows = [line.split() for line in path.read_text().splitlines()]
    bosons = np.array([row[6:10] for row in rows if row[:2] == ["25", "2"]], dtype=float)
    masses = mass(np.roll(bosons.reshape(n, 2, 4).sum(axis=1), 1, axis=1))
    edges = np.array([250, 280, 320, 400, 500, 700, 1000, 14000])
    (bins,) = binned_cross_sections("lo", FIVE, [Binning("m_hh", edges)], 2**12, 0)
    expected = n * bins.at(**at) / bins.at(**at).sum()
    assert (((np.histogram(masses, edges)[0] - expected) ** 2) / expected).sum() < 20

    events = mb.generate("hh", 300, "lo", **at)
    sigma = mb.cross_section(order="lo", card=FIVE, fiducial=True, rel_tol=0.005)
    assert_allclose(300 / events.sample.weight_per_fb, sigma.at(**at), rtol=0.04)


def test_the_command_gives_a_cross_section_at_any_couplings(tmp_path, capsys):
    output = tmp_path / "sigma.json"
    assert (
        main(
            [
                "xsec",
                "--order",
                "lo",
                "--kappa-t",
                "0.5",
                "--kappa-lambda",
                "0.5",
                "-o",
                str(output),
            ]
        )
        == 0
    )
    stored = json.loads(output.read_text())["hh"]
    assert stored["monomials"] == [
        "kappa_t^4",
        "kappa_lambda kappa_t^3",
        "kappa_lambda^2 kappa_t^2",
    ]
    printed = capsys.readouterr().out.split("sigma(kl = 0.5, kappa_t = 0.5) = ")[1].split()[0]
    assert_allclose(float(printed), mb.cross_section(order="lo").at(1) / 16, rtol=0.005)
