"""`memnlo scan` over shards, and `memnlo run`."""

import json
from dataclasses import replace

import numpy as np
import pytest
from commands import CHEAP, memnlo, refusal, stored, weigh
from event_files import saved

import memnlo_bridge as mb
from memnlo_bridge.method.batch.shards import load_shards

SHARDS = ("0.parquet", "1.root", "2.parquet")
PER_FB = (1500.0, 1000.0)


def sample(events, per_fb):
    events = replace(events, generator_weights=np.ones(len(events)))
    return replace(events, sample=replace(events.sample, weight_per_fb=per_fb))


@pytest.fixture(scope="module")
def folder(tmp_path_factory, signal_events):
    """Two runs of one process, weighed whole and in three shards."""
    folder = tmp_path_factory.mktemp("shards")
    inputs = [
        stored(sample(signal_events[rows], per_fb), folder / name)
        for name, rows, per_fb in zip("ab", (slice(60), slice(60, 100)), PER_FB, strict=True)
    ]
    assert weigh(*inputs, "-o", folder / "whole.parquet") == 0
    for number, name in enumerate(SHARDS):
        assert weigh(*inputs, "-o", folder / name, "--shard", f"{number}/3") == 0
    return folder


@pytest.fixture(autouse=True)
def inside(folder, monkeypatch):
    monkeypatch.chdir(folder)


def test_shards_give_the_scan_of_the_whole(tmp_path):
    assert memnlo("scan", "whole.parquet", "-o", tmp_path / "whole.json") == 0
    assert memnlo("scan", *reversed(SHARDS), "-o", tmp_path / "shards.json") == 0
    whole, shards = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("whole", "shards"))
    assert shards["observed"] == whole["observed"] == 100
    assert shards["luminosity"] == pytest.approx(sum(PER_FB)) == whole["luminosity"]
    for name in ("kinematic", "yield", "extended"):
        np.testing.assert_allclose(shards["curves"][name], whole["curves"][name], atol=1e-7)


def test_missing_shards_take_their_luminosity_with_them(folder, tmp_path, capsys):
    assert "Missing 1 of 3 shards: 2/3" in refusal(capsys, memnlo("scan", *SHARDS[:2]))
    assert "Missing 2 of 3" in refusal(capsys, memnlo("scan", SHARDS[0]))
    assert memnlo("scan", *SHARDS[:2], "--allow-missing", "-o", tmp_path / "scan.json") == 0
    assert "warning: Missing 1 of 3" in capsys.readouterr().err
    result = json.loads((tmp_path / "scan.json").read_text())
    assert result["observed"] == 30 + 40
    assert result["luminosity"] == pytest.approx(PER_FB[0] / 2 + PER_FB[1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a", "b", "--shard", "3/3"], "both shard 0/3"),
        (["a", "b", "--shard", "2/4"], "a split into 4 shards, not 3"),
        (["a", "--shard", "2/3"], "other input files"),
        (["b", "a", "--shard", "2/3"], "other input files"),
        (["a", "b", "--shard", "2/3", "--card", "card.toml"], "pt_cut = 5.0, not 10.0"),
    ],
)
def test_a_foreign_shard_is_refused(folder, tmp_path, arguments, cause, capsys):
    saved(folder / "card.toml", "pt_cut = 5")
    assert weigh(*arguments, "-o", tmp_path / "other.parquet") == 0
    status = memnlo("scan", *SHARDS[:2], tmp_path / "other.parquet", "--allow-missing")
    assert cause in refusal(capsys, status)


def test_one_file_in_two_shards_is_refused(tmp_path, capsys):
    outputs = [tmp_path / f"{number}.parquet" for number in range(2)]
    for number, output in enumerate(outputs):
        assert weigh("a", "a", "--shard", f"{number}/2", "-o", output) == 0
    assert "would count twice" in refusal(capsys, memnlo("scan", *outputs))


@pytest.mark.parametrize(("per_fb", "warned"), [(None, False), (10.0, True)])
def test_a_mixture_has_no_cross_section(tmp_path, signal_events, per_fb, warned, capsys):
    other = stored(sample(signal_events[100:150], per_fb), tmp_path / "other")
    assert weigh("a", other, "-o", tmp_path / "w.parquet") == 0
    assert mb.load_weights(tmp_path / "w.parquet").events.sample.weight_per_fb is None
    assert ("not runs of one process" in capsys.readouterr().err) == warned


def test_saved_weights_are_scanned_alone(tmp_path, capsys):
    events, weights = mb.load_weights("whole.parquet")
    mb.save_weights(tmp_path / "w.parquet", events, [weights["hh"]])
    assert len(load_shards([tmp_path / "w.parquet"]).events) == 100
    assert "no shard" in refusal(capsys, memnlo("scan", SHARDS[0], tmp_path / "w.parquet"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a"], "holds no weights"),
        (["missing"], "Cannot open missing"),
        ([__file__], "not a whole Parquet or ROOT file"),
        (["whole.parquet", "--range", 3, 1], "the lower first"),
        (["whole.parquet", "--luminosity", -1], "luminosity is -1"),
        (["whole.parquet", "--workers", 0], "--workers is 0"),
        (["whole.parquet", "-o", "scan.txt"], "Cannot write to scan.txt"),
    ],
)
def test_scan_refuses(arguments, cause, capsys):
    assert cause in refusal(capsys, memnlo("scan", *arguments))


def test_run_keeps_the_results_of_another_input(tmp_path, capsys):
    def run(*arguments):
        return memnlo("run", *CHEAP, "-o", tmp_path, *arguments)

    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    assert run("a", "b") == 0
    first = contents()
    assert set(first) == {"weights.parquet", "scan.json", "scan.png"}
    assert first["scan.png"].startswith(b"\x89PNG")
    assert json.loads(first["scan.json"])["observed"] == 100
    assert "other input" in refusal(capsys, run("a"))
    assert "luminosity = None, not 3.0" in refusal(capsys, run("a", "b", "--luminosity", 3))
    assert run("a", "b") == 0
    assert contents() == first

    (tmp_path / "weights.parquet").unlink()
    assert "scan.json exists" in refusal(capsys, run("a"))
    assert run("a", "--overwrite") == 0
    assert json.loads(contents()["scan.json"])["observed"] == 60


@pytest.mark.parametrize("arguments", [[], ["a", "--example"]])
def test_run_needs_events_or_the_example(arguments):
    with pytest.raises(SystemExit, match="2"):
        memnlo("run", *arguments)
