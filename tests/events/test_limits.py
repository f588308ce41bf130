"""Small files that would expand past memory or time are refused, with the limit."""

import gzip

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from event_files import OPEN, lhco, lhe, named, partons, random_events, saved, table_text

import memnlo_bridge as mb
from memnlo_bridge.core import limits, parquet
from memnlo_bridge.events import batches, reading
from memnlo_bridge.events.formats import delimited, streams

TRUE = random_events(30)
STARTS = {
    "lhe": "<LesHouchesEvents>\n",
    "lhe header": "<LesHouchesEvents>\n<header>\n",
    "lhe event": "<LesHouchesEvents>\n<event>\n",
    "hepmc": "HepMC::Asciiv3-START_EVENT_LISTING\nE 0 1 2\n",
    "lhco": "0 1 0\n",
    "csv": table_text(TRUE[:1]),
}


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(streams, "MAX_EVENT_LINES", 20)
    monkeypatch.setattr(streams, "MAX_EVENT_TEXT", 2000)
    monkeypatch.setattr(delimited, "MAX_GAP", (20, 2000))


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(("line", "limit"), [("", "20 lines"), ("#" * 500, "2,000 characters")])
def test_text_without_an_event(tmp_path, small_limits, start, line, limit):
    with pytest.raises(mb.InputError, match=f"over {limit}, the limit"):
        mb.read_events(saved(tmp_path / "a", STARTS[start] + f"{line}\n" * 30))


def test_each_event_starts_the_count_anew(tmp_path, small_limits):
    objects = [(0, 50, 0, 1, 0, 0), (0, 40, 1, 2, 0, 0), (4, 60, 0, 3, 5, 1), (4, 50, 1, 4, 5, 1)]
    texts = lhe(map(partons, TRUE)), table_text(TRUE), lhco(dict.fromkeys(range(30), objects))
    for text in texts:
        assert len(mb.read_events(saved(tmp_path / "a", text), OPEN)) == 30


@pytest.mark.parametrize(
    ("start", "block", "limit"),
    [
        ("", "\n" * 2**20, "first 50,000 lines"),
        (STARTS["lhe event"], "1 " * 2**19 + "\n", "67,108,864 characters"),
        (STARTS["lhe"], "<event>\n" * 2**10, "over 100 events without an end"),
        (STARTS["hepmc"], "V -1 0\n" * 2**17, "limit is 100,000"),
        (STARTS["hepmc"], "W" + " 1" * 2**20 + "\n", "1,048,576 characters"),
    ],
    ids=range(5),
)
@pytest.mark.filterwarnings("ignore::memnlo_bridge.InputWarning")
def test_the_real_limits_on_a_gigabyte(tmp_path, start, block, limit):
    data = gzip.compress(start.encode()) + gzip.compress(block.encode()) * 1024
    with pytest.raises(mb.InputError, match=limit):
        mb.read_events(saved(tmp_path / "a", data))


def test_a_batch_of_large_events_ends_early():
    sizes = [len(b) for b in batches.in_batches(range(5), lambda _: batches.BATCH_BYTES // 2)]
    assert sizes == [2, 2, 1]


@pytest.mark.parametrize(
    ("rows", "entries", "words"),
    [(1, 200_000, "limit is 100,000"), (50, 1000, "limit is 1,000,000")],
)
def test_lists_that_expand(tmp_path, monkeypatch, rows, entries, words):
    """Runs of one value take next to no room, even once decompressed."""
    lists = pa.ListArray.from_arrays(np.arange(rows + 1) * entries, np.ones(rows * entries))
    names = [f"{name}_{part}" for name in ("photon", "jet") for part in ("pt", "eta", "phi")]
    pq.write_table(pa.table(dict.fromkeys([*names, "jet_btag"], lists)), tmp_path / "a")
    monkeypatch.setattr(limits, "MAX_BLOCK", 10**6)
    with pytest.raises(mb.InputError, match=words):
        mb.read_events(tmp_path / "a")


def test_a_valid_file_that_expands_past_memory_is_not_called_damaged(tmp_path, monkeypatch):
    pq.write_table(pa.table(named(TRUE)), path := tmp_path / "a")
    for module in (limits, parquet, reading):
        monkeypatch.setattr(module, "memory_limit", lambda: 1000)
    monkeypatch.setattr(reading, "_SAMPLED", 100)
    words = "expands past the memory of this process, whose limit is 1,000 bytes"
    with pytest.raises(mb.InputError, match=words):
        parquet.read_parquet(path)
    with pytest.raises(mb.InputError, match=words):
        mb.read_events(path, OPEN)
    with pytest.raises(mb.InputError, match=words), parquet.open_parquet(path):
        pa.allocate_buffer(2**60)


def test_a_cell_of_too_much_text(tmp_path):
    columns = named(TRUE[:1]) | {"bjet1_e": ["1" * (limits.MAX_LINE + 1)]}
    pq.write_table(pa.table(columns), tmp_path / "a", compression="zstd")
    with pytest.raises(mb.InputError, match=r"bjet1_e .* 16,777,216 bytes in a row, the limit"):
        mb.read_events(tmp_path / "a")
