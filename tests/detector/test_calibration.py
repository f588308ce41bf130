"""`memnlo calibrate` finds a known response, and `memnlo simulate --shower` gives it its input."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyarrow import csv
from reference import DATA
from test_response import bjet

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.events.pairs import pairs_table, read_pairs

HEADER = "pdg_id,true_e,true_eta,measured_e\n"


@pytest.mark.parametrize("name", ["shifted", "double", "ball", "binned"])
def test_a_known_response_is_found(tmp_path, name):
    shape, u = bjet(name), np.random.default_rng(1).random((4, 5000))
    eta = 4 * u[0] - 2
    true = 25 * 8 ** u[1] * np.cosh(eta)
    measured = np.where(u[2] < 0.8, shape.smear(true, u[3]), np.nan)
    pairs, base, out = (tmp_path / file for file in ("pairs.csv", "base.toml", "fit.toml"))
    csv.write_csv(pairs_table(np.stack([0 * eta - 5, true, eta, measured], axis=1)), pairs)
    base.write_text("sqrt_s = 13000\n[selection]\nm_bb = [60, 190]\n")
    words = ["calibrate", pairs, "-o", out, "--card", base, "--bjet", shape.name]
    assert main(list(map(str, words))) == 0
    card, levels = mb.Card.load(out), np.array([0.3, 0.5, 0.8])
    assert card == mb.Card.load(base).updated({"response": {"bjet": card.response.bjet.to_dict()}})
    fitted, energy = card.response.bjet, np.array(120.0)
    assert_allclose(fitted.smear(energy, levels), shape.smear(energy, levels), rtol=0.04)
    assert_allclose(fitted.efficiency, 0.8, atol=0.07)
    assert out.with_suffix(".png").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,c\n1,2,3\n", "no header of matched objects"),
        ("pdg_id,true_e,true_eta\n5,50,0\n", "0 columns named measured_e"),
        (HEADER + "11,50,0,40\n", "Row 1 of pairs.csv has pdg_id = 11"),
        (HEADER + "5,50,0,40\n5,-1,0,40\n", "Row 2 of pairs.csv has true_e = -1"),
        (HEADER + "5,50,0,40\n", "a fit needs 200"),
        (HEADER + "5,50,0,40000\n" * 200, "in one unit"),
    ],
    ids=range(6),
)
def test_bad_pairs_are_named(tmp_path, capsys, text, message):
    (tmp_path / "pairs.csv").write_text(text)
    assert main(["calibrate", str(tmp_path / "pairs.csv"), "-o", str(tmp_path / "a.toml")]) == 2
    assert message in capsys.readouterr().err


def test_showered_jets_lose_energy_and_photons_do_not(tmp_path):
    for module in ("pythia8mc", "fastjet"):
        pytest.importorskip(module, reason="needs the extra memnlo_bridge[shower]")
    out, pairs = tmp_path / "events.parquet", tmp_path / "pairs.csv"
    words = ["simulate", DATA / "powheg_hh_kl1.lhe.gz", "-o", out, "--pairs", pairs]
    assert main([*map(str, words), "--shower", "--max-events", "60"]) == 0
    assert 5 < len(mb.read_events(out)) < 35
    ratios = {k: np.nanmedian(p.measured / p.true) for k, p in read_pairs([pairs]).items()}
    assert_allclose(ratios["photon"], 1, atol=0.006)
    assert 0.75 < ratios["bjet"] < 0.95
