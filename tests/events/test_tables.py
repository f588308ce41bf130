"""Tables with one row for each event: CSV as people save it, Parquet, flat trees and arrays."""

import gzip
import re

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
    SEEDED,
    momentum,
    named,
    random_events,
    read_noting,
    saved,
    table_text,
    with_input,
)
from hypothesis import given
from hypothesis import strategies as st

import memnlo_bridge as mb
from memnlo_bridge.card.input import OBJECTS
from memnlo_bridge.events.events import COLUMNS

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")

TRUE = random_events(4)
TEXT = table_text(TRUE)
HEADER, *ROWS = TEXT.splitlines()
CELL = ROWS[1].split(",")[0]


def joined(*lines):
    return "\n".join(lines) + "\n"


@SEEDED
@given(
    seed=st.integers(0, 1000),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", " ,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.sampled_from([[], ["Événements, run 3", ""], ["# a comment"], ["sep=;"]]),
    order=st.permutations(range(16)),
    flags=st.sets(st.sampled_from(["index", "quotes", "empty rows", "gzip"])),
)
def test_a_table_as_people_save_it_gives_the_same_bits(
    tmp_path_factory, seed, dialect, encoding, newline, case, title, order, flags
):
    true, (separator, mark) = random_events(3, seed), dialect
    lines = list(title)
    for i, line in enumerate(table_text(true, ";", mark).splitlines()):
        cells = [case(line).split(";")[place] for place in order]
        cells = [str(i or "")] * ("index" in flags) + cells
        lines.append(separator.join(f'"{c}"' if "quotes" in flags else c for c in cells))
        lines += ["", separator * 15] * ("empty rows" in flags)
    data = newline.join(lines).encode(encoding)
    path = saved(
        tmp_path_factory.mktemp("csv") / "a", gzip.compress(data) if "gzip" in flags else data
    )
    np.testing.assert_array_equal(mb.read_events(path, OPEN).momenta, true)


@pytest.mark.parametrize(
    "text",
    [
        "# " + TEXT,
        joined("# columns: " + HEADER, HEADER, *ROWS),
        joined(HEADER, *ROWS[:2], HEADER, *ROWS[2:]),
        joined(HEADER, ",".join(["GeV"] * 16), *ROWS),
        joined(",".join(f"{c.replace('_', ' ')} [GeV]" for c in COLUMNS), *ROWS),
        joined(HEADER + ",note", *(row + ',"two\nlines, #1"' for row in ROWS)),
        joined(HEADER, "# a remark", *ROWS),
        joined("```csv", HEADER, *ROWS, "```"),
        TEXT.replace("-", "\N{MINUS SIGN}"),
        TEXT.replace("\n", ",\n"),
        TEXT.replace(".", "\N{FULLWIDTH FULL STOP}"),
    ],
)
def test_further_forms_of_a_table(tmp_path, text):
    np.testing.assert_array_equal(mb.read_events(saved(tmp_path / "a", text), OPEN).momenta, TRUE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT.replace(CELL, "about 7"), "Line 3, column photon1_e of a, has 'about 7'"),
        (TEXT.replace(CELL, "#DIV/0!"), "Line 3, .* has '#DIV/0!'"),
        (TEXT.replace(CELL, '"1,234"'), "decimals or for thousands"),
        (table_text(TRUE, ";", ",").replace(CELL.replace(".", ","), "1.234"), "or for thousands"),
        (table_text(TRUE, ",", ","), "Line 2 of a has 32 cells, and its header has 16"),
        (TEXT[:-60], "Line 5 of a has 1. cells"),
        (TEXT.replace(CELL, '"' + CELL), "Check its quotes"),
        (TEXT.replace("bjet2_pz", "bjet2_z"), "no column bjet2_pz. Its nearest names are: bjet2_z"),
        (TEXT.replace("bjet2_pz", "Photon1_E"), "both 'photon1_e' and 'Photon1_E'"),
        (TEXT.replace("photon1_e", "photon1_e (MeV)"), 'Set units = "mev"'),
        (joined(HEADER, ",".join(["MeV"] * 16), *ROWS), 'Set units = "mev"'),
        (joined(HEADER + ",event", *(row + ",1.5" for row in ROWS)), "Write a whole number"),
        (joined("," + HEADER, "0," + ROWS[0], "Total," + ROWS[0]), "'Total', is no event"),
        pytest.param("title\n" * 1001 + TEXT, "in its first 1,000 lines", id="long title"),
        pytest.param(TEXT.replace(CELL, "1" * 131_073), r"field limit \(131072\)", id="long cell"),
        (joined(*ROWS), "give it a header"),
        (HEADER, "no events in a"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_named(tmp_path, text, cause):
    with pytest.raises(mb.InputError, match=cause):
        mb.read_events(saved(tmp_path / "a", text), OPEN)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "inf"])
def test_a_missing_value_keeps_its_event(tmp_path, cell):
    events, said = read_noting(saved(tmp_path / "a", TEXT.replace(CELL, cell)))
    assert "not finite in 1 of the events" in said
    assert np.isfinite(events.momenta).all(axis=(1, 2)).tolist() == [True, False, True, True]


def test_rows_that_look_like_comments_are_counted(tmp_path):
    events, said = read_noting(saved(tmp_path / "a", TEXT.replace(CELL, "#" + CELL)))
    assert "left out: 1, from line 3 on" in said
    np.testing.assert_array_equal(events.momenta, TRUE[[0, 2, 3]])


