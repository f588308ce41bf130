"""Profiled nuisance parameters, against a likelihood that is written out and given to Minuit."""

import json
from dataclasses import replace

import numpy as np
import pytest
from commands import memnlo, refusal, stored
from iminuit import Minuit
from numpy.testing import assert_allclose

import memnlo_bridge as mb
from memnlo_bridge.inference.fit.nuisances import NOMINAL, checked_nuisances, morphing_of
from memnlo_bridge.theory.pdf.error_sets import ErrorSet

LUMINOSITY = 400.0


@pytest.fixture(scope="module")
def sample(signal_events):
    events = np.concatenate([signal_events[:16], mb.generate("zh", 24)])
    events = mb.read_events(events)
    settings = {"rel_tol": 0.05, "variations": "scales"}
    return (
        events,
        [mb.weights(events, process, **settings) for process in ("hh", "zh")],
        {p: mb.cross_section(p, fiducial=True, **settings) for p in ("hh", "zh")},
    )


def scanned(sample, nuisances):
    events, weights, sigmas = sample
    return mb.scan(
        events, weights, luminosity=LUMINOSITY, cross_sections=sigmas, nuisances=nuisances
    )


def written_out(sample, term):
    _, weights, sigmas = sample

    def moved(result, kappa, thetas):
        value = nominal = result.at(kappa)
        for scale, theta in zip(("mur", "muf"), thetas, strict=True):
            up, down = (result.variations[f"{scale}_{way}"].at(kappa) for way in ("up", "down"))
            value = value + theta * (up - down) / 2 + theta**2 * ((up + down) / 2 - nominal)
        return value

    def nll(x):
        kappa, norm, *scales = x
        factors = LUMINOSITY * np.array([1, 1.3**norm])
        pairs = list(zip(weights, (scales[:2], scales[2:]), strict=True))
        intensity = factors @ [moved(w, kappa, thetas) for w, thetas in pairs]
        mean = factors @ [moved(sigmas[w.process], kappa, thetas) for w, thetas in pairs]
        parts = {
            "kinematic": -np.log(intensity / mean).sum(),
            "yield": mean - len(intensity) * np.log(mean),
        }
        return parts.get(term, sum(parts.values())) + (x[1:] ** 2).sum() / 2

    minuit = Minuit(nll, np.array([1.0, 0, 0, 0, 0, 0]))
    minuit.errordef, minuit.tol, minuit.errors = Minuit.LIKELIHOOD, 1e-4, 0.1
    return minuit


def test_the_profile_is_minuits(sample):
    result = scanned(sample, "zh=30%,scales")
    minuit = written_out(sample, "extended").migrad().minos(0)
    found, error = result.fits["extended"], minuit.merrors[0]
    assert_allclose(found.best, minuit.values[0], atol=1e-3)
    assert_allclose(
        found.interval_68[0], found.best + np.array([error.lower, error.upper]), atol=2e-3
    )
    assert list(result.nuisances) == ["zh", "hh_mur", "hh_muf", "zh_mur", "zh_muf"]
    assert_allclose(list(result.nuisances.values()), minuit.values[1:], atol=2e-3)
    assert found.sigma > 1.03 * scanned(sample, ()).fits["extended"].sigma


@pytest.mark.parametrize("term", ["kinematic", "yield", "extended"])
def test_far_from_the_minimum_too(sample, term):
    likelihood = scanned(sample, {"zh": 0.3, "scales": 1}).likelihood
    for kappa in (-1.234, 2.51, 5.0):
        minuit = written_out(sample, term).fixto(0, kappa).migrad()
        assert_allclose(likelihood.at(term, kappa), minuit.fval, atol=1e-3)


def test_an_unknown_signal_rate_leaves_the_kinematics(sample):
    events, weights, sigmas = sample
    free = mb.scan(
        events[:16],
        weights[0].take(slice(16)),
        luminosity=LUMINOSITY,
        cross_sections=sigmas,
        nuisances={"hh": 1e30},
    )
    assert_allclose(free.curves["extended"], free.curves["kinematic"], atol=5e-3)


def test_pdf_members_become_a_few_directions_with_the_sets_error():
    rng = np.random.default_rng(0)
    central = rng.uniform(1, 2, (21, 3))
    modes = 0.02 * central * rng.normal(size=(2, 21, 1))
    members = central + np.tensordot(rng.normal(size=(100, 2)), modes, 1)
    versions = {NOMINAL: central} | {f"pdf_{i}": one for i, one in enumerate(members, 1)}
    errors = ErrorSet(101, "replicas", None)
    morphing = morphing_of({"pdf": 1.0}, {"hh": versions}, errors, np.arange(3.0))
    assert morphing.names == ("pdf_direction_1", "pdf_direction_2")
    spread = np.sqrt((morphing.intensity[:, 1:] ** 2).sum(axis=1))
    assert_allclose(spread, members.std(axis=0, ddof=1)[:-1])


def test_your_own_variation_needs_its_cross_section(sample):
    events, (weights, _), sigmas = sample
    own = replace(weights, variations={"high": weights.variations["both_up"]})
    with pytest.raises(mb.InputError, match="needs cross_sections with that variation"):
        mb.scan(events, own, nuisances="high")
    sigma = replace(sigmas["hh"], variations={"high": sigmas["hh"].variations["both_up"]})
    found = mb.scan(events, own, luminosity=300, cross_sections={"hh": sigma}, nuisances="high")
    assert list(found.nuisances) == ["high"]


@pytest.mark.parametrize(
    ("nuisances", "message"),
    [
        ("zh", "relative uncertainty"),
        ("zh=-0.1", "size -0.1"),
        ("zh=nan", "size nan"),
        ("zh=ten", "size 'ten'"),
        ("zh=0.1,ZH=0.2", "twice"),
        (0.1, "size None"),
        ("tth=0.1", "Unknown nuisance 'tth'"),
        ("scale", "Did you mean 'scales'"),
        ("pdf", "--variations pdf"),
    ],
)
def test_bad_nuisances(sample, nuisances, message):
    with pytest.raises(mb.InputError, match=message):
        scanned(sample, nuisances)


def test_ways_to_write_them():
    wanted = {"tth": 0.1, "scales": 1.0}
    for given in (" TTH = 10%, scales,", ["tth=0.1", "Scales"], wanted):
        assert checked_nuisances(given) == wanted


def test_run_computes_the_variations_that_it_profiles(signal_events, tmp_path, capsys):
    events = stored(signal_events[:20], tmp_path / "events.parquet")
    common = "run", events, "--order", "lo", "--workers", 1, "--luminosity", 300, "-o", tmp_path
    assert "'tth'" in refusal(capsys, memnlo(*common, "--nuisances", "tth=0.1"))
    assert not (tmp_path / "weights.parquet").exists()
    assert memnlo(*common, "--nuisances", "scales", "--intervals", "curvature") == 0
    result = json.loads((tmp_path / "scan.json").read_text())
    assert list(result["nuisances"]) == ["hh_mur", "hh_muf"]
    assert memnlo("scan", tmp_path, "--workers", 1, "--nuisances", "scales") == 0
    assert "hh_mur" in capsys.readouterr().out.rpartition("Wrote")[2]
    found = result["fits"]["extended"]
    assert_allclose(found["interval_68"], [found["best"] + found["sigma"] * np.array([-1, 1])])
