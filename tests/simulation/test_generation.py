import json
from collections import Counter

import numpy as np
import pytest
from event_files import read_noting
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ks_2samp

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.core.kinematics import mass, pt

CHARGE = {21: 0, 22: 0, 24: 3, 1: -1, 2: 2, 3: -1, 4: 2, 5: -1}


@pytest.mark.parametrize("process", ["hh", "tth", "single_h"])
def test_lhe_events_are_valid_and_match_the_measured_ones(process, tmp_path):
    path = tmp_path / "events.lhe"
    mb.generate_lhe(path, process, 1000)
    for block in path.read_text().split("<event>\n")[1:200]:
        rows = np.loadtxt(block.split("</event>")[0].splitlines()[1:])
        rows = rows[rows[:, 1] != 2]
        assert_allclose(rows[:, 1] @ rows[:, 6:10], 0, atol=1e-5)
        assert sum(s * np.sign(c) * CHARGE[abs(c)] for c, s in rows[:, :2]) == 0
        flow = Counter()
        for code, status, _, _, colour, anticolour in rows[:, :6]:
            assert (colour > 0, anticolour > 0) == (
                code == 21 or 0 < code < 6,
                code == 21 or -6 < code < 0,
            )
            flow[colour] += status * (colour > 0)
            flow[anticolour] -= status * (anticolour > 0)
        assert not any(flow.values())

    read, direct = mb.read_events(path), mb.generate(process, 500)
    sigma = mb.cross_section(process, fiducial=True, rel_tol=0.02).at(1)
    assert_allclose(len(direct) / direct.sample.weight_per_fb, sigma, rtol=0.06)
    assert_allclose(
        read.generator_weights.sum() / read.sample.weight_per_fb, sigma, rtol=4 / np.sqrt(len(read))
    )
    for observable in (mass, pt):
        assert ks_2samp(*(observable(e.momenta.sum(axis=1)) for e in (read, direct))).pvalue > 1e-3


def test_generated_signal_looks_like_powhegs(signal_events):
    ours = mb.generate("hh", 1000)
    for observable in (mass, pt):
        assert (
            ks_2samp(*(observable(e.momenta.sum(axis=1)) for e in (ours, signal_events))).pvalue
            > 1e-3
        )


def test_the_fit_recovers_the_generated_coupling():
    events = mb.generate("hh", 400, kappa_lambda=2.5)
    found = mb.scan(events, mb.weights(events, rel_tol=0.05)).fits["extended"]
    assert abs(found.best - 2.5) < 3 * found.sigma < 0.3


def test_fixed_order_events_have_both_signs():
    events = mb.generate("hh", 300, "nlo-fixed")
    assert set(events.generator_weights) == {-1, 1}


def test_commands(tmp_path, capsys):
    events = tmp_path / "zh.csv"
    assert (
        main(["generate", "--process", "zh", "--order", "lo", "-n", "20", "-o", str(events)]) == 0
    )
    assert_array_equal(mb.read_events(events), mb.generate("zh", 20, "lo"))

    options = [
        "--background",
        "zh",
        "--background-events",
        str(events),
        "-n",
        "20",
        "--workers",
        "1",
    ]
    assert main(["roc", *options, "-o", str(tmp_path / "roc")]) == 0
    curves = json.loads((tmp_path / "roc" / "roc.json").read_text())["zh"]
    assert curves["nlo"]["area"] > max(0.85, curves["lo"]["area"])
    assert (tmp_path / "roc" / "roc.png").read_bytes().startswith(b"\x89PNG")

    assert main(["xsec", "--order", "lo", "-o", str(tmp_path / "sigma.json")]) == 0
    stored = json.loads((tmp_path / "sigma.json").read_text())["hh"]["coefficients_fb"]
    assert_array_equal(stored, mb.cross_section(order="lo").coefficients)
    assert main(["xsec", "--process", "bbyy"]) == 2
    assert "fiducial" in capsys.readouterr().err


def test_generated_events_carry_their_card_and_may_repeat():
    card = mb.Card(selection={"m_bb": [80, 110]})
    events = mb.generate("zh", 3000, "lo", card=card)
    assert len(np.unique(events.momenta, axis=0)) < 3000
    assert read_noting(events, card)[1] == ""
    assert "m_bb = [80.0, 110.0]" in read_noting(events, mb.Card())[1]
