"""Pythia is set up as its input needs, and showered events carry the rest of the event."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import DATA

import memnlo_bridge as mb
from memnlo_bridge.card.input import EXTRAS
from memnlo_bridge.core.errors import InputWarning
from memnlo_bridge.simulation import matching, pythia
from memnlo_bridge.simulation.shower import shower

POWHEG = DATA / "powheg_hh_kl1.lhe.gz"
MADGRAPH = "#* MadGraph5_aMC@NLO *\n 0 = ickkw ! 0 no matching\n -1.0 = ktdurham\n"


def matching_of(text, chosen="auto"):
    header = matching.Header()
    list(header.watch(text.splitlines()))
    return header.matching(chosen, "sample.lhe")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("file generated with POWHEG-BOX-V2", "powheg"),
        ("file generated with POWHEG-BOX-RES", "powheg"),
        ("<generator name='Powheg' version='2'/>", "powheg"),
        (MADGRAPH, "scale"),
        (MADGRAPH + "# HERWIG6 = parton_shower\n PYTHIA8 = parton_shower", "mcatnlo"),
        ("<memnlo_bridge>\nhh at nlo, with the Powheg back end", "scale"),
    ],
)
def test_the_header_names_the_matching(text, expected):
    assert matching_of(text) == expected
    assert matching_of(text, "scale") == "scale"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (" HERWIGPP = parton_shower", "made for HERWIGPP"),
        (" 3 = ickkw", "jet merging"),
        (" 30.0 = ktdurham", "jet merging"),
    ],
)
def test_input_that_no_matching_suits_gets_a_warning(line, message):
    with pytest.warns(InputWarning, match=message):
        matching_of(MADGRAPH + line)


def test_an_unknown_matching_is_refused():
    with pytest.raises(mb.InputError, match="powheg"):
        shower(POWHEG, mb.Card(), matching="powhag")


@pytest.fixture
def module():
    pytest.importorskip("fastjet", reason="needs the extra memnlo_bridge[shower]")
    return pytest.importorskip("pythia8mc", reason="needs the extra memnlo_bridge[shower]")


@pytest.fixture
def look(module, monkeypatch):
    """Apply a function to Pythia after each event, showered without the slow soft physics."""
    quick = ("PartonLevel:MPI = off", "HadronLevel:all = off")
    monkeypatch.setattr(pythia, "SETTINGS", (*pythia.SETTINGS, *quick))

    def run(function, count, chosen="auto"):
        monkeypatch.setattr(pythia.Pythia, "_showered", staticmethod(function))
        return np.array(list(pythia.Pythia(POWHEG, 14000.0, np.uint64(1), count, chosen)))

    return run


def with_status(run, status):
    return [p for i in range(run.event.size()) if (p := run.event[i]).statusAbs() == status]


def test_no_photon_splits(look):
    def whole(run):
        photons = [p for p in with_status(run, 23) if p.id() == 22]
        return sum(run.event[p.iBotCopyId()].isFinal() for p in photons)

    assert_array_equal(look(whole, 200), np.full(200, 2))


def test_powheg_events_radiate_up_to_their_scale_and_no_further(look, module, monkeypatch):
    def hardest(run):
        return max((p.pT() for p in with_status(run, 43)), default=0) / run.process.scale()

    assert 0.95 < look(hardest, 100).max() <= 1
    monkeypatch.setattr(pythia, "powheg_veto", lambda *_: module.UserHooks())
    assert np.mean(look(hardest, 30) > 1) > 0.3


def test_final_state_hardness_is_measured_in_the_partons_frame(module):
    p, k, total = module.Vec4(0, 0, 30, 30), module.Vec4(10, 0, 0, 10), module.Vec4(0, 0, 0, 500)
    for vector in (p, k, total):
        vector.bst(0, 0, 0.8)
    assert_allclose(matching._final_hardness(p, k, total), np.sqrt(2) * 30 * 10 / 40)


def test_mcatnlo_events_get_the_global_recoil(look):
    def setup(run):
        return run.flag("TimeShower:globalRecoil"), run.mode("TimeShower:nPartonsInBorn")

    assert look(setup, 1, "mcatnlo").tolist() == [[True, 1]]


def test_showered_events_carry_the_rest_of_the_event(module):
    events = shower(POWHEG, mb.Card(), limit=40).events
    assert "POWHEG's veto" in events.sample.report()
    rest = events.extras.to_pydict()
    assert set(rest) == set(EXTRAS)

    def true(name):
        return np.transpose([rest[f"true_{name}_{part}"] for part in ("e", "px", "py", "pz")])

    blocks = gzip.decompress(POWHEG.read_bytes()).decode().split("<event>")[1:]
    rows = [[line.split() for line in blocks[i].splitlines()[4:6]] for i in rest["generator_event"]]
    pair = np.array(rows, dtype=float).sum(axis=1)[:, [9, 6, 7, 8]]
    assert_allclose(true("h1") + true("h2"), pair, atol=1e-3)
    assert_allclose(sum(map(true, ("photon1", "photon2", "b1", "b2"))), pair, atol=1e-3)

    # The other jets and the missing momentum balance the candidates, but for soft particles.
    candidates = (events.momenta[..., 1] + 1j * events.momenta[..., 2]).sum(axis=1)
    jets = zip(rest["other_jet_pt"], rest["other_jet_phi"], strict=True)
    recoil = np.array([np.sum(np.array(pt) * np.exp(1j * np.array(phi))) for pt, phi in jets])
    missing = np.array(rest["met_pt"]) * np.exp(1j * np.array(rest["met_phi"]))
    assert np.abs(candidates + recoil + missing).mean() < 0.4 * np.abs(candidates).mean()
    assert min(pt for row in rest["other_jet_pt"] for pt in row) > 25


def test_a_showered_file_has_its_header_checked(module, tmp_path):
    head, init, rest = gzip.decompress(POWHEG.read_bytes()).decode().partition("<init>\n")
    beams, process, rest = rest.split("\n", 2)
    path = tmp_path / "a.lhe"
    path.write_text(f"{head}{init}{beams}\n1.0 {process.split(maxsplit=1)[1]}\n{rest}")
    with pytest.warns(mb.InputWarning, match="placeholder. Using the mean weight"):
        sample = shower(path, mb.Card(), limit=8).events.sample
    right = shower(POWHEG, mb.Card(), limit=8).events.sample
    assert sample.weight_per_fb == pytest.approx(right.weight_per_fb, rel=0.01)
