import json
import re
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest
import uproot
from commands import memnlo, refusal, stored, weigh
from event_files import saved
from reference import CASES, DATA

import memnlo_bridge as mb
from memnlo_bridge.core import table_files as tables
from memnlo_bridge.method.batch import load_shards, weigh_files
from memnlo_bridge.method.batch.job import Shard
from memnlo_bridge.method.processes import Process, hypothesis

NO_CANDIDATES = "photon1_e,photon1_px,photon1_py,photon1_pz," + ",".join(
    f"{name}_{part}" for name in ("photon2", "bjet1", "bjet2") for part in ("e", "px", "py", "pz")
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, signal_events):
    monkeypatch.chdir(tmp_path)
    stored(signal_events[:20], tmp_path / "a.parquet")
    stored(signal_events[20:31], tmp_path / "b.parquet")
    saved(tmp_path / "empty.csv", NO_CANDIDATES + "\n")
    saved(tmp_path / "card.toml", "[selection]\nbjet_pt = 31\n")


def test_one_row_for_each_selected_event(tmp_path, signal_events, capsys):
    before = set(tmp_path.iterdir())
    assert weigh(DATA / "powheg_hh_kl1.lhe.gz", "-o", "w.parquet", "--chunk", 50) == 0
    assert set(tmp_path.iterdir()) - before == {tmp_path / "w.parquet"}
    events, weights = mb.load_weights("w.parquet")
    expected = mb.weights(signal_events, order="lo", rel_tol=0.5)
    np.testing.assert_array_equal(events, signal_events)
    np.testing.assert_array_equal(events.ids, signal_events.ids)
    np.testing.assert_array_equal(weights["hh"].coefficients, expected.coefficients)
    assert events.sample.weight_per_fb == signal_events.sample.weight_per_fb
    assert events.sample.cut_flow == signal_events.sample.cut_flow
    out, err = capsys.readouterr()
    assert "m_bb" in out and f"hh weights: {len(events)} ok." in out and not err


def test_rows_name_their_file_and_an_empty_file_stops_nothing(tmp_path, signal_events, capsys):
    saved(tmp_path / "list", "# more\nempty.csv\n\nb.parquet\n")
    assert weigh("a.parquet", "@list", "-o", "w.parquet", "--process", "hh,zh") == 0
    table = pq.read_table("w.parquet")
    assert table["input_file"].to_pylist() == ["a.parquet"] * 20 + ["b.parquet"] * 11
    assert table["event_id"].to_pylist() == signal_events.ids[:31].tolist()
    events, weights = mb.load_weights("w.parquet")
    assert list(weights) == ["hh", "zh"] and events.sample.cut_flow["read"] == 31
    assert "no events in empty.csv" in capsys.readouterr().err


def test_variations_are_kept_and_tell_jobs_apart(signal_events, capsys):
    assert weigh("b.parquet", "-o", "w.parquet", "--variations", "scales", "--chunk", 6) == 0
    found = mb.load_weights("w.parquet").weights["hh"].variations
    expected = mb.weights(signal_events[20:31], order="lo", rel_tol=0.5, variations="scales")
    assert found and list(found) == list(expected.variations)
    for name, one in expected.variations.items():
        np.testing.assert_array_equal(found[name].coefficients, one.coefficients)
    message = refusal(capsys, weigh("b.parquet", "-o", "w.parquet"))
    assert "hh.variations" in message and len(message) < 400


def test_bad_events_get_a_status(tmp_path, signal_events, capsys):
    momenta = signal_events.momenta[:6].copy()
    momenta[1, 0, 0], momenta[4, 3, 2] = np.nan, np.inf
    stored(replace(signal_events[:6], momenta=momenta), tmp_path / "bad.parquet")
    assert weigh("bad.parquet", "-o", "w.parquet", "--chunk", 1) == 0
    assert pq.read_table("w.parquet")["hh_status"].to_pylist() == [0, 2, 0, 0, 2, 0]
    assert "hh weights: 4 ok, 2 invalid event." in capsys.readouterr().out


