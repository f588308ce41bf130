"""The warnings of a fit whose events are not what its likelihood describes."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from commands import memnlo, stored
from reference import CASES, UNSEEN

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import pair_mass, pt

MISFIT = "does not describe these events.*`memnlo model`"


@pytest.fixture(scope="module")
def sigmas():
    return {p: mb.cross_section(p, fiducial=True, rel_tol=0.02) for p in ("hh", "zh")}


@pytest.fixture(scope="module")
def own():
    """A thousand of our signal events, and a hundred of ZH, each with both weights."""
    events = mb.Events.joined([mb.generate("hh", 1000, seed=1), mb.generate("zh", 100)])
    return events, [mb.weights(events, process, rel_tol=0.2) for process in ("hh", "zh")]


@pytest.fixture
def scanned(own, sigmas):
    def scan(rows, luminosity=None, processes=1, **keywords):
        weights = [one.take(rows) for one in own[1][:processes]]
        return mb.scan(
            own[0][rows], weights, luminosity=luminosity, cross_sections=sigmas, **keywords
        )

    return scan


@pytest.mark.filterwarnings("ignore::memnlo_bridge.InputWarning")
@pytest.mark.parametrize(("processes", "luminosity"), [(1, 2500), (2, 500)])
def test_toys_of_our_own_events_seldom_fail(scanned, sigmas, processes, luminosity):
    rng, found = np.random.default_rng(0), []
    pools = {"hh": np.arange(1000), "zh": np.arange(1000, 1100)}
    for _ in range(100):
        rows = [
            rng.choice(pools[p], rng.poisson(luminosity * sigmas[p].at(1)), replace=False)
            for p in list(pools)[:processes]
        ]
        found.append(scanned(np.concatenate(rows), luminosity, processes).goodness)
    assert sum(bool(one.failures) for one in found) <= 2
    assert np.median([one.p_values["rates"] for one in found]) == pytest.approx(0.5, abs=0.2)


def test_a_wrong_yield_fails_unless_it_is_uncertain(scanned, sigmas):
    luminosity = 300 / sigmas["hh"].at(1) / 3
    with pytest.warns(mb.InputWarning, match=MISFIT) as caught:
        found = scanned(np.arange(300), luminosity)
    assert "300 hh for" in str(caught[0].message)
    assert len(found.goodness.failures) == 1
    with pytest.warns(mb.InputWarning, match=MISFIT):
        wide = scanned(np.arange(300), luminosity, kappa_range=(-200, 200))
    assert wide.goodness.p_values["rates"] == pytest.approx(found.goodness.p_values["rates"], 0.5)
    assert not scanned(np.arange(300), luminosity, nuisances="hh=2").goodness.failures
    assert scanned(np.arange(300), luminosity, goodness=False).goodness is None


def test_a_wrong_mixture_fails_without_a_luminosity(scanned):
    with pytest.warns(mb.InputWarning, match=MISFIT):
        assert scanned(np.arange(200), processes=2).goodness.p_values["rates"] < 1e-6


def test_a_background_that_is_not_fitted_shows_in_the_weights(scanned):
    with pytest.warns(mb.InputWarning, match="the distribution of their"):
        found = scanned(np.arange(900, 1100))
    assert found.goodness.p_values["likelihood_ratios"] < 1e-6
    assert "No background is fitted" in str(found)
    assert "--backgrounds" in str(found)
    assert "No background" not in str(scanned(np.arange(990, 1010), processes=2))


@pytest.mark.parametrize(
    ("passes", "named"),
    [
        (lambda p: pair_mass(p) > 400, r"m_hh \(.*\) below 40"),
        (lambda p: pt(p[:, 3]) > 45, "bjet_pt below 45"),
    ],
)
def test_a_cut_that_the_card_lacks_is_named(own, scanned, passes, named):
    with pytest.warns(mb.InputWarning, match=f"do not fill the card's selection.*{named}"):
        scanned(np.flatnonzero(passes(own[0].momenta[:1000])))


def test_powheg_events_pass(signal_events, sigmas):
    with warnings.catch_warnings(action="error"):
        found = mb.scan(signal_events, mb.weights(signal_events), cross_sections=sigmas)
    assert set(found.goodness.p_values) == {"rates", "likelihood_ratios", "selection"}


def test_weighted_events_are_not_taken_for_data_in_silence(own, sigmas):
    events = replace(own[0][:12], generator_weights=np.full(12, 0.125))
    weights = own[1][0].take(slice(12))
    with pytest.warns(mb.InputWarning, match=r"not one experiment's data.*add up to 1\.5,"):
        mb.scan(events, weights, luminosity=300, cross_sections=sigmas)
    with warnings.catch_warnings(action="error"):
        mb.scan(events, weights, cross_sections=sigmas)


def test_rows_without_four_objects_are_not_observed(own, sigmas):
    momenta = own[0].momenta[:20].copy()
    momenta[12:16, 3], momenta[16:, 3] = np.nan, 0
    events = replace(own[0][:20], momenta=momenta)
    weights = mb.weights(events, rel_tol=0.2)
    with pytest.warns(mb.InputWarning, match="8 rows lack"):
        found = mb.scan(events, weights, luminosity=300, cross_sections=sigmas)
    whole = mb.scan(events[:12], weights.take(slice(12)), luminosity=300, cross_sections=sigmas)
    assert (found.likelihood.observed, found.fits) == (12, whole.fits)
    with pytest.raises(mb.InputError, match="No event can be fitted"):
        mb.scan(events[12:], weights.take(slice(12, None)), cross_sections=sigmas)


def test_a_real_detector_gets_the_warning_from_run_and_scan(tmp_path, capsys):
    rng, parts = np.random.default_rng(0), []
    for name in ("hh_kl1", "tth", "zh", "hbb", "bbyy"):
        events = mb.read_events(UNSEEN / f"{name}.parquet")
        means = 1000 * np.maximum(events.generator_weights, 0)
        parts.append(events.momenta[rng.poisson(means) > 0])
    momenta = np.concatenate(parts)
    data = stored(
        mb.Events(momenta, np.arange(len(momenta)), np.ones(len(momenta))), tmp_path / "d"
    )
    options = "--luminosity", 1000, "--workers", 1, "-o", tmp_path
    for command in (("run", data, "--rel-tol", 0.2), ("scan", tmp_path)):
        assert memnlo(*command, *options) == 0
        lines = capsys.readouterr().err.splitlines()
        assert any(line.startswith("warning") and "memnlo model" in line for line in lines)
        assert json.loads((tmp_path / "scan.json").read_text())["goodness_of_fit"]["failures"]


@pytest.mark.parametrize(
    ("file", "luminosity", "warned"),
    [
        ("weighted_simulation/signal_mc.csv", 300, "not one experiment's data"),
        ("no_backgrounds/data.root", 300, "memnlo model"),
        ("preselected/high_mass.csv", None, "do not fill the card's selection"),
        ("preselected/all.csv", None, ""),
        ("missing_jets/minus999.csv", 300, ""),
    ],
)
def test_files_that_users_bring(file, luminosity, warned, tmp_path):
    path = CASES / file
    card = mb.Card.load(path.with_name("card.toml"))
    with warnings.catch_warnings(record=True, action="always") as caught:
        mb.run(path, tmp_path, card=card, luminosity=luminosity, rel_tol=0.1)
    messages = [str(one.message) for one in caught if one.category is mb.InputWarning]
    assert any(warned in message for message in messages) == bool(warned)
