"""The rest of the event, from every format that has it."""

import awkward as ak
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
    SHARP,
    hepmc,
    lhco,
    lhe,
    momentum,
    named,
    partons,
    random_events,
    read_noting,
    saved,
    table_text,
    with_input,
)
from reference import shared

import memnlo_bridge as mb
from memnlo_bridge.cli.fit import EXAMPLE
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.events.arrow_table import from_table, to_table

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")

TRUE = random_events(4)
REST = {
    "generator_event": [7, 7, 8, 9],
    "met_pt": [10.0, 20.0, 30.0, 40.0],
    "met_phi": [0.1, 0.2, 0.3, 0.4],
    "n_leptons": [0, 1, 0, 2],
    "other_jet_pt": [[], [50.0, 30.0], [40.0], []],
    "other_jet_eta": [[], [1.0, -3.0], [0.5], []],
}
HIGGS = momentum(150, 0.5, 1.0, 125), momentum(90, -1.0, -2.0, 125)


def true(events, name):
    parts = [events.extras[f"true_{name}_{part}"].to_numpy() for part in ("e", "px", "py", "pz")]
    return np.stack(parts, axis=-1)


def test_extras_follow_their_events_through_cuts_chunks_slices_and_files(tmp_path):
    columns = named(TRUE) | REST | {"bdt": [1, 2, 3, 4], "weight": [1.0, -2.0, 3.0, 4.0]}
    columns["photon2_e"] = columns["photon2_e"] * [0, 1, 1, 1]
    card, kept = with_input(columns=["bdt"]), [1, 2, 3]
    events = mb.read_events(columns, card)
    expected = pa.table(REST | {"bdt": [1.0, 2.0, 3.0, 4.0]}).take(kept).to_pydict()
    assert events.extras.to_pydict() == expected
    assert mb.Events.joined(list(mb.iter_events(columns, card, chunk=2))).extras == events.extras
    assert events[::-2].extras["met_pt"].to_pylist() == [40, 20]
    sample = events.sample
    assert (sample.weight_name, sample.id_name) == ("weight", None)
    assert (sample.weight_sum, sample.weight_squares) == (6, 30)
    assert events[:1].sample.weight_sum is None

    assert to_table(events).num_columns == 18
    assert from_table(to_table(events, extras=True), "a").extras == events.extras
    pq.write_table(to_table(events, extras=True), tmp_path / "a")
    again = mb.read_events(tmp_path / "a", OPEN)
    assert again.extras.to_pydict() == expected
    assert (again.sample.weight_name, again.sample.weight_sum) == ("weight", 6)

    with pytest.raises(mb.InputError, match=r"no column 'bdt2'.* columns under \[input\]"):
        mb.read_events(columns, with_input(columns=["bdt2"]))
    with pytest.raises(mb.InputError, match="other_jet_pt of the array holds lists"):
        mb.read_events(columns, with_input(branches={"met_pt": "other_jet_pt"}))
    with pytest.raises(mb.InputError, match="3 rows for 4 events"):
        mb.Events(TRUE, np.arange(4), np.ones(4), extras=events.extras)


def test_joining_fills_what_a_part_lacks():
    parts = [mb.read_events(named(TRUE) | rest, OPEN)[:1] for rest in ({}, REST)]
    assert mb.Events.joined(parts).extras["met_pt"].to_pylist() == [None, 10]


def test_mapped_names_other_forms_and_mev():
    columns = named(1000 * TRUE) | {"mex": [3e3] * 4, "mey": [4e3] * 4}
    columns |= {"h_pt": [150e3] * 3 + [-999.0], "h_m": [125e3] * 4}
    columns |= {"true_h1_eta": [0.5] * 4, "true_h1_phi": [1.0] * 4}
    branches = {"met_px": "mex", "met_py": "mey", "true_h1_pt": "h_pt", "true_h1_mass": "h_m"}
    events = mb.read_events(columns, with_input(units="MeV", branches=branches))
    assert events.extras["met_pt"].to_pylist() == [5] * 4
    np.testing.assert_allclose(true(events, "h1"), [HIGGS[0]] * 3 + [[np.nan] * 4])


