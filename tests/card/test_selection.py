"""The cuts that an analysis adds to the default ones."""

import json

import numpy as np
import pytest
from event_files import EVENT, OPEN, momentum, random_events

import memnlo_bridge as mb
from memnlo_bridge.card.writing import write_card
from memnlo_bridge.core.kinematics import mass, pair_mass, pt


def test_cuts_on_m_hh_and_on_pt_over_m_yy():
    events = random_events(200)
    m_hh, m_yy = pair_mass(events), mass(events[:, 0] + events[:, 1])
    hard = (pt(events[:, 0]) > 0.6 * m_yy) & (pt(events[:, 1]) > 0.3 * m_yy)
    for cut, passes in (
        ({"m_hh": [600, np.inf]}, m_hh > 600),
        ({"m_hh": [500, 700]}, (m_hh > 500) & (m_hh < 700)),
        ({"photon_pt_over_m_yy": [0.6, 0.3]}, hard),
    ):
        assert 20 < passes.sum() < 180
        found = mb.read_events(events, OPEN.updated({"selection": cut}))
        assert found.ids.tolist() == np.flatnonzero(passes).tolist()


def test_measured_jets_are_cut_and_chosen_with_their_masses():
    """Its mass gives the second jet, of pT = 29 GeV, the energy of a massless one of 31 GeV."""
    jets = [EVENT[2], momentum(29, 0, -1.7, np.sqrt(31**2 - 29**2)), momentum(40, -1, -1.7)]
    columns = {
        f"{name}_{part}": [[p[i] for p in objects]]
        for name, objects in (("photon", EVENT[:2]), ("jet", jets))
        for i, part in enumerate(("e", "px", "py", "pz"))
    } | {"jet_btag": [[0.9, 0.8, 0.7]]}
    for kind, second in (("massless", 1), ("measured", 2)):
        card = mb.Card(selection={"jets": kind}, input={"btag_threshold": 0.5})
        np.testing.assert_array_equal(mb.read_events(columns, card).momenta[0, 3], jets[second])
    m_bb = mass(EVENT[2] + EVENT[3])
    window = {"jets": "measured", "m_bb": [m_bb - 1e-6, m_bb + 1e-6]}
    assert len(mb.read_events([EVENT], mb.Card(selection=window))) == 1


def test_an_open_end_is_plain_json_and_toml(tmp_path):
    card = mb.Card(selection={"m_hh": [350, np.inf]}, input={"columns": ["a"]})
    assert mb.Card().updated(json.loads(json.dumps(card.to_dict(), allow_nan=False))) == card
    write_card(card, tmp_path / "a.toml")
    assert mb.Card.load(tmp_path / "a.toml") == card


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"selection": {"m_hh": [400, 300]}}, r"\[low, high\]"),
        ({"selection": {"photon_pt_over_m_yy": [35, 25]}}, "give fractions"),
        ({"selection": {"jets": "massive"}}, "massless, measured"),
        ({"input": {"columns": "bdt"}}, "list of names"),
    ],
)
def test_bad_values(keys, words):
    with pytest.raises(mb.InputError, match=words):
        mb.Card(**keys)
