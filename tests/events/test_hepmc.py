"""HepMC files written by the HepMC3 library."""

import gzip

import numpy as np
import pytest
from event_files import EVENT, OPEN, SHARP, hepmc, lhe, momentum, partons, read_noting, saved

import memnlo_bridge as mb
from memnlo_bridge.events.candidates import massless
from memnlo_bridge.events.formats import streams

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")

PAIR = [(25, momentum(150, 0.5, 1.0, 125)), (25, momentum(90, -1.0, -2.0, 125))]


@pytest.fixture
def text(tmp_path):
    return hepmc(tmp_path / "whole", {0: PAIR, 1: PAIR, 2: PAIR}).read_text()


@pytest.mark.parametrize("version", ["hepmc3", "hepmc2"])
def test_partons_give_what_the_same_lhe_file_gives(tmp_path, version):
    path = hepmc(tmp_path / "a", {0: PAIR, 1: PAIR, 2: PAIR}, version)
    events = mb.read_events(saved(path, gzip.compress(path.read_bytes())), OPEN)
    expected = mb.read_events(saved(tmp_path / "b", lhe([PAIR] * 3, [1, -2, 3])), OPEN)
    np.testing.assert_array_equal(events.momenta, expected.momenta)
    assert events.generator_weights.tolist() == [1, -2, 3]
    assert events.sample.weight_per_fb == pytest.approx(expected.sample.weight_per_fb)


@pytest.mark.parametrize("version", ["hepmc3", "hepmc2"])
def test_the_files_own_units_and_numbers(tmp_path, version):
    events = mb.read_events(hepmc(tmp_path / "a", {40: partons(EVENT)}, version, "MEV"), SHARP)
    np.testing.assert_allclose(events.momenta[0], massless(EVENT), rtol=1e-9)
    assert events.ids.tolist() == [40]


def test_showered_events_have_isolated_photons_and_cone_jets(tmp_path):
    hadrons = [momentum(50, -0.8, 1.5, 0.5), momentum(20, -0.7, 1.7, 0.1)]
    decay_photon, far = momentum(90, -0.9, 1.4), momentum(30, 2.0, 1.5, 0.1)
    first = [(321, hadrons[0]), (211, hadrons[1]), (22, decay_photon), (211, far)]
    second = [(211, EVENT[3]), (12, EVENT[3] / 2)]
    particles = [*partons(EVENT)[:2], (5, EVENT[2], (5, EVENT[2], *first)), (-5, EVENT[3], *second)]
    events, said = read_noting(hepmc(tmp_path / "a", {0: particles}), SHARP)
    assert "A b-jet is approximated" in said
    expected = np.array([*EVENT[:2], sum(hadrons) + decay_photon, EVENT[3]])
    np.testing.assert_allclose(events.momenta[0], massless(expected), rtol=1e-9)
    assert events.sample.weight_per_fb is None


def test_a_cut_off_file_gives_its_whole_events(tmp_path, text):
    events, said = read_noting(saved(tmp_path / "a", text[:-100]))
    assert "event 3 may be cut off" in said
    assert events.ids.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 25 8.", " 25 x.", "line 11, 'P 3 .* is damaged"),
        ("U GEV", "U TEV", "'U TEV MM', is damaged"),
        ("E 1 1 4", "E 1 1 5", "declares 5 particles and has 4"),
        ("E 1 1 4", "E 1 999999999 4", "declares 999999999 vertices"),
        ("Asciiv3-START", "Asciiv9-START", "no Asciiv3 or IO_GenEvent listing"),
    ],
)
def test_damage_is_named(tmp_path, text, old, new, cause):
    with pytest.raises(mb.InputError, match=cause):
        mb.read_events(saved(tmp_path / "a", text.replace(old, new, 1)), OPEN)


@pytest.mark.parametrize(("new", "cause"), [("V 0 ", "is damaged"), ("", "vertex is missing")])
def test_a_damaged_vertex_of_hepmc2_is_named(tmp_path, new, cause):
    text = hepmc(tmp_path / "a", {0: PAIR}, "hepmc2").read_text()
    with pytest.raises(mb.InputError, match=cause):
        mb.read_events(saved(tmp_path / "a", text.replace("V -1 ", new)), OPEN)


def test_limits_of_an_event(tmp_path, text, monkeypatch):
    with pytest.raises(mb.InputError, match="limit is 100,000"):
        mb.read_events(saved(tmp_path / "a", text.replace("P 3", "P 3\n" * 100_000 + "P 3", 1)))
    monkeypatch.setattr(streams, "MAX_EVENT_TEXT", 500)
    with pytest.raises(mb.InputError, match="over 500 characters"):
        mb.read_events(saved(tmp_path / "a", text))