@pytest.mark.parametrize("name", ["w.parquet", "w.root"])
def test_no_selected_event_gives_no_rows(tmp_path, name, capsys):
    saved(tmp_path / "card.toml", "[selection]\nbjet_pt = 5000\n")
    assert weigh("a.parquet", "-o", name, "--card", "card.toml") == 0
    assert len(load_shards([tmp_path / name]).events) == 0
    assert "no event passes" in capsys.readouterr().err


def test_the_bytes_do_not_depend_on_the_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "GROUP", 8)
    for chunk in (3, 100):
        assert weigh("a.parquet", "b.parquet", "-o", f"{chunk}.parquet", "--chunk", chunk) == 0
    assert (tmp_path / "3.parquet").read_bytes() == (tmp_path / "100.parquet").read_bytes()
    assert pq.ParquetFile("3.parquet").num_row_groups == 4


def test_root_holds_what_parquet_does(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "GROUP", 8)
    for name in ("w.root", "w.root", "w.parquet"):
        assert weigh("a.parquet", "b.parquet", "-o", name) == 0
    table = pq.read_table("w.parquet")
    with uproot.open("w.root") as file:
        assert file["weights"].classname == "TTree"
        columns = file["weights"].arrays(library="np")
    assert {name: values.tolist() for name, values in columns.items()} == table.to_pydict()
    assert (
        load_shards([tmp_path / "w.root"]).events.sample == mb.load_weights("w.parquet")[0].sample
    )
    assert all(json.loads(value) for value in table.schema.metadata.values())


def test_the_same_command_again_leaves_the_output(tmp_path, capsys):
    assert weigh("a.parquet", "-o", "w.parquet") == 0
    before = (tmp_path / "w.parquet").stat()
    capsys.readouterr()
    assert weigh(tmp_path / "a.parquet", "-o", "w.parquet", "--chunk", 5) == 0
    assert (tmp_path / "w.parquet").stat().st_ino == before.st_ino
    out = capsys.readouterr().out
    assert "already holds" in out and "hh weights: 20 ok" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.parquet", "--card", "card.toml"], "hh.card.selection.bjet_pt = 30.0, not 31.0"),
        (["a.parquet", "--seed", 1], "hh.seed = 0, not 1"),
        (["a.parquet", "--process", "hh,zh"], "processes = ['hh'], not ['hh', 'zh']"),
        (["a.parquet", "--shard", "1/2"], "shard 0/1, not 1/2"),
        (["b.parquet"], "other input"),
    ],
)
def test_other_results_are_replaced_only_when_asked(tmp_path, arguments, cause, capsys):
    assert weigh("a.parquet", "-o", "w.parquet") == 0
    before = (tmp_path / "w.parquet").read_bytes()
    message = refusal(capsys, weigh(*arguments, "-o", "w.parquet"))
    assert cause in message and "--overwrite" in message
    assert (tmp_path / "w.parquet").read_bytes() == before
    assert weigh(*arguments, "-o", "w.parquet", "--overwrite") == 0
    assert (tmp_path / "w.parquet").read_bytes() != before


