"""LHE files as generators write them, and as killed jobs leave them."""

import bz2
import gzip
import lzma
import re

import numpy as np
import pytest
from event_files import SEEDED, SHARP, lhe, partons, random_events, read_noting, saved
from hypothesis import given
from hypothesis import strategies as st
from reference import shared

import memnlo_bridge as mb
from memnlo_bridge.events.candidates import massless

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")

TRUE = massless(random_events(5))
WEIGHTS = [2.0, -1.0, 2.0, 2.0, 1.0]
TEXT = lhe(map(partons, TRUE), WEIGHTS)
CARD = SHARP.updated({"collinear_radius": 0})


def with_header(header):
    return lhe(map(partons, TRUE), WEIGHTS, header)


FORMS = {
    "plain": TEXT,
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "declaration": '<?xml version="1.0"?>\n' + TEXT,
    "fortran": re.sub(r"e([-+]\d)", r"D\1", TEXT),
    "attributes": TEXT.replace("<event>", "  <event npLO=' -1 ' id=\"3\">"),
    "shared lines": TEXT.replace("\n</event>\n", "</event>").replace("<event>\n", "<event> "),
    "optional lines": TEXT.replace(
        "</event>", "#pdf 21 21 0.1\n<rwgt>\n<wgt id='1'> 7 </wgt>\n</rwgt>\n1.0 2.0\n</event>"
    ),
    "groups": TEXT.replace("<event>", "<eventgroup>\n<event>").replace(
        "</event>", "</event>\n</eventgroup>"
    ),
    "tags in the header": with_header("<header>\n<event>\na & b < c\n</event>\n<init>\n</header>"),
    "tags in a comment": with_header("<!--\n<event>\n1 1 1\n</event>\n-->"),
    "open header": with_header("<header>\n<!-- never closed"),
    "code page": with_header("<header>\nGenève\n</header>").encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_events(tmp_path, form):
    events = mb.read_events(saved(tmp_path / "misnamed.root", FORMS[form]), CARD)
    np.testing.assert_allclose(np.asarray(events), TRUE, rtol=1e-9)
    assert events.ids.tolist() == [0, 1, 2, 3, 4]
    assert events.generator_weights.tolist() == WEIGHTS
    assert events.sample.weight_per_fb == pytest.approx(sum(WEIGHTS) / 2.0)


@SEEDED
@given(
    st.binary().map(lambda data: data.decode("latin-1")),
    st.sampled_from(["<event>", "</event>", "<!--", ""]),
)
def test_no_header_stops_a_read(tmp_path_factory, junk, tag):
    text = with_header(f"<header>\n{junk}\n{tag}\n{junk}\n</header>")
    events = mb.read_events(saved(tmp_path_factory.mktemp("lhe") / "a", text), CARD)
    assert events.generator_weights.tolist() == WEIGHTS


@SEEDED
@given(st.integers(TEXT.index("</event>") + 8, len(TEXT) - 2))
def test_a_file_cut_anywhere_warns_and_gives_its_whole_events(tmp_path_factory, end):
    events, said = read_noting(saved(tmp_path_factory.mktemp("lhe") / "a", TEXT[:end]), CARD)
    assert "cut off" in said
    np.testing.assert_allclose(events.momenta, TRUE[: TEXT[:end].count("</event>")], rtol=1e-9)


def test_powheg_file_that_is_cut_off():
    with pytest.warns(mb.InputWarning, match="cut off in event 666"):
        events = mb.read_events(shared("events/powheg_ggHH_NLO_14TeV_kl1.lhe"), CARD)
    assert events.sample.cut_flow["read"] == len(events) == 665
    assert np.sum(events.generator_weights < 0) == 31


def test_cut_off_gzip_gives_its_whole_events(tmp_path):
    true = massless(random_events(300))
    data = gzip.compress(lhe(map(partons, true)).encode())
    events, said = read_noting(saved(tmp_path / "a", data[: len(data) // 2]), CARD)
    assert "compressed data end early" in said
    assert 140 < len(events) <= 150
    np.testing.assert_allclose(events.momenta, true[: len(events)], rtol=1e-9)


def test_damaged_gzip_is_refused(tmp_path):
    data = bytearray(FORMS["gzip"])
    data[-6] ^= 0xFF
    with pytest.raises(mb.InputError, match="compressed data are damaged"):
        mb.read_events(saved(tmp_path / "a", bytes(data)), CARD)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("6 1 -1.0", "7 1 -1.0", "line 16 .* 7 whole particle lines"),
        ("6 1 -1.0", "5 1 -1.0", "line 16 .* 5 whole particle lines"),
        ("6 1 -1.0", "6 1 *****", r"'\*+' is not a number"),
        ("6 1 -1.0 100 0.007 0.1", "6", "first line is incomplete"),
        ("<event>\n6 1 -1.0", "<evnt>\n6 1 -1.0", "<event> tag is missing"),
        ("6 1 -1.0", "100001 1 -1.0", "100,001 particles .* limit is 100,000"),
    ],
)
def test_a_damaged_event_is_named(tmp_path, old, new, cause):
    with pytest.raises(mb.InputError, match=cause):
        mb.read_events(saved(tmp_path / "a", TEXT.replace(old, new)), CARD)


def test_joined_files_have_a_cross_section_only_if_they_agree(tmp_path):
    same = mb.read_events(saved(tmp_path / "a", TEXT + TEXT), CARD)
    assert (len(same), same.sample.weight_per_fb) == (10, pytest.approx(sum(WEIGHTS)))
    other = lhe(map(partons, TRUE), cross_section=2.0)
    mixed, said = read_noting(saved(tmp_path / "b", TEXT + other + other), CARD)
    assert "cross sections from 2 to 2000 fb" in said
    assert (len(mixed), mixed.sample.weight_per_fb) == (15, None)


def test_another_beam_energy_warns(tmp_path):
    with pytest.warns(mb.InputWarning, match="14000 GeV, and the card has 13000"):
        mb.read_events(saved(tmp_path / "a", TEXT), CARD.updated({"sqrt_s": 13000}))