@pytest.mark.parametrize("thousands", [",", "\N{NO-BREAK SPACE}"])
def test_mev_needs_the_card_and_is_noticed_without(tmp_path, thousands):
    grouped = re.sub(r"(\d)(\d{3}\.)", rf"\1{thousands}\2", table_text(1000 * TRUE, "\t"))
    path = saved(tmp_path / "a", grouped)
    np.testing.assert_allclose(mb.read_events(path, with_input(units="MeV")).momenta, TRUE, 1e-15)
    assert 'set units = "MeV"' in read_noting(path)[1]
    assert 'set units = "GeV"' in read_noting(TRUE, with_input(units="MeV"))[1]


def write(form, columns, path):
    if form == "parquet":
        pq.write_table(pa.table(columns), path, row_group_size=3)
    elif form == "csv":
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        saved(path, joined(",".join(columns), *(",".join(map(repr, row)) for row in rows)))
    elif form in ("ttree", "rntuple"):
        with uproot.recreate(path) as file:
            (file.mktree if form == "ttree" else file.mkrntuple)("folder/tree", columns)
            file.mktree("bookkeeping", {"sum": np.ones(1)})
    else:
        return {
            "dict": dict,
            "awkward": ak.zip,
            "arrow": pa.table,
            "records": lambda c: np.rec.fromarrays(list(c.values()), names=list(c)),
        }[form](columns)
    return path


FORMS = ["parquet", "csv", "ttree", "rntuple", "dict", "awkward", "arrow", "records"]


@pytest.mark.parametrize("form", FORMS)
def test_every_table_keeps_momenta_ids_and_weights(tmp_path, form):
    ids, weights = 2**60 + np.array([5, 3, 9, 1]), np.array([1.5, -2.0, 0.0, 1.0])
    columns = named(TRUE[:, [1, 0, 3, 2]]) | {"eventNumber": ids, "weight": weights}
    events = mb.read_events(write(form, columns, tmp_path / "a"), OPEN)
    np.testing.assert_array_equal(events.momenta, TRUE)
    np.testing.assert_array_equal(events.ids, ids)
    np.testing.assert_array_equal(events.generator_weights, weights)


@pytest.mark.parametrize("form", ["parquet", "csv", "ttree"])
def test_a_branch_map_with_pt_eta_phi_and_mass_in_mev(tmp_path, form):
    columns, branches = {}, {}
    for i, (name, values) in enumerate(zip(OBJECTS, PHOTONS + BJETS, strict=True)):
        for part, value in zip(("pt", "eta", "phi", "mass"), values, strict=True):
            if value:
                columns[f"{part}{i}"] = np.array([value * (1000 if part in ("pt", "mass") else 1)])
                branches[f"{name}_{part}"] = f"{part}{i}"
    source = write(form, columns, tmp_path / "a")
    card = with_input(mb.Card(), units="MeV", branches=branches)
    np.testing.assert_allclose(mb.read_events(source, card).momenta[0], EVENT, rtol=1e-14)
    with pytest.raises(mb.InputError, match="no column 'eta7', which the card gives for bjet2_eta"):
        mb.read_events(source, with_input(card, branches=branches | {"bjet2_eta": "eta7"}))


def test_several_trees_need_a_choice(tmp_path):
    with uproot.recreate(tmp_path / "a") as file:
        file.mktree("nominal", named(TRUE))
        file.mktree("shifted", named(TRUE[:1]))
    path = (tmp_path / "a").rename(tmp_path / "a.root:b")
    with pytest.raises(mb.InputError, match="trees nominal, shifted"):
        mb.read_events(path, OPEN)
    with pytest.raises(mb.InputError, match="Did you mean 'shifted'"):
        mb.read_events(path, with_input(tree="shift"))
    assert len(mb.read_events(path, with_input(tree="shifted"))) == 1


def test_arrays_of_momenta(tmp_path):
    np.save(tmp_path / "a.npy", TRUE)
    records = {
        name: ak.zip({c.partition("_")[2]: v for c, v in named(TRUE).items() if name in c})
        for name in OBJECTS
    }
    for source in (
        TRUE,
        TRUE.tolist(),
        ak.Array(TRUE.tolist()),
        tmp_path / "a.npy",
        ak.zip(records),
    ):
        events = mb.read_events(source, OPEN)
        np.testing.assert_array_equal(np.asarray(events), TRUE)
        assert events.ids.tolist() == [0, 1, 2, 3]
    assert mb.read_events(events[2:], OPEN).ids.tolist() == [2, 3]
    assert "order is E, px, py, pz" in read_noting(np.roll(TRUE, -1, axis=-1))[1]
    assert "not finite in 1 of" in read_noting(np.ma.masked_equal(TRUE, TRUE[0, 0, 0]))[1]
    for wrong in (TRUE[0], None, {"photon1_e": [1.0], "photon1_px": []}):
        with pytest.raises(mb.InputError):
            mb.read_events(wrong)


def test_cuts_see_a_jets_energy_and_direction():
    """With its mass, a jet of pT = 29 GeV has the energy of a massless one of 31 GeV."""
    events = np.array([EVENT, EVENT])
    events[:, 3] = momentum(29, 0, -1.7), momentum(29, 0, -1.7, np.sqrt(31**2 - 29**2))
    assert mb.read_events(events).ids.tolist() == [1]
