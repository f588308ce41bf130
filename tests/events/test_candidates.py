"""Candidates from lists of photons and jets: LHCO, Delphes, NanoAOD and nested arrays."""

import awkward as ak
import numpy as np
import pytest
import uproot
from event_files import (
    BJETS,
    EVENT,
    OPEN,
    PHOTONS,
    SEEDED,
    lhco,
    momentum,
    read_noting,
    saved,
    with_input,
)
from hypothesis import given
from hypothesis import strategies as st
from reference import shared

import memnlo_bridge as mb
from memnlo_bridge.events import NoCandidatesError

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")

# Beside the candidates: a soft and a forward photon; and jets that are untagged, on a photon,
# forward, and soft. The last number is the b-tag.
ALL_PHOTONS = [(20.0, 1.5, 1.0, 0.0), (90.0, 3.0, 1.0, 0.0), *PHOTONS[::-1]]
ALL_JETS = [
    (200.0, 1.5, -2.0, 9.0, 0),
    (75.0, 0.2, 0.15, 5.0, 1),
    (99.0, -3.0, 0.0, 5.0, 1),
    (20.0, 2.0, 2.0, 3.0, 1),
    *((*jet, 1) for jet in BJETS[::-1]),
]
OBJECTS = [*((0, *p, 0) for p in ALL_PHOTONS), *((4, *j) for j in ALL_JETS), (2, 300, 0, 2, 0, 6)]
LHCO = lhco({11: OBJECTS, 12: [], 13: OBJECTS[:-2], 14: OBJECTS})
FLOW = {"read": 4, "two photons": 3, "two b-jets": 2}


def lists(photon_fields, jet_fields, tag=1):
    """The events of LHCO."""
    jets = [(*jet[:4], jet[4] * tag) for jet in ALL_JETS]
    photons = [ALL_PHOTONS, [], ALL_PHOTONS, ALL_PHOTONS]
    return {
        name: ak.Array([[one[i] for one in event] for event in events])
        for fields, events in ((photon_fields, photons), (jet_fields, [jets, [], jets[:-1], jets]))
        for i, name in enumerate(fields.split())
    }


def tree(path, name, branches):
    with uproot.recreate(path) as file:
        file.mktree(name, branches)
    return path


def assert_chosen(events, ids=(11, 14)):
    np.testing.assert_allclose(events.momenta, [EVENT, EVENT], rtol=1e-14)
    assert events.ids.tolist() == list(ids)
    assert FLOW.items() <= events.sample.cut_flow.items()


def test_lhco(tmp_path):
    assert_chosen(mb.read_events(saved(tmp_path / "a", "#<LesHouchesEvents>\n" + LHCO)))


def test_lhco_that_is_cut_off_or_damaged(tmp_path):
    for end in (LHCO.rindex("12 6"), len(LHCO) - 20):
        events, said = read_noting(saved(tmp_path / "a", LHCO[:end]), mb.Card())
        assert "last event, 14, lacks its end" in said
        assert events.ids.tolist() == [11]
    with pytest.raises(mb.InputError, match=r"line 4 of a: '9O\.0' is not a number"):
        mb.read_events(saved(tmp_path / "a", LHCO.replace("90.0", "9O.0")))
    with pytest.raises(mb.InputError, match="lacks its first row"):
        mb.read_events(saved(tmp_path / "a", LHCO.replace("0 11 3585\n", "")))
    with pytest.raises(mb.InputError, match="limit is 100,000"):
        mb.read_events(saved(tmp_path / "a", lhco({1: OBJECTS[:1] * 100_001})))


def test_delphes_takes_one_bit_of_the_tag(tmp_path):
    branches = lists(
        "Photon.PT Photon.Eta Photon.Phi", "Jet.PT Jet.Eta Jet.Phi Jet.Mass Jet.BTag", 6
    )
    branches["Event.Number"] = ak.Array([[11], [12], [13], [14]])
    branches["Event.Weight"] = ak.Array([[0.5], [1.0], [1.0], [-0.5]])
    path = tree(tmp_path / "a", "Delphes", branches)
    events = mb.read_events(path, with_input(mb.Card(), btag_bit=1))
    assert_chosen(events)
    assert events.generator_weights.tolist() == [0.5, -0.5]
    with pytest.raises(NoCandidatesError, match=r"two b-jets: 0\).* bit 0 of Jet.BTag"):
        mb.read_events(path)


def test_nanoaod_takes_scores_and_identification(tmp_path):
    fields = "Photon_pt Photon_eta Photon_phi", "Jet_pt Jet_eta Jet_phi Jet_mass Jet_btagDeepFlavB"
    branches = lists(*fields, 0.4)
    branches |= {"event": np.arange(11, 15, dtype=np.uint64), "genWeight": np.full(4, -2.0)}
    branches |= {"Generator_weight": np.ones(4), "Photon_mvaID_WP90": branches["Photon_pt"] > 0}
    events, said = read_noting(tree(tmp_path / "a", "Events", branches), mb.Card())
    assert "Jet_btagDeepFlavB is at least 0.2783" in said
    assert_chosen(events)
    assert events.generator_weights.tolist() == [-2, -2]
    with pytest.raises(NoCandidatesError, match=r"at least 0\.7"):
        mb.read_events(tmp_path / "a", with_input(btag_threshold=0.7))

    branches["Photon_mvaID_WP90"] = branches["Photon_pt"] > 60
    card = with_input(mb.Card(), btag_threshold=0.3)
    with pytest.raises(NoCandidatesError, match="two photons: 0"):
        mb.read_events(branches, card)
    assert_chosen(mb.read_events(branches, with_input(card, branches={"photon_good": ""})))