def test_a_text_table_has_lists_and_a_bad_extra_stops_nothing(tmp_path):
    header, *rows = table_text(TRUE).splitlines()
    cells = ["1,[]", '2,"[50.0, 30.0]"', "3,[40. 26.]", "4,"]
    lines = [f"{header},met_pt,other_jet_pt", *map(",".join, zip(rows, cells, strict=True))]
    text = "\n".join(lines)
    events = mb.read_events(saved(tmp_path / "a", text), OPEN)
    assert events.extras["other_jet_pt"].to_pylist() == [[], [50, 30], [40, 26], []]
    events, said = read_noting(saved(tmp_path / "a", text.replace(",3,[", ",high,[")))
    assert "met_pt is left empty" in said
    np.testing.assert_array_equal(events.momenta, TRUE)
    events, said = read_noting(named(TRUE) | {"MET_pt": REST["met_pt"], "n_leptons": list("abcd")})
    assert "n_leptons is left empty" in said
    assert events.extras.to_pydict() == {"met_pt": REST["met_pt"], "n_leptons": [None] * 4}


# The last number is the b-tag. Two are other jets; the rest are soft, forward or a photon.
JETS = [(30.0, 4.0, 0.0, 4.0, 0), *((*jet, 1) for jet in BJETS), (200.0, 1.5, -2.0, 9.0, 0)]
JETS += [(24.0, 1.0, 1.0, 2.0, 0), (60.0, 4.6, 1.0, 2.0, 0), (75.0, 0.2, 0.15, 5.0, 0)]
# One counts; the rest are soft, forward or a photon.
LEPTONS = [(30.0, 1.0, -1.0), (8.0, 0.0, 2.0), (30.0, 2.8, 2.0), PHOTONS[0][:3]]
# pT, eta, phi, mass, PDG id and mother: a propagator, two bosons, a copy, decays, and radiation.
RECORD = [(1.0, 0.0, 0.0, 400.0, 25, -1), (150, 0.5, 1.0, 125, 25, 0), (90, -1.0, -2.0, 125, 25, 0)]
RECORD += [(160, 0.5, 1.1, 125, 25, 1), *((*p, 22, 3) for p in PHOTONS)]
RECORD += [(*BJETS[0], 5, 2), (*BJETS[1], -5, 2), (99, 0, 0, 0, 22, 6), (99, 0, 0, 0, 5, 6)]


def lists(prefix, fields, objects):
    return {
        prefix + field: ak.Array([[one[i] for one in objects]])
        for i, field in enumerate(fields.split())
    }


NANOAOD = {
    **lists("Photon_", "pt eta phi", PHOTONS),
    **lists("Jet_", "pt eta phi mass btagDeepFlavB", JETS),
    **lists(
        "Electron_", "pt eta phi mvaIso_WP90", [(*one, 1) for one in LEPTONS] + [(50, 0, 2, 0)]
    ),
    **lists("Muon_", "pt eta phi mediumId pfRelIso04_all", [(50, 0, 2, 1, 0.5), (50, 0, 2, 0, 0)]),
    **lists("GenPart_", "pt eta phi mass pdgId genPartIdxMother", RECORD),
    "PuppiMET_pt": np.array([9.0]),
    "PuppiMET_phi": np.array([1.0]),
}
DELPHES = {
    **lists("Photon.", "PT Eta Phi", PHOTONS),
    **lists("Jet.", "PT Eta Phi Mass BTag", JETS),
    **lists("Muon.", "PT Eta Phi", LEPTONS),
    **lists("Particle.", "E Px Py Pz PID M1", [(*momentum(*p[:4]), *p[4:]) for p in RECORD]),
    **lists("MissingET.", "MET Phi", [(9.0, 1.0)]),
}
ATLAS = {
    **lists("photon_", "pt eta phi", [(1e3 * p[0], *p[1:]) for p in PHOTONS]),
    **lists("jet_", "pt eta phi m btag", [(1e3 * j[0], *j[1:3], 1e3 * j[3], j[4]) for j in JETS]),
    **lists("lep_", "pt eta phi", [(1e3 * one[0], *one[1:]) for one in LEPTONS]),
    "lep_n": np.array([4]),
    "met_et": np.array([9e3]),
    "met_phi": np.array([1.0]),
}


