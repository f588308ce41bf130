"""`mb.run` and `mb.scan_files`: the commands' results, and the cross sections of a file."""

import json
import re
import runpy
from pathlib import Path

import pytest
from commands import CHEAP, memnlo, refusal, stored
from numpy.testing import assert_allclose
from powheg_mock import ADAPTER, MOCK, compiled, run_directory

import memnlo_bridge as mb

OWN_SIGNAL = str(Path(__file__).parents[1] / "examples" / "own_signal.py")


def test_the_call_does_what_the_command_does(signal_events, tmp_path, capsys):
    events, lines = stored(signal_events[:30], tmp_path / "events.parquet"), []
    assert memnlo("run", events, *CHEAP, "--nuisances", "hh=0.1", "-o", tmp_path / "a") == 0
    found = mb.run(
        events, tmp_path / "b", order="lo", rel_tol=0.5, nuisances="hh=0.1", log=lines.append
    )
    for name in ("weights.parquet", "scan.json", "scan.png"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
    printed = capsys.readouterr().out.replace(str(tmp_path / "a"), str(tmp_path / "b"))
    assert printed == "\n".join([*lines, ""])
    assert mb.scan_files(tmp_path / "b", nuisances="hh=0.1").fits == found.fits


def test_an_own_signal_is_generated_weighed_and_fitted(tmp_path):
    example = runpy.run_path(OWN_SIGNAL, run_name="__main__")
    signal, fitted = example["HEAVY_TOP"], example["result"].fits["extended"]
    assert abs(fitted.best - 4) < 3 * fitted.sigma < 0.3

    events = stored(example["events"], tmp_path / "events.parquet")
    from_files = mb.run(events, tmp_path, signal=signal, order="lo").fits["extended"]
    assert from_files.best == pytest.approx(fitted.best)
    with pytest.raises(mb.InputError, match="heavy_top is your own process"):
        mb.scan_files(tmp_path)


def test_roc_says_that_it_makes_no_variations(tmp_path, capsys):
    options = "--variations", "scales", "--signal", tmp_path / "absent.lhe", "-o", tmp_path
    assert memnlo("roc", *options) == 2
    assert capsys.readouterr().err.startswith("warning: --variations has no effect")


def test_weights_of_a_back_end_are_normalised_by_it(tmp_path, monkeypatch, capsys):
    """The stand-in has an infinitely heavy top, and so another cross section."""
    monkeypatch.chdir(tmp_path)
    library = compiled(tmp_path / "mock.so", MOCK / "process.f90", *ADAPTER)
    powheg = "--powheg", library, run_directory(tmp_path / "run")
    heavy = mb.Card(top_mass_scheme="htl")
    events = stored(mb.generate("hh", 20, order="lo", card=heavy), tmp_path / "events.parquet")
    expected = 300 * mb.cross_section("hh", "lo", heavy, True, 0.005).at(1)
    built_in = 300 * mb.cross_section("hh", "lo", None, True, 0.005).at(1)
    assert abs(expected / built_in - 1) > 0.05

    assert memnlo("run", events, *CHEAP, *powheg, "--luminosity", 300, "-o", "a") == 0
    assert memnlo("scan", "a", *powheg, "--workers", 1, "-o", "b") == 0
    for folder in "ab":
        found = json.loads(Path(folder, "scan.json").read_text())
        assert_allclose(found["expected"]["hh"], expected, rtol=0.01)
    assert "back end," not in capsys.readouterr().err
    assert memnlo("scan", "a", "--workers", 1, "-o", "c") == 0
    assert re.search(
        r"^warning: .* built-in cross section normalises", capsys.readouterr().err, re.M
    )
    found = json.loads(Path("c", "scan.json").read_text())
    assert_allclose(found["expected"]["hh"], built_in, rtol=0.01)
    assert "--powheg LIBRARY" in " ".join(found["notes"])
    with pytest.warns(mb.InputWarning, match="another card or back end"):
        mb.inference.ensembles.pools.given_pool("a/weights.parquet", mb.Card(), 0, None)

    assert memnlo("weights", events, *CHEAP, "-o", "ours.parquet") == 0
    assert "leave --powheg out" in refusal(capsys, memnlo("scan", "ours.parquet", *powheg))
