"""`memnlo study`, at a small size."""

import json

import pytest
from commands import memnlo, refusal
from reference import DATA

from memnlo_bridge.inference.ensembles import belt, pools
from memnlo_bridge.study import checks
from memnlo_bridge.study.paper import ROWS
from memnlo_bridge.study.setting import REFERENCE
from memnlo_bridge.theory.pdf.locate import DEFAULT_SET, EMBEDDED


def test_the_study_makes_its_figures_and_resumes(tmp_path, monkeypatch, capsys):
    for module, name, value in (
        (belt, "TOYS", 20),
        (pools, "TRAINING_EVENTS", 300),
        (checks, "EVENTS", 150),
    ):
        monkeypatch.setattr(module, name, value)
    command = "study", "-o", tmp_path, "--pool", 40, "--rel-tol", 0.4, "--workers", 1, "--n"
    assert memnlo(*command, 12) == 0
    assert "The step spectra is left out" in capsys.readouterr().out
    figures = {"times", "block_n", "roc", "scan", "ensemble", "summary"}
    assert {path.stem for path in tmp_path.glob("*.png")} == figures
    rows = json.loads((tmp_path / "rows.json").read_text())["result"]
    assert all(rows[name]["n"] == 12 for name in ROWS)
    assert rows["All backgrounds"]["expected_bbyy"] == pytest.approx(242, rel=0.04)
    assert rows["All backgrounds"]["asimov_sigma"] > rows["Signal only"]["asimov_sigma"]
    tables = (tmp_path / "tables.md").read_text()
    assert f"| Signal only | {rows['Signal only']['kappa_mean']:.3f} (1.037) |" in tables

    def kept():
        return {path: path.stat().st_mtime_ns for path in (tmp_path / "pools").iterdir()}

    before = kept()
    (tmp_path / "scan.png").unlink()
    (tmp_path / "roc.json").write_text('{"result": ')
    min((tmp_path / "steps").iterdir(), key=lambda path: path.stat().st_mtime_ns).write_text("")
    assert memnlo(*command, 12) == 0
    assert capsys.readouterr().out.count("already done") == 5
    assert "tth" in json.loads((tmp_path / "roc.json").read_text())["result"]["curves"]
    assert (tmp_path / "scan.png").exists()
    assert (tmp_path / "tables.md").read_text() == tables
    assert memnlo(*command, 13, "--steps", "scan") == 0
    assert "already done" not in capsys.readouterr().out
    assert kept() == before


@pytest.mark.parametrize("step", ["powheg", "roc_showered"])
def test_the_steps_on_events_of_other_generators(step, tmp_path, monkeypatch):
    if step == "roc_showered":
        pytest.importorskip("pythia8mc")
        pytest.importorskip("fastjet")
    monkeypatch.setattr(belt, "TOYS", 20)
    monkeypatch.setattr(checks, "SHOWERED", 600)
    monkeypatch.setitem(REFERENCE, "pdf", EMBEDDED / DEFAULT_SET)
    monkeypatch.delitem(REFERENCE, "published")
    options = "--pool", 40, "--rel-tol", 0.4, "--workers", 1, "--n", 50, "--steps", step
    assert memnlo("study", "-o", tmp_path, "--data", DATA, *options) == 0
    result = json.loads((tmp_path / f"{step}.json").read_text())["result"]
    if step == "powheg":
        assert result["ensembles"][0]["kappa_median"] == pytest.approx(1, abs=0.4)
    else:
        areas = {name: curve["area"] for name, curve in result["curves"]["tth"].items()}
        assert areas["nlo, calibrated"] > max(areas["lo"], 0.8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--steps", "rocs"], "Did you mean 'roc'"),
        (["--steps", "spectra"], "--data"),
        (["--data", "nowhere"], "nowhere has no events/powheg_hh_kl1.lhe.gz"),
        (["--n", 0], "n is 0"),
        (["--rel-tol", 0], "rel_tol is 0"),
        (["--seed", -1], "seed is -1"),
    ],
)
def test_bad_input(options, message, tmp_path, capsys):
    assert message in refusal(capsys, memnlo("study", "-o", tmp_path, *options))
