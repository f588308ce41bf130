"""Cards as people save them, and the [input] table."""

import json

import pytest
from event_files import SEEDED, saved
from hypothesis import given
from hypothesis import strategies as st

import memnlo_bridge as mb

TEXT = """# Genève
sqrt_s = 13000
[selection]
m_bb = [80.5, 160]
[input]
units = "MeV"
btag_threshold = -0.5
[input.branches]
jet_btag = "{branch}"
"""
CLEAN = TEXT.format(branch="GN2")
CARD = mb.Card(
    sqrt_s=13000,
    selection={"m_bb": (80.5, 160)},
    input={"units": "mev", "btag_threshold": -0.5, "branches": {"jet_btag": "GN2"}},
)


@SEEDED
@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n  \n"]),
    st.sampled_from([str.lower, str.upper, str.title]),
)
def test_encoding_line_ends_and_letter_case(tmp_path_factory, encoding, newline, case):
    text = case(TEXT.replace("{branch}", "{}")).format("GN2").replace("\n", newline)
    assert mb.Card.load(saved(tmp_path_factory.mktemp("card") / "a", text.encode(encoding))) == CARD


def test_a_card_copied_from_a_web_page(tmp_path):
    text = CLEAN.replace(" =", "\u00a0=").replace("-", "\u2212").replace('"GN2"', "\u201cGN2\u201d")
    assert mb.Card.load(saved(tmp_path / "a", f"```toml\n{text}```\n")) == CARD


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-0.5", "-0,5", "line 7.*'btag_threshold = -0,5'.*a point in decimals"),
        ("80.5", "80,5", r"m_bb is \[80, 5, 160\]; give two numbers"),
        ("# Genève", "My analysis", "'My analysis'.*# before a title"),
        ("13000", '"13000"', "without quotes"),
        ("13000", "1" + "0" * 400, "make it a number"),
        ("13000", "[" * 2000, "not valid TOML"),
        ("MeV", "TeV", "Unknown units 'tev'"),
        ("jet_btag", "jet_tag", "Did you mean 'jet_btag'"),
        ('"GN2"', "2", "give a name, in quotes"),
        ('"GN2"', '"GN2"\nJET_BTAG = "a"', "there twice"),
        ("btag_threshold = -0.5", "btag_bit = 0.5", "whole number"),
        ("[input.branches]\njet_btag", "branches", "make it a table"),
    ],
    ids=range(12),
)
def test_a_mistake_is_named(tmp_path, old, new, cause):
    with pytest.raises(mb.InputError, match=cause):
        mb.Card.load(saved(tmp_path / "a", CLEAN.replace(old, new)))


def test_limit_on_a_card(tmp_path):
    with pytest.raises(mb.InputError, match="over 16,777,216 bytes"):
        mb.Card.load(saved(tmp_path / "a", b"#" * (2**24 + 1)))


def test_the_input_table_survives_being_stored():
    stored = mb.Card().updated(json.loads(json.dumps(CARD.to_dict())))
    assert stored == CARD
    assert hash(stored) == hash(CARD)
