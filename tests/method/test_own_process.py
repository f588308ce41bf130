import pickle
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.method import compose
from memnlo_bridge.method.processes import BUILT_IN

EXAMPLE = Path(__file__).parents[2] / "examples" / "hh_to_4b.py"
FOUR_B = runpy.run_path(str(EXAMPLE))
OWN_SIGNAL = runpy.run_path(str(EXAMPLE.with_name("own_signal.py")))
HEAVY_TOP = OWN_SIGNAL["HEAVY_TOP"]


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


@pytest.mark.parametrize("rel_tol", [0.006, pytest.param(0.001, marks=pytest.mark.precise)])
def test_the_order_of_the_jets_does_not_matter(signal_events, rel_tol):
    events = np.asarray(signal_events)[:3]
    a, b = (
        mb.weights(e, FOUR_B["hh_to_4b"], card=FOUR_B["CARD"], rel_tol=rel_tol)
        for e in (events, events[:, [2, 0, 3, 1]])
    )
    assert_allclose(a.at(1), b.at(1), rtol=3 * rel_tol)


def own(matrix_element, **term):
    def process(order, card):
        boson = compose.higgs(card)
        density = compose.hadronic(
            card, {(21, 21): matrix_element}, lambda p: mass(p[:, :2].sum(1)) / 2
        )
        mapping = compose.BalancedResonances(card, boson, boson)
        return compose.Hypothesis("mine", (compose.Term(density, mapping, **term),), 4, 1.0)

    return process


def test_own_cross_section_and_storage(tmp_path):
    card = mb.Card()
    region = compose.Produced(card, compose.TwoResonances(*[compose.higgs(card)] * 2), False)
    process = own(FOUR_B["matrix_element"], regions=(region,))
    sigma = mb.cross_section(process, "lo", rel_tol=0.001).at(1) / 0.5824**2
    assert_allclose(sigma, mb.cross_section("hh", "lo", rel_tol=0.001).at(1), rtol=0.003)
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


def test_own_signal_equals_the_built_in_one_with_a_heavy_top(tmp_path):
    card = mb.Card(top_mass_scheme="htl")
    events = mb.generate(HEAVY_TOP, 20, "lo", kappa_lambda=4.0)
    ours = mb.weights(events, HEAVY_TOP, "lo", workers=2)
    assert_allclose(ours.coefficients, mb.weights(events, "hh", "lo", card).coefficients, rtol=1e-9)
    assert (ours.process, ours.signal, ours.definition) == ("heavy_top", True, HEAVY_TOP)
    assert pickle.loads(pickle.dumps(ours)).definition is None
    mb.save_weights(tmp_path / "w.parquet", events, [ours])
    assert mb.load_weights(tmp_path / "w.parquet").weights["heavy_top"].signal


def test_own_signal_as_an_lhe_file(tmp_path):
    mb.generate_lhe(tmp_path / "own.lhe", HEAVY_TOP, 40, "lo")
    assert (tmp_path / "own.lhe").read_text().count("\n 21  -1 ") == 80
    assert 5 < len(mb.read_events(tmp_path / "own.lhe")) < 40


def test_own_process_in_more_couplings(tmp_path):
    """The box goes with kappa_t^2, and the triangle with kappa_t kappa_lambda."""
    basis = compose.Basis(("kappa_lambda", "kappa_t"), ((0, 0), (0, 4), (1, 3), (2, 2)))

    def matrix_element(p, alpha_s):
        return np.pad(OWN_SIGNAL["matrix_element"](p, alpha_s), ((0, 0), (1, 0)))

    def build(order, card):
        model = HEAVY_TOP(order, card)
        channels = {(21, 21): matrix_element}
        density = compose.hadronic(card, channels, lambda p: mass(p[:, :2].sum(1)) / 2, basis)
        return replace(model, terms=(replace(model.terms[0], density=density),))

    process = compose.Process("two_couplings", build, signal=True)
    events = mb.generate(process, 5, "lo")
    mb.save_weights(tmp_path / "w.parquet", events, [mb.weights(events, process, "lo")])
    stored = mb.load_weights(tmp_path / "w.parquet").weights["two_couplings"]
    assert_allclose(stored.at(3, kappa_t=2), 16 * mb.weights(events, HEAVY_TOP, "lo").at(1.5))
    both, one = (mb.cross_section(p, "lo", rel_tol=0.003) for p in (process, HEAVY_TOP))
    assert_allclose(both.at(3, kappa_t=2), 16 * one.at(1.5), rtol=0.005)
    with pytest.raises(mb.InputError, match="quadratics in kappa_lambda alone"):
        mb.weights(events, process, "lo", integrator="vegas")


def test_each_built_in_process_has_its_keys_in_the_card():
    card = mb.Card()
    assert set(card.yields.to_dict()) == set(BUILT_IN)
    assert set(card.k_factors.to_dict()) == set(BUILT_IN) - {"hh", "single_h"}
    events = mb.generate(BUILT_IN["zh"], 2, "lo")
    assert_array_equal(events.momenta, mb.generate("zh", 2, "lo").momenta)
    with pytest.raises(mb.InputError, match="a name other than hh"):
        mb.weights(events, compose.Process("zh", HEAVY_TOP.build), "lo")