def test_a_change_deep_inside_an_input_is_seen(tmp_path, signal_events, capsys):
    momenta = np.zeros((2000, 4, 4))
    for row in (1000, 1001):
        momenta[row] = signal_events.momenta[0]
        np.save("events.npy", momenta)
        status = weigh("events.npy", "-o", "w.parquet")
    assert "have changed since" in refusal(capsys, status)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.lhe"], "Cannot open missing.lhe"),
        (["."], "is a folder"),
        (["@missing"], "Cannot open the list missing"),
        (["@a.parquet"], "no list of files"),
        (["empty.csv"], "no events in empty.csv"),
        (["card.toml"], "card.toml starts with"),
        (["a.parquet", "./a.parquet"], "would count twice"),
        (["a.parquet", "-o", "a.parquet", "--overwrite"], "also an input"),
        (["a.parquet", "-o", "b.parquet"], "was not written by"),
        (["a.parquet", "-o", "card.toml"], "was not written by"),
        (["a.parquet", "--process", "tht"], "Did you mean 'tth'"),
        (["a.parquet", "--shard", "3/2"], "--shard is '3/2'"),
        (["a.parquet", "--shard", "0/0"], "--shard is '0/0'"),
        (["a.parquet", "--chunk", 0], "--chunk is 0"),
        (["a.parquet", "--workers", 0], "--workers is 0"),
        (["a.parquet", "--jobs", 2], "need --cluster"),
        (["a.parquet", "--scheduler", ""], "--scheduler is empty"),
        (["a.parquet", "--cluster", "slurm", "--cluster-option", "memory"], "KEY=VALUE"),
    ],
)
def test_refusals_change_nothing(tmp_path, arguments, cause, capsys):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in refusal(capsys, weigh("-o", "w.parquet", *arguments))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("files", range(1, 7))
@pytest.mark.parametrize("total", [1, 2, 5])
def test_shards_take_each_event_once(files, total):
    shares = [share for number in range(total) for share in Shard(number, total).slices(files)]
    taken = [(s.number, row) for s in shares for row in range(s.offset, 11, s.stride)]
    assert sorted(taken) == [(number, row) for number in range(files) for row in range(11)]


def test_endings_that_name_another_format(tmp_path, signal_events, capsys):
    events = stored(signal_events[:2], tmp_path / "events.parquet")
    for name, warns in {"w.csv": True, "w.parquet": False}.items():
        assert weigh(events, "-o", tmp_path / name) == 0
        assert ("will be a Parquet file" in capsys.readouterr().err) == warns
    assert ".lhe" in refusal(capsys, memnlo("generate", "-o", tmp_path / "events.txt"))


def test_a_users_process_is_weighed_anew_since_its_code_may_have_changed(signal_events):
    for name in ("zh", "hh"):
        own = Process("own", lambda order, card, name=name: hypothesis(name, order, card))
        done = weigh_files("b.parquet", "w.parquet", own, "lo", rel_tol=0.5)
        expected = mb.weights(signal_events[20:31], name, "lo", rel_tol=0.5)
        found = load_shards("w.parquet").weights["own"]
        np.testing.assert_array_equal(found.coefficients, expected.coefficients)
        assert sum(done.statuses["own"]) == 11


def test_events_that_two_files_share_are_named(tmp_path, signal_events, capsys):
    stored(signal_events[15:25], tmp_path / "c.parquet")
    repeats = "c.parquet.* repeats events of a.parquet. In all, 5 selected"
    assert weigh("a.parquet", "c.parquet", "-o", "w.parquet") == 0
    assert re.search(repeats, capsys.readouterr().err)
    for shard in range(3):
        arguments = ("-o", f"{shard}.parquet", "--shard", f"{shard}/3")
        assert weigh("a.parquet", "c.parquet", *arguments) == 0
    for outputs in (["w.parquet"], [f"{shard}.parquet" for shard in range(3)]):
        with pytest.warns(mb.InputWarning, match=repeats):
            load_shards(outputs)


def test_shards_keep_what_their_files_say_of_the_sample(capsys):
    files = ("a.parquet", "b.parquet")
    for shard in range(3):
        assert weigh(*files, "-o", f"{shard}.parquet", "--shard", f"{shard}/3") == 0
    assert weigh(*files, "-o", "w.parquet") == 0 and not capsys.readouterr().err
    sample = load_shards("w.parquet").events.sample
    assert load_shards([f"{shard}.parquet" for shard in range(3)]).events.sample == sample
    first, second = (mb.read_events(name).sample for name in files)
    assert sample.made_with == first.made_with and "response" in sample.made_with
    assert sample.weight_sum == first.weight_sum + second.weight_sum
    assert sample.weight_name == first.weight_name


def test_files_that_are_normalised_differently_are_named(capsys):
    files = [CASES / f"mixed_norm/{name}.lhe.gz" for name in ("average", "sum")]
    assert weigh(*files, "-o", "w.parquet") == 0
    assert "So 49 events count as 21.9" in capsys.readouterr().err
