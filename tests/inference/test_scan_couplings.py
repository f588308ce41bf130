"""Scans of one or two couplings."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.core.polynomial import STANDARD_MODEL
from memnlo_bridge.inference.contours import CONTOURS, Choice, scan_likelihood
from memnlo_bridge.inference.fit.intervals import covers
from memnlo_bridge.theory.amplitudes.couplings import BENCHMARKS

FIVE = mb.Card(couplings=list(STANDARD_MODEL))
TRUTH = dict(zip(STANDARD_MODEL, BENCHMARKS[3], strict=True))


def but(*names):
    return {name: value for name, value in TRUTH.items() if name not in names}


@pytest.fixture(scope="module")
def sample():
    events = mb.generate("hh", 600, **TRUTH)
    return events, mb.weights(events, card=FIVE, rel_tol=0.03)


@pytest.mark.parametrize("pair", [("kappa_lambda", "kappa_t"), ("c_tthh", "c_gghh")])
def test_events_of_a_benchmark_fit_back_to_it(sample, pair):
    found = mb.scan_couplings(*sample, pair, fixed=but(*pair))
    assert 0 <= found.rise_at(**TRUTH) < CONTOURS[1]
    for axis, (name, grid) in enumerate(found.grids.items()):
        fit = found.fits[name]
        assert abs(fit.best - TRUTH[name]) < 3 * fit.sigma < 0.5 * abs(TRUTH[name])
        assert_allclose(fit.best, found.best[name], atol=1e-3)
        # The profile has missed no valley that the surface shows, and has made none up.
        floor = found.surface.min(axis=1 - axis)
        inside = np.array([covers(fit.interval_95, x) for x in grid])
        assert floor[inside].max() < 2.3
        assert floor[~inside].min() > 1.92
    x, y = (grid[40] for grid in found.grids.values())
    assert_allclose(found.surface[40, 40], found.rise_at(**{pair[0]: x, pair[1]: y}), atol=1e-5)
    assert found.rise_at(**STANDARD_MODEL) > 100
    # With signal alone, the limit is that of a count of 600.
    assert_allclose(found.benchmarks[3], 1 + 1.96 / np.sqrt(600), rtol=0.03)


def test_kappa_lambda_alone_is_the_usual_scan(sample):
    events, weights = sample
    sigma = mb.cross_section(card=FIVE, fiducial=True, rel_tol=0.005)
    ours = mb.scan_couplings(events, weights, "kappa_lambda", cross_sections={"hh": sigma})
    usual = mb.scan(
        events, weights.restricted(), cross_sections={"hh": sigma.restricted()}, goodness=False
    )
    assert_allclose(
        ours.fits["kappa_lambda"].interval_95, usual.fits["extended"].interval_95, atol=1e-6
    )


def test_a_profile_is_the_floor_of_the_surface(sample):
    pair = "kappa_lambda", "c_tthh"
    both = mb.scan_couplings(*sample, pair, fixed=but(*pair))
    one = mb.scan_couplings(*sample, pair[0], profiled=pair[1], fixed=but(*pair))
    inside = both.grids[pair[0]][both.surface.min(axis=1) < 1.92]
    (piece,) = one.fits[pair[0]].interval_95
    assert_allclose(piece, inside[[0, -1]], atol=2 * np.diff(inside).max())


@pytest.mark.parametrize("costly", [False, True])
@pytest.mark.parametrize("profiled", [(), "kappa_t"])
def test_a_correlated_gaussian(costly, profiled):
    calls = []

    def nll(at):
        calls.append(len(at["kappa_t"]))
        x, y = (at["kappa_lambda"] - 2) / 0.5, (at["kappa_t"] - 0.9) / 0.1
        return (x**2 - 1.2 * x * y + y**2) / (2 * 0.64)

    choice = Choice.of(STANDARD_MODEL, "kappa_lambda", {}, profiled)
    found = scan_likelihood(nll, choice, "A test", costly).fits["kappa_lambda"]
    # At kappa_t = 1 the centre moves by the correlation of 0.6, and the width shrinks to 0.8.
    assert_allclose(found.interval_68, [(1.5, 2.5) if profiled else (1.9, 2.7)], atol=1e-4)
    assert not costly or sum(calls) < 3400


def test_backgrounds_follow_kappa_t():
    """Far more ttH than HH is expected, so twice the events mean a kappa_t of the root of 2."""
    card = mb.Card(couplings=["kappa_t"], yields={"hh": 1e-6, "tth": 10})
    events = mb.generate("tth", 20, "lo", card=card)
    weights = [mb.weights(events, p, "lo", card, 0.3) for p in ("hh", "tth")]
    sigmas = {p: mb.cross_section(p, "lo", card, True, 0.1) for p in ("hh", "tth")}
    events = replace(events, generator_weights=np.ones(20))
    found = mb.scan_couplings(events, weights, "kappa_t", cross_sections=sigmas)
    assert_allclose(found.best["kappa_t"], np.sqrt(2), rtol=1e-3)


def test_the_command(sample, tmp_path, capsys):
    path, (events, weights) = tmp_path / "weights.parquet", sample
    mb.save_weights(path, events[:40], [weights.take(slice(40))])
    scan = ["scan", str(path), "--workers", "1", "-o", str(tmp_path), "--luminosity", "3000"]
    assert (
        main(
            [
                *scan,
                "--couplings",
                "kappa_t",
                "kappa_lambda",
                "--set",
                "c_ggh=-0.5",
                "kappa_t=0.2:1.8",
            ]
        )
        == 0
    )
    stored = json.loads((tmp_path / "scan.json").read_text())
    assert (stored["best"]["c_ggh"], np.shape(stored["surface"])) == (-0.5, (101, 101))
    assert 0.2 <= min(stored["grids"]["kappa_t"]) < max(stored["grids"]["kappa_t"]) <= 1.8
    assert (tmp_path / "scan.png").stat().st_size > 10_000
    assert main([*scan, "--couplings", "c_ggh", "--profile", "c_gghh"]) == 0
    assert "profiled" in capsys.readouterr().out
    for flags, complaint in [
        ("--couplings kappa_t c_ggh c_gghh", "Scan one or two"),
        ("--couplings kappa_t --set kappa_t=1", "name each once"),
        ("--couplings kappa_t --set c_ggh=0:1", "only to those that move"),
        ("--couplings kappa_t --set c_ggh", "NAME=VALUE"),
        ("--couplings kappa_t --set c_ggh=nan", "c_ggh is nan"),
        ("--couplings kappa_t --set kappa_t=2:1", "the lower first"),
        ("--couplings kappa_top", "kappa_top"),
        ("--couplings kappa_t --nuisances scales", "kappa_lambda alone"),
        ("--profile kappa_t", "need --couplings"),
    ]:
        assert main([*scan, *flags.split()]) == 2
        assert complaint in capsys.readouterr().err


def test_a_coupling_that_was_not_free_is_refused(sample):
    events, weights = sample
    for keywords in ({}, {"couplings": "kappa_lambda", "fixed": {"c_ggh": 0.1}}):
        with pytest.raises(mb.InputError, match="free couplings"):
            mb.scan_couplings(events, weights.restricted(), **keywords)
