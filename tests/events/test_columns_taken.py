"""No column that matters, and no key of the card, is passed over in silence."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import uproot
from event_files import (
    BJETS,
    EVENT,
    OPEN,
    PHOTONS,
    lhco,
    lhe,
    named,
    partons,
    random_events,
    read_noting,
    saved,
    table_text,
    with_input,
)

import memnlo_bridge as mb
from memnlo_bridge.card.input import OBJECTS
from memnlo_bridge.core.kinematics import eta, pt
from memnlo_bridge.events.arrow_table import SAMPLE_KEY, to_table
from memnlo_bridge.events.provenance import card_mismatch

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")

TRUE = random_events(6)
FLAT = named(TRUE)
POLAR = {
    f"{name}_{part}": values
    for name, p in zip(OBJECTS, TRUE.swapaxes(0, 1), strict=True)
    for part, values in (("pt", pt(p)), ("eta", eta(p)), ("phi", np.arctan2(p[:, 2], p[:, 1])))
}
ENERGIES = {name: values for name, values in FLAT.items() if name.endswith("_e")}


def lists(photon="photon_", jet="jet_", tag="btag", tags=(1, 1)):
    return {
        prefix + part: [[one[i] for one in objects]]
        for prefix, objects in ((photon, PHOTONS), (jet, BJETS))
        for i, part in enumerate(("pt", "eta", "phi", "mass"))
    } | {jet + tag: [list(tags)]}


def test_an_empty_object_is_absent(tmp_path):
    header, first, *rows = table_text(TRUE).splitlines()
    text = "\n".join([header, ",".join(first.split(",")[:12] + [""] * 4), *rows])
    nulls = {k: [None, *v[1:]] if k.startswith("photon2") else v for k, v in POLAR.items()}
    for source in (saved(tmp_path / "a", text), nulls):
        for card in (OPEN, OPEN.updated({"selection": {"jets": "measured"}})):
            events = mb.read_events(source, card)
            assert events.ids.tolist() == [1, 2, 3, 4, 5]
            assert "1 rows lack one of the four objects" in events.sample.report()


@pytest.mark.parametrize("padding", [None, np.nan, -999.0])
def test_padding_in_lists_is_no_object(padding):
    padded = {name: [[*values[0], padding]] for name, values in lists().items()}
    card = with_input(mb.Card(), btag_threshold=0.5)
    np.testing.assert_allclose(mb.read_events(padded, card).momenta, [EVENT])


@pytest.mark.parametrize("columns", [POLAR | ENERGIES, FLAT, FLAT | POLAR])
def test_a_corrected_pt_rescales_the_jet(columns):
    regressed = {f"reg{i}": 1.1 * POLAR[f"bjet{i}_pt"] for i in (1, 2)}
    card = with_input(branches={"bjet1_pt": "reg1", "bjet2_pt": "reg2"})
    events = mb.read_events(columns | regressed, card)
    np.testing.assert_allclose(events.momenta, TRUE * np.array([1, 1, 1.1, 1.1])[:, None])


@pytest.mark.parametrize("factor", [0.85, 1.1])
def test_columns_that_disagree(factor):
    columns = POLAR | ENERGIES | {"bjet2_pt": factor * POLAR["bjet2_pt"]}
    assert "columns of its jets disagree" in read_noting(columns)[1]


@pytest.mark.parametrize(
    ("names", "taken", "words"),
    [
        (["genWeight", "weight"], "weight", "is weight, and not genWeight"),
        (["weight", "totalWeight"], "weight", "and not totalWeight"),
        (["mcWeight"], None, "weight 1, which passes over mcWeight"),
        (["weight_pileup"], None, "passes over weight_pileup"),
        (["Generator_weight", "genWeight", "weight_up"], "genWeight", ""),
    ],
)
def test_the_weight_that_is_taken_is_named(names, taken, words):
    columns = FLAT | {name: np.full(6, i + 2.0) for i, name in enumerate(names)}
    events, said = read_noting(columns)
    assert events.sample.weight_name == taken
    assert events.generator_weights[0] == (columns[taken][0] if taken else 1)
    assert words in said
    assert bool(said) == bool(words)
    assert all(name in events.sample.report() for name in names)
    chosen = mb.read_events(columns, with_input(branches={"generator_weight": names[-1]}))
    assert chosen.generator_weights[0] == len(names) + 1


@pytest.mark.parametrize(
    ("columns", "flag", "role"),
    [
        (lists() | {"photon_isTightID": [[1, 0]]}, "photon_isTightID", "photon_good"),
        (lists() | {"jet_passJvt": [[1, 0]]}, "jet_passJvt", "jet_good"),
        (FLAT | {"photon2_isTight": [0] * 6}, "photon2_isTight", "photon2_good"),
        (FLAT | {"passSelection": [False] * 6}, "passSelection", "event_good"),
    ],
)
def test_a_flag_that_is_passed_over_is_named(columns, flag, role):
    assert f'set {role} = "{flag}"' in read_noting(columns)[1]
    assert len(mb.read_events(columns, with_input(branches={role: ""})))
    with pytest.raises(mb.InputError, match="no bb gamma gamma candidates"):
        mb.read_events(columns, with_input(branches={role: flag}))


@pytest.mark.parametrize("name", ["bjet1_pt_regressed", "bjet2_btag", "bjet1_pt", "passTrigger"])
def test_other_likely_columns_are_in_the_report(name):
    report = mb.read_events(FLAT | {name: np.ones(6), "rho": np.ones(6)}, OPEN).sample.report()
    assert report.endswith(f"passed over: {name}.")


@pytest.mark.parametrize("fill", [-999.0, -1.0, 0.0, 99.0, 999.0])
def test_a_placeholder_is_no_object(fill):
    columns = {k: [fill, *v[1:]] if k.startswith("bjet2") else v for k, v in POLAR.items()}
    assert mb.read_events(columns, OPEN).ids.tolist() == [1, 2, 3, 4, 5]


def test_nanoaod_without_a_jet_id():
    columns = lists("Photon_", "Jet_") | {"nJet": [2]}
    columns |= {name: [[1, 1]] for name in ("Photon_mvaID_WP90", "Photon_electronVeto")}
    assert "Jet_jetId is missing, so no jet ID applies" in read_noting(columns)[1]
    assert len(mb.read_events(columns | {"Jet_jetId": [[2, 6]]})) == 1


def test_any_collection_of_delphes_has_bits():
    def read(tags):
        columns = lists(jet="JetPUPPI.", tag="BTag", tags=tags)
        branches = {f"jet_{name[9:].lower()}": name for name in columns if "PUPPI" in name}
        return mb.read_events(columns, with_input(btag_bit=2, branches=branches))

    assert len(read((4, 7))) == 1
    with pytest.raises(mb.InputError, match=r"bit 2 of JetPUPPI\.BTag"):
        read((3, 7))


@pytest.mark.parametrize(
    ("source", "keys", "unused"),
    [
        (FLAT, {"btag_threshold": 0.5}, "btag_threshold"),
        (FLAT, {"tree": "nominal"}, "tree"),
        (FLAT | {"x": np.ones(6)}, {"branches": {"jet_btag": "x"}}, "branches.jet_btag"),
        (FLAT | {"x": np.ones(6)}, {"branches": {"bjet1_eta": "x"}}, "branches.bjet1_eta"),
        (lists(), {"btag_bit": 1}, "btag_bit"),
        (lists(jet="Jet.", tag="BTag"), {"btag_threshold": 0.5}, "btag_threshold"),
        (lhe([partons(EVENT)]), {"units": "MeV"}, "units"),
        (
            lhe([partons(EVENT)]),
            {"branches": {"generator_weight": ""}},
            "branches.generator_weight",
        ),
        (
            lhco({1: [(4 * (p in BJETS), *p, 1) for p in PHOTONS + BJETS]}),
            {"btag_bit": 1},
            "btag_bit",
        ),
    ],
    ids=range(9),
)
def test_an_unused_key_is_named(tmp_path, source, keys, unused):
    source = saved(tmp_path / "a", source) if isinstance(source, str) else source
    assert f"card's {unused} under [input] is unused" in read_noting(source, with_input(**keys))[1]


def test_the_error_is_of_the_tree_that_looks_like_events(tmp_path):
    with uproot.recreate(tmp_path / "a") as file:
        file.mktree("nominal", {name: np.ones(1) for name in ("y1_pt", "y1_eta", "b1_pt")})
        file.mktree("sums", {f"sum_{i}": np.ones(1) for i in range(9)})
    with pytest.raises(
        mb.InputError, match=r"^The tree nominal .*y1_pt.* trees are: nominal .* sums"
    ):
        mb.read_events(tmp_path / "a")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"selection": {"m_bb": [50, 500]}}, "m_bb = [50.0, 500.0], not [0.0, 1000000.0]"),
        ({"selection": {"m_hh": [250, np.inf]}}, 'm_hh = [250.0, "inf"], not none'),
        ({"selection": {"eta_max": 3}}, "eta_max = 3.0, not 50.0"),
        ({"selection": {"jets": "measured"}}, 'jets = "measured"'),
        ({"response": {"bjet": {"stochastic": 2}}}, "another [response]"),
        ({"collinear_radius": 0.2}, "collinear_radius = 0.2, not 0.4"),
    ],
)
def test_stored_events_carry_their_card(tmp_path, keys, words):
    card = OPEN.updated(keys)
    events = mb.read_events(saved(tmp_path / "a", lhe(map(partons, TRUE))), card)
    pq.write_table(to_table(events, extras=True), tmp_path / "b")
    tighter = card.updated({"selection": {"bjet_pt": 10}})
    assert mb.read_events(tmp_path / "b", tighter).sample.weight_per_fb == 3
    again, said = read_noting(tmp_path / "b", OPEN)
    assert "selected with another card" in said
    assert words in said
    assert words in card_mismatch(again.sample, OPEN)


def test_a_stored_file_that_lost_rows_loses_its_cross_section(tmp_path):
    table = to_table(mb.read_events(saved(tmp_path / "a", lhe(map(partons, TRUE))), OPEN), True)
    events, said = read_noting(table.slice(2))
    assert "written with 6 events and now has 4" in said
    assert events.sample.weight_per_fb is None


def test_tables_of_the_first_release_are_read_and_can_read_ours():
    first = {"source": "a", "cut_flow": {"read": 9}, "weight_per_fb": 2.0}
    events = mb.read_events(pa.table(FLAT, metadata={SAMPLE_KEY: json.dumps(first)}), OPEN)
    assert events.sample.weight_per_fb == 2
    assert json.loads(to_table(events).schema.metadata[SAMPLE_KEY]).keys() == first.keys()
