"""Chunks, memory, limits, files that hold no events, and `memnlo simulate`."""

import contextlib
import gzip
import io
import subprocess
import sys
import tracemalloc
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import uproot
from event_files import (
    EVENT,
    OPEN,
    SEEDED,
    lhco,
    lhe,
    named,
    partons,
    random_events,
    saved,
    table_text,
    with_input,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import POWHEG_EVENTS

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.core import limits
from memnlo_bridge.events import batches, iter_events

MANY = random_events(10_000)
LOOSE = OPEN.updated({"selection": {"bjet_pt": 50}})


@SEEDED
@given(st.integers(1, 10_000), st.integers(20, 6000))
def test_chunks_have_their_size_and_join_to_the_whole(count, chunk):
    source = np.concatenate([[EVENT * 2], MANY[:count]])
    whole, stream = mb.read_events(source, LOOSE), iter_events(source, LOOSE, 0, chunk)
    chunks = list(stream)
    full, rest = divmod(len(whole), chunk)
    assert [len(one) for one in chunks] == [chunk] * full + [rest] * (rest > 0)
    np.testing.assert_array_equal(np.concatenate(chunks), source[whole.ids])
    assert stream.sample == whole.sample
    assert whole.sample.cut_flow["read"] == len(source)


def test_simulated_events_do_not_depend_on_how_they_are_read(signal_events, monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 37)
    stream = iter_events(POWHEG_EVENTS, chunk=1)
    np.testing.assert_array_equal(np.concatenate(list(stream)), signal_events.momenta)
    assert stream.sample.cut_flow == signal_events.sample.cut_flow
    assert stream.sample.weight_per_fb == pytest.approx(signal_events.sample.weight_per_fb)


@pytest.mark.parametrize("text_of", [table_text, lambda events: lhe(map(partons, events))])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, text_of):
    monkeypatch.setattr(batches, "BATCH", 50)
    # A reader that kept its events would do so each time. Python fills its free lists only once.
    peaks = {200: [], 2000: []}
    for count in (200, 2000) * 3:
        path = saved(tmp_path / "a", text_of(MANY[:count]))
        tracemalloc.start()
        assert sum(map(len, iter_events(path, OPEN, chunk=50))) == count
        peaks[count].append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert min(peaks[2000]) - min(peaks[200]) < MANY[200:2000].nbytes / 2


def test_bad_arguments_are_refused_at_once():
    for keys, cause in (({"chunk": 0}, "chunk is 0"), ({"seed": -1}, "seed is -1")):
        with pytest.raises(mb.InputError, match=cause):
            iter_events(POWHEG_EVENTS, **keys)


def test_a_selection_that_leaves_nothing_warns():
    with pytest.warns(mb.InputWarning, match=r"no event passes .* photon pT: 0\)"):
        events = mb.read_events([EVENT], mb.Card(selection={"photon_pt": [900, 800]}))
    assert np.asarray(events).shape == (0, 4, 4)


def parquet_bytes():
    pq.write_table(pa.table(named(MANY[:3])), file := io.BytesIO())
    return file.getvalue()


def root_bytes(path, method="mktree"):
    with uproot.recreate(path) as file:
        getattr(file, method)("tree", named(MANY[:3]))
    return path.read_bytes()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"Dear colleague,\n", "starts with 'Dear colleague,'"),
        (b"PK\x03\x04" + bytes(40), "zip archive"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"\x28\xb5\x2f\xfd\x04", "zstd"),
        (b"root\x00" + bytes(40), "ROOT file .* is damaged"),
        (b"\x93NUMPY\x01", "Cannot read"),
        (parquet_bytes()[:-9], "Parquet file .* is damaged or cut off"),
        (gzip.compress(parquet_bytes()), "compressed Parquet file; unpack it"),
    ],
    ids=range(9),
)
def test_other_files_are_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(mb.InputError, match=cause):
        mb.read_events(saved(tmp_path / "a", content))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(mb.InputError, match="No such file"):
        mb.read_events(tmp_path / "a")
    with pytest.raises(mb.InputError, match="is a folder"):
        mb.read_events(tmp_path)


def test_limit_on_a_line(tmp_path):
    with pytest.raises(mb.InputError, match="line of over 16,777,216 characters"):
        mb.read_events(saved(tmp_path / "a", gzip.compress(b"1" * (2**24 + 1), 1)))


@pytest.mark.parametrize("form", ["parquet", "mktree", "mkrntuple"])
def test_limit_on_a_block(tmp_path, monkeypatch, form):
    path = tmp_path / "a"
    saved(path, parquet_bytes() if form == "parquet" else root_bytes(path, form))
    assert len(mb.read_events(path, OPEN)) == 3
    monkeypatch.setattr(limits, "MAX_BLOCK", 20)
    with pytest.raises(mb.InputError, match="once decompressed, and the limit is 20"):
        mb.read_events(path, OPEN)


SMALL = {
    "lhe": lhe(map(partons, MANY[:3])).encode(),
    "lhco": lhco(
        {
            i: [(0, 50, 0, 1, 0, 0), (0, 40, 1, 2, 0, 0), (4, 60, 0, 3, 5, 1), (4, 50, 1, 4, 5, 1)]
            for i in range(3)
        }
    ).encode(),
    "csv": table_text(MANY[:3]).encode(),
    "parquet": parquet_bytes(),
}


@settings(SEEDED, max_examples=200)
@given(st.sampled_from(list(SMALL)), st.floats(0, 1), st.integers(0, 40), st.binary(max_size=4))
def test_any_damage_gives_events_or_an_input_error(tmp_path_factory, form, where, lost, junk):
    start = int(where * len(SMALL[form]))
    data = SMALL[form][:start] + junk + SMALL[form][start + lost :]
    with contextlib.suppress(mb.InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", mb.InputWarning)
        events = mb.read_events(saved(tmp_path_factory.getbasetemp() / "damaged", data), OPEN)
        assert events.momenta.shape[1:] == (4, 4)
        assert len(events) <= events.sample.cut_flow["read"] <= 3


@pytest.mark.parametrize("name", ["out.parquet", "out.CSV"])
def test_simulate_writes_what_reads_back_bit_for_bit(tmp_path, signal_events, capsys, name):
    assert main(["simulate", str(POWHEG_EVENTS), "-o", str(tmp_path / name)]) == 0
    assert "isolation" in capsys.readouterr().out
    # A Parquet file says that it is ours, so the card's units are not for it.
    ours = name.endswith("parquet")
    events = mb.read_events(tmp_path / name, with_input(mb.Card(), units="mev" if ours else "gev"))
    for field in ("momenta", "ids", "generator_weights"):
        np.testing.assert_array_equal(getattr(events, field), getattr(signal_events, field))
    assert events.sample.weight_per_fb == (signal_events.sample.weight_per_fb if ours else None)


def test_simulate_refuses_an_ending_that_it_cannot_write(tmp_path, capsys):
    assert main(["simulate", str(POWHEG_EVENTS), "-o", str(tmp_path / "out.root")]) == 2
    assert "'.root'" in capsys.readouterr().err


def test_importing_the_package_loads_no_library_of_one_format():
    code = "import sys, memnlo_bridge; print(*{'uproot', 'awkward', 'pyhepmc'} & set(sys.modules))"
    assert not subprocess.check_output([sys.executable, "-c", code]).strip()