@pytest.mark.parametrize("form", ["nanoaod", "delphes", "atlas", "lhco"])
def test_lists_give_the_rest_of_the_event(tmp_path, form):
    path = tmp_path / "a"
    if form == "lhco":
        objects = [*((0, *p, 0) for p in PHOTONS), *((4, *jet) for jet in JETS)]
        saved(path, lhco({1: objects + [(1, *one, 0, 0) for one in LEPTONS]}))
    else:
        with uproot.recreate(path) as file:
            file.mktree("t", {"nanoaod": NANOAOD, "delphes": DELPHES, "atlas": ATLAS}[form])
    events = mb.read_events(path, with_input(mb.Card(), units="MeV" if form == "atlas" else "GeV"))
    (rest,) = events.extras.to_pylist()
    assert (rest["met_pt"], rest["met_phi"], rest["n_leptons"]) == pytest.approx((9, 1, 1))
    jets = [rest[f"other_jet_{part}"] for part in ("pt", "eta", "phi", "mass")]
    np.testing.assert_allclose(np.transpose(jets), [JETS[3][:4], JETS[0][:4]], atol=1e-9)
    if form in ("nanoaod", "delphes"):
        found = [true(events, name)[0] for name in ("h1", "h2", "photon1", "photon2", "b1", "b2")]
        np.testing.assert_allclose(found, [*HIGGS, *EVENT])


def test_the_truth_of_the_cms_tth_skim_is_one_higgs_boson_and_its_photons():
    events, _ = read_noting(shared("formats/ttH_M125_2017_nanoaod.root"))
    assert len(events) > 10
    np.testing.assert_allclose(mass(true(events, "h1")), 125, rtol=1e-3)
    np.testing.assert_allclose(mass(true(events, "photon1") + true(events, "photon2")), 125, 0.01)
    assert np.isnan(true(events, "h2")).all()
    assert 0 < np.mean(events.extras["n_leptons"].to_numpy()) < 1


@pytest.mark.parametrize("form", ["lhe", "hepmc"])
def test_generated_events_keep_their_bosons_daughters_and_partons(tmp_path, form):
    def read(event):
        path = tmp_path / "a"
        path = saved(path, lhe([event])) if form == "lhe" else hepmc(path, {0: event})
        return mb.read_events(path, SHARP)

    events = read([(25, HIGGS[1]), (25, HIGGS[0]), (21, momentum(60, 4.0, 0.5))])
    np.testing.assert_allclose([true(events, "h1")[0], true(events, "h2")[0]], HIGGS)
    daughters = [true(events, name)[0] for name in ("photon1", "photon2", "b1", "b2")]
    np.testing.assert_allclose(np.sum(daughters, axis=0), np.sum(HIGGS, axis=0))
    np.testing.assert_allclose(daughters, events.momenta[0], rtol=1e-8)
    np.testing.assert_allclose(events.extras["other_jet_pt"].to_pylist(), [[60]])

    merged = read([*partons(EVENT), (21, momentum(40, -0.7, 1.5))])
    assert merged.extras["other_jet_pt"].to_pylist() == [[]]
    assert np.isnan(true(merged, "h1")).all()


def test_bosons_that_the_file_has_decayed(tmp_path):
    photons, quarks = partons(EVENT)[:2], partons(EVENT)[2:]
    record = [(25, HIGGS[0], (25, 1.1 * HIGGS[0], *photons)), (25, HIGGS[1], *quarks)]
    text = lhe([[(25, HIGGS[0]), (25, HIGGS[1]), *partons(EVENT)]]).replace("\n25 1 ", "\n25 2 ")
    for path in (hepmc(tmp_path / "a", {0: record}), saved(tmp_path / "b", text)):
        events = mb.read_events(path, SHARP)
        np.testing.assert_allclose([true(events, "h1")[0], true(events, "h2")[0]], HIGGS)


def test_named_weights_of_generators_are_columns(tmp_path):
    text = lhe([partons(EVENT)]).replace(
        "</event>", "<rwgt>\n<wgt id='other'> 9 </wgt>\n</rwgt></event>"
    )
    for path in (saved(tmp_path / "a", text), hepmc(tmp_path / "b", {0: partons(EVENT)})):
        assert mb.read_events(path, with_input(columns=["other"])).extras["other"][0].as_py() == 9
        with pytest.raises(mb.InputError, match=r"'up', which \[input\] columns names"):
            mb.read_events(path, with_input(columns=["up"]))


def test_the_detector_samples_are_read_whole():
    selection = {"m_yy": [105, 160], "photon_pt": [0, 0], "photon_pt_over_m_yy": [0.35, 0.25]}
    card = mb.Card(selection=selection | {"jets": "measured"})
    for name in ("hh_kl1", "tth", "bbyy"):
        table = pq.read_table(path := EXAMPLE / f"{name}.parquet")
        events = mb.read_events(path, card)
        assert len(events) == table.num_rows
        assert events.extras.num_columns == table.num_columns - 17
        assert events.extras == table.select(events.extras.column_names).cast(events.extras.schema)
