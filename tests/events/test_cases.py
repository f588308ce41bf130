"""The faulty files of data/cases: each gives the right events, or names its fault."""

import re
import warnings

import numpy as np
import pytest
from commands import CHEAP, memnlo
from event_files import read_noting
from reference import CASES, SOURCES, locate

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import pt

RIGHT = "placeholder_header/right_header.lhe.gz"


def read(name, card=None):
    path = CASES / name
    cards = sorted(path.parent.glob("*.toml"))
    return read_noting(path, card or (mb.Card.load(cards[0]) if cards else mb.Card()))


@pytest.mark.parametrize(
    ("name", "count", "words"),
    [
        (RIGHT, 53, "^$"),
        ("bad_weights/large.lhe.gz", 53, "one weight dominates .* line 46"),
        ("bad_weights/nan_rejected.lhe.gz", 53, "NaN.* at line 14"),
        ("bad_weights/nan_selected.lhe.gz", 52, "NaN.* at line 30"),
        ("duplicates/data.csv", 20, "8 of its 20 selected events are duplicates"),
        ("puppi_jets/puppi.root", 5, "^$"),
        ("atlas_open_data/gamgam2020.root", 20, "(?s)mcWeight.*photon_isTightID"),
        ("two_weights/events.csv", 4, "is weight, and not genWeight"),
        ("nanoaod_v15/v15.root", 20, "Jet_jetId is missing, so no jet ID applies"),
        ("antiproton/ppbar.lhe.gz", 6, "proton and antiproton"),
    ],
)
def test_events_and_warnings(name, count, words):
    events, said = read(name)
    assert len(events) == count
    assert re.search(words, said)


@pytest.mark.parametrize(
    ("name", "twin", "words"),
    [
        ("placeholder_header/placeholder.lhe.gz", RIGHT, "is a placeholder"),
        ("event_groups/groups.lhe.gz", RIGHT, "^$"),
        ("missing_jets/empty_cells.csv", "missing_jets/minus999.csv", "^$"),
        ("missing_jets/padded_lists.parquet", "missing_jets/minus999.csv", "^$"),
        ("regressed_pt/with_px.csv", "regressed_pt/with_e.csv", "^$"),
    ],
)
def test_the_same_events_as_another_file(name, twin, words):
    (events, said), (right, _) = read(name), read(twin)
    np.testing.assert_allclose(events.momenta, right.momenta, atol=0.01)
    np.testing.assert_allclose(events.generator_weights, right.generator_weights)
    assert events.sample.weight_per_fb == pytest.approx(right.sample.weight_per_fb)
    assert re.search(words, said)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("named_weights/too_few.hepmc", "declares 3 weights and gives 2"),
        ("two_trees/ntuple.root", "tree nominal .* y1_pt, b1_pt.* sumWeights"),
    ],
)
def test_refusals(name, words):
    with pytest.raises(mb.InputError, match=words):
        read(name)


def test_the_nominal_weight_is_the_third():
    events, said = read("named_weights/named.hepmc.gz")
    assert (events.sample.weight_name, set(events.generator_weights), said) == ("Weight", {1}, "")


def test_the_regressed_jets_are_a_tenth_harder():
    new, old = (read("regressed_pt/with_e.csv", card)[0].momenta for card in (None, mb.Card()))
    np.testing.assert_allclose(new[..., 0] / old[..., 0], [[1, 1, 1.1, 1.1]] * 4, rtol=1e-4)
    np.testing.assert_allclose(pt(new) / pt(old), [[1, 1, 1.1, 1.1]] * 4, rtol=1e-4)


def test_the_remedies_for_atlas_open_data():
    card = mb.Card.load(CASES / "atlas_open_data/card.toml")
    more = {"generator_weight": "mcWeight", "photon_good": "photon_isTightID"}
    card = card.updated({"input": {"branches": dict(card.input.branches) | more}})
    events, said = read("atlas_open_data/gamgam2020.root", card)
    assert (np.abs(events.generator_weights).tolist(), said) == ([0.5] * 10, "")


def test_the_cut_of_a_preselected_file_can_be_stated():
    cut, _ = read("preselected/all.csv", mb.Card(selection={"m_hh": [350, np.inf]}))
    np.testing.assert_array_equal(cut.momenta, read("preselected/high_mass.csv")[0].momenta)


def test_a_file_of_another_card(tmp_path, capsys):
    card, stored = CASES / "other_card/tight.toml", tmp_path / "selected.parquet"
    assert memnlo("simulate", CASES / RIGHT, "--card", card, "-o", stored) == 0
    for options, warns in (((), True), (("--card", card), False)):
        assert memnlo("weights", stored, *CHEAP, *options, "-o", tmp_path / f"{warns}.pq") == 0
        assert ("selected with another card" in capsys.readouterr().err) == warns


@pytest.mark.parametrize("name", ["bbyy", "hbb", "tth", "zh"])
@pytest.mark.parametrize("source", SOURCES)
def test_madgraph_files_get_no_warning(name, source):
    with warnings.catch_warnings(action="error"):
        assert len(mb.read_events(locate(f"events/madgraph_{name}.lhe.gz", source))) > 100
