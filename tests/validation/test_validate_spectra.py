"""Binned cross sections, the reader of published spectra, and the comparison of the two."""

import json
from functools import partial

import numpy as np
import pytest
from commands import memnlo, refusal
from event_files import saved
from reference import shared

import memnlo_bridge as mb
from memnlo_bridge.cli import validate
from memnlo_bridge.method.differential import Binning, binned_cross_sections
from memnlo_bridge.validation import compare_spectra
from memnlo_bridge.validation.published import BY_COUPLING, read_published

MASS = "mhh_14tev_full.txt"
ROWS = "300\t0.1\t0.01\n400\t0.2\t0.02\n500\t0.05\t0.01\n"
HEADER = "mhh_lo_GeV,mhh_hi_GeV,c0_fb,c1_fb,c2_fb\n"


def read(folder, name, text):
    saved(folder / name, text)
    with pytest.warns(mb.InputWarning, match="lacks"):
        return read_published(folder)


def test_the_bins_of_each_observable_add_up_to_the_cross_section():
    binnings = [
        Binning("m_hh", np.array([0, 400, 14000.0])),
        Binning("pt_h", np.array([0, 100, 200, 7000.0])),
        Binning("y_hh", np.array([-9, 0, 9.0])),
    ]
    spectra = binned_cross_sections("lo", mb.Card(), binnings, 1024, 0)
    for bins in spectra:
        total = bins.coefficients.sum(axis=0)
        assert total == pytest.approx(mb.cross_section("hh", "lo").coefficients, rel=0.01)
    backward, forward = spectra[2].at(1.0)
    assert abs(forward - backward) < 4 * spectra[2].error_at(1.0).sum() < 0.1 * forward


def test_our_spectra_follow_the_published_ones(nnpdf30, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(validate, "compare_spectra", partial(compare_spectra, points=4096))
    card, output = saved(tmp_path / "card.toml", f"pdf = '{nnpdf30}'"), tmp_path / "out"
    for name in (MASS, "pth_14tev_full.txt"):
        (tmp_path / name).symlink_to(shared(f"published/{name}"))
    options = "--card", card, "--workers", 1, "-o", output
    assert memnlo("validate", "--published", tmp_path, *options) == 0
    spectra = json.loads((output / "spectra.json").read_text())["spectra"]
    assert len(spectra) == 2
    for spectrum in spectra:
        ratios = {order: one["ratio"] for order, one in spectrum["orders"].items()}
        assert ratios.pop("lo")["total"] < 0.7
        for ratio in ratios.values():
            assert ratio["total"] == pytest.approx(1.02, abs=0.02)
            assert ratio["shape"] < 0.05
    assert (output / "spectra.png").read_bytes().startswith(b"\x89PNG")
    assert "pt_h 14 TeV" in capsys.readouterr().out


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "Spectrum at 14 TeV\n# columns 1 2\n\n" + ROWS.replace("\t", "  "),
        ROWS.replace("\t", ","),
        ROWS.replace("\t", ";").replace(".", ","),
        ROWS.replace("\n", "\r\n").encode("utf-16"),
        "".join(ROWS.splitlines(keepends=True)[::-1]),
    ],
    ids=["plain", "title", "commas", "decimal commas", "windows", "falling"],
)
def test_densities_become_fb_in_each_bin(text, tmp_path):
    (spectrum,) = read(tmp_path, MASS, text)
    assert spectrum.edges == pytest.approx([250, 350, 450, 550])
    assert spectrum.values == pytest.approx([10, 20, 5])
    assert spectrum.errors == pytest.approx([1, 2, 1])


def test_quadratics_are_evaluated_at_each_coupling(tmp_path):
    spectra = read(tmp_path, BY_COUPLING, HEADER + "250,300,5,-2,1\n300,500,3,-1,0.5\n")
    assert (spectra[-1].sqrt_s, spectra[-1].kappa_lambda) == (13000, 5)
    assert spectra[-1].edges == pytest.approx([250, 300, 500])
    assert spectra[-1].values == pytest.approx([20, 10.5])


@pytest.mark.filterwarnings("ignore:.*it lacks")
@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("other.txt", ROWS, "has no published spectra"),
        (MASS, "", "no rows of numbers"),
        (MASS, "300 0.1\n400 0.2\n", "three numbers"),
        (MASS, ROWS.replace("300", "#DIV/0!"), "#DIV/0!"),
        (MASS, ROWS.replace("0.2", "nan"), "at 400 "),
        (MASS, ROWS + "700 0.1 0.1\n", "give every bin"),
        (MASS, ROWS + ROWS, "twice"),
        (MASS, ROWS.replace("0.02", "-0.02"), "negative error"),
        (MASS, ROWS.replace("0.2", "-0.2"), "add up to -5 fb"),
        (BY_COUPLING, "250,300,5,-2,1\n", "needs a header"),
        (BY_COUPLING, HEADER, "fewer than two bins"),
        (BY_COUPLING, HEADER + "250,300,5,-2,1\n320,500,3,-1,1\n", "does not start where"),
        (BY_COUPLING, HEADER + "250,300,5,-2,1\n300,200,3,-1,1\n", "does not end above"),
    ],
)
def test_unusable_spectra_are_refused(name, text, cause, tmp_path, capsys):
    saved(tmp_path / name, text)
    assert cause in refusal(capsys, memnlo("validate", "--published", tmp_path, "-o", tmp_path))
