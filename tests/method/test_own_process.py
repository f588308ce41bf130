import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import memnlo_bridge as mb
from memnlo_bridge.method import compose

EXAMPLE = Path(__file__).parents[2] / "examples" / "hh_to_4b.py"
FOUR_B = runpy.run_path(str(EXAMPLE))


def test_the_example_runs_and_is_short(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert "hh_4b at nlo: 1 ok" in capsys.readouterr().out
    assert len(EXAMPLE.read_text().splitlines()) < 60


def test_four_b_is_the_signal_summed_over_pairings():
    card = FOUR_B["CARD"]
    events = np.asarray(mb.generate("hh", 70, "lo", card=card))
    ours = mb.weights(events, FOUR_B["hh_to_4b"], "lo", card, workers=2)
    signal = sum(mb.weights(events[:, list(o)], "hh", "lo", card).at(3) for o in FOUR_B["PAIRINGS"])
    assert_allclose(ours.at(3), signal * 0.5824 / 0.002270, rtol=1e-8)


def test_the_order_of_the_jets_does_not_matter(signal_events):
    events = np.asarray(signal_events)[:3]
    a, b = (
        mb.weights(e, FOUR_B["hh_to_4b"], card=FOUR_B["CARD"], rel_tol=0.02)
        for e in (events, events[:, [2, 0, 3, 1]])
    )
    assert np.all(np.abs(a.at(1) - b.at(1)) < 4 * np.hypot(a.error_at(1), b.error_at(1)))


def own(matrix_element, **term):
    def process(order, card):
        boson = compose.higgs(card)
        density = compose.hadronic(card, {(21, 21): matrix_element}, lambda p: 200.0)
        mapping = compose.BalancedResonances(card, boson, boson)
        return compose.Hypothesis("mine", (compose.Term(density, mapping, **term),), 4, 1.0)

    return process


def test_own_cross_section_and_storage(tmp_path):
    card = mb.Card()
    region = compose.Produced(card, compose.TwoResonances(*[compose.higgs(card)] * 2), False)
    process = own(FOUR_B["matrix_element"], regions=(region,))
    sigma = mb.cross_section(process, "lo", rel_tol=0.01).at(1) / 0.5824**2
    assert_allclose(sigma, mb.cross_section("hh", "lo", rel_tol=0.01).at(1), rtol=0.1)
    events = mb.generate("hh", 3, "lo")
    weights = mb.weights(events, process, "lo")
    mb.save_weights(tmp_path / "w.parquet", events, [weights])
    assert_array_equal(mb.load_weights(tmp_path / "w.parquet").weights["mine"].at(2), weights.at(2))


def test_mistakes_are_named():
    events = mb.generate("hh", 3, "lo")
    with pytest.raises(mb.InputError, match=r"has shape \(2,\)"):
        mb.weights(events, own(lambda p, a: np.ones(2)), "lo")
    with pytest.raises(mb.InputError, match="return a Hypothesis"):
        mb.weights(events, lambda order, card: None, "lo")
    with pytest.raises(mb.InputError, match="no regions"):
        mb.cross_section(own(lambda p, a: a), "lo")
    with pytest.raises(ZeroDivisionError):
        mb.weights(events, own(lambda p, a: 1 / 0), "lo")