def test_nested_records_in_memory_and_in_files(tmp_path):
    columns = lists("pt eta phi", "")
    jets = lists("", "pt eta phi mass btag")
    array = ak.Array({"Photon": ak.zip(columns), "Jet": ak.zip(jets)})
    ak.to_parquet(array, tmp_path / "a")
    with uproot.recreate(tmp_path / "b") as file:
        file.mkrntuple("events", array)
    for source in (array, tmp_path / "a", tmp_path / "b"):
        assert_chosen(mb.read_events(source), ids=(0, 3))


def test_lists_that_do_not_fit_are_named():
    columns = lists("photon_pt photon_eta photon_phi", "jet_pt jet_eta jet_phi jet_m jet_mytag")
    with pytest.raises(mb.InputError, match=r"no b-tag under a known name.*\(jet_mytag\)"):
        mb.read_events(columns)
    card = with_input(branches={"jet_btag": "jet_mytag"})
    with pytest.raises(mb.InputError, match=r"jet_phi .* differs in length"):
        mb.read_events(columns | {"jet_phi": columns["jet_phi"][:, :1]}, card)
    crowded = {name: [[1.0] * 100_001] for name in columns}
    with pytest.raises(mb.InputError, match="limit is 100,000"):
        mb.read_events(crowded, card)


def by_hand(photons, jets, threshold):
    """The rule of docs/input.md, one event at a time, for objects as pT, eta, phi, mass, score."""

    def apart(a, b):
        return np.hypot(a[1] - b[1], (a[2] - b[2] + np.pi) % (2 * np.pi) - np.pi) > 0.4

    photons = sorted((p for p in photons if abs(p[1]) < 2.5), reverse=True)[:2]
    jets = [j for j in jets if j[4] >= threshold and all(apart(j, p) for p in photons)]
    jets = [j for j in jets if abs(j[1]) < 2.5 and momentum(*j[:4])[0] / np.cosh(j[1]) > 30]
    jets = sorted(sorted(jets, key=lambda j: (j[4], j[0]))[-2:], reverse=True)
    if len(photons) == len(jets) == 2 and apart(*photons) and apart(*jets):
        return [momentum(*p[:3]) for p in photons] + [momentum(*j[:4]) for j in jets]
    return None


CARD = OPEN.updated({"selection": {"eta_max": 2.5, "delta_r": 0.4, "bjet_pt": 30}})


def assert_as_by_hand(events, photons, jets, threshold, ids):
    found = {i: by_hand(p, j, threshold) for i, p, j in zip(ids, photons, jets, strict=True)}
    found = {i: event for i, event in found.items() if event}
    assert events.ids.tolist() == list(found)
    np.testing.assert_allclose(events.momenta, list(found.values()), rtol=1e-12)


@SEEDED
@given(st.integers(0, 10_000))
def test_the_choice_follows_the_rule_in_any_event(seed):
    rng = np.random.default_rng(seed)
    photons, jets = (
        [rng.uniform([10, -3, -3, 0, 0], [99, 3, 3, 20, 1], (n, 5)) for n in rng.integers(0, 8, 40)]
        for _ in range(2)
    )
    jets = [np.column_stack([one[:, :4], one[:, 4].round(1)]).tolist() for one in jets]
    photons = [one.tolist() for one in photons]
    columns = {
        f"{name}_{part}": [[one[i] for one in event] for event in events]
        for name, events, count in (("photon", photons, 3), ("jet", jets, 5))
        for i, part in enumerate(["pt", "eta", "phi", "mass", "btag"][:count])
    }
    events = mb.read_events(columns, with_input(CARD, btag_threshold=0.3))
    assert_as_by_hand(events, photons, jets, 0.3, range(40))


def test_the_cms_tth_skim_follows_the_rule():
    path = shared("formats/ttH_M125_2017_nanoaod.root")
    with uproot.open(path) as file:
        a = file["Events"].arrays(filter_name=["Photon_*", "Jet_*", "event"])
    photons = ak.zip([a.Photon_pt, a.Photon_eta, a.Photon_phi])
    jets = ak.zip([a.Jet_pt, a.Jet_eta, a.Jet_phi, a.Jet_mass, a.Jet_btagDeepFlavB])
    photons, jets = photons[a.Photon_mvaID_WP90 & a.Photon_electronVeto], jets[a.Jet_jetId > 0]
    events = mb.read_events(path, with_input(CARD, btag_threshold=0.3))
    assert len(events) > 10
    assert_as_by_hand(events, photons.tolist(), jets.tolist(), 0.3, a.event.tolist())


@pytest.mark.parametrize(
    ("name", "count"),
    {
        "GJet_v11_Skim_nanoaod.root": 100,
        "delphes.root": 10,
        "madgraph-2.0.0-wbj.lhe": 59,
        "madgraph5-3.5.8-pp_to_jj.lhe.gz": 1000,
        "mw_ttprod.lhco.gz": 37,
        "mw_wa_prod.lhco": 3,
        "nanoAOD_2015_CMS_Open_Data_ttbar.root": 200,
        "powheg-box-v2-Zj.lhe": 100,
        "powheg-box-v2-hvq.lhe": 6,
        "pr180.lhe": 10,
        "pythia-6.413-ttbar.lhe": 100,
        "pythia-8.3.14-weakbosons.lhe": 100,
        "sherpa-3.0.1-eejjj.lhe": 100,
        "testlhef3.lhe": 59,
        "whizard-3.1.4-eeWW.lhe": 10,
    }.items(),
)
def test_real_files_of_other_processes_are_read_to_their_end(name, count):
    with pytest.raises(NoCandidatesError, match=rf"no bb gamma gamma candidates \(read: {count},"):
        mb.read_events(shared(f"formats/{name}"), with_input(mb.Card(), btag_threshold=0.3))
