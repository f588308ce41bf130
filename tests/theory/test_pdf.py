import gzip
import os
import shutil

import neopdf.pdf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import read_table, shared

import memnlo_bridge as mb
from memnlo_bridge.theory.pdf.locate import DEFAULT_SET, EMBEDDED

X = np.geomspace(1e-5, 1, 12)
IPOL = (
    "AlphaS_Type: ipol\nAlphaS_Qs: [1.0, 10.0, 100.0, 1000.0]\nAlphaS_Vals: [0.4, 0.3, 0.2, 0.1]\n"
)


def write_set(folder, info=IPOL, subgrids=((1, 3, 10), (10, 100, 1000)), member=0):
    """A set whose x f is linear in ln x and ln Q, and so is interpolated exactly."""
    folder.mkdir(exist_ok=True)
    (folder / f"{folder.name}.info").write_text("SetDesc: a: b\nFormat: lhagrid1\n" + info)
    text = "PdfType: central\n---\n"
    for step, knots in enumerate(subgrids):
        text += f"{' '.join(map(str, X))}\n{' '.join(map(str, knots))}\n0 2\n"
        for x in X:
            text += "".join(f"{member + step - np.log(x)} {np.log(q) - 1}\n" for q in knots)
        text += "---\n"
    (folder / f"{folder.name}_{member:04d}.dat").write_text(text)
    return folder


def test_lhapdf_values(nnpdf30):
    table, pdf = read_table(shared("pdf/lhapdf_values.csv")), mb.load_pdf(nnpdf30)
    x, q = table.pop("x"), table.pop("q")
    assert_allclose(pdf.alpha_s(q), table.pop("alpha_s"), rtol=1e-9)
    for name, expected in table.items():
        assert_allclose(pdf.xfx(int(name[3:]), x, q), expected, rtol=1e-6, atol=1e-15)


def test_embedded_set_against_neopdf(tmp_path, monkeypatch):
    folder = shutil.copytree(EMBEDDED / DEFAULT_SET, tmp_path / DEFAULT_SET)
    packed = next(folder.glob("*.gz"))
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    # neopdf insists on an index.
    info = folder / f"{DEFAULT_SET}.info"
    info.write_text(info.read_text() + "SetIndex: 0\n")
    monkeypatch.setenv("NEOPDF_DATA_PATH", str(tmp_path))
    theirs, rng = neopdf.pdf.PDF(DEFAULT_SET, 0), np.random.default_rng(0)
    for x, q in zip(10 ** rng.uniform(-5, -0.3, 50), 10 ** rng.uniform(0.4, 3.5, 50), strict=True):
        for flavour in (21, 2, -1):
            assert_allclose(
                mb.load_pdf().xfx(flavour, x, q), theirs.xfxQ2(flavour, x, q * q), rtol=1e-6
            )
    # Its object stands for the files that it came from.
    name = mb.Card(pdf=theirs).pdf
    assert name.startswith(str(folder.resolve()))
    ours = mb.load_pdf(name)
    assert_allclose(ours.xfx(21, 0.01, 200.0), theirs.xfxQ2(21, 0.01, 4e4), rtol=1e-6)


def test_embedded_set_obeys_the_sum_rules():
    pdf, x = mb.load_pdf(), np.geomspace(1e-9, 1, 4000)
    momentum = sum(pdf.xfx(flavour, x, 100.0) for flavour in range(-5, 6))
    assert_allclose(np.trapezoid(momentum, x), 0.995, atol=0.003)  # the rest is the photon's
    assert_allclose(
        np.trapezoid(pdf.xfx(2, x, 100.0) - pdf.xfx(-2, x, 100.0), np.log(x)), 2, atol=0.01
    )


def test_solved_alpha_s_follows_a_tabulated_one(nnpdf30):
    q = np.geomspace(30, 1e4, 9)
    assert_allclose(mb.load_pdf().alpha_s(q), mb.load_pdf(nnpdf30).alpha_s(q), rtol=1e-3)


def test_the_expansion_in_lambda_solves_the_same_equation(tmp_path):
    common = "AlphaS_OrderQCD: 4\nNumFlavors: 5\nMCharm: 1.3\nMBottom: 4.2\n"
    expanded = mb.load_pdf(
        write_set(tmp_path / "a", common + "AlphaS_Type: analytic\nAlphaS_Lambda5: 0.21\n")
    )
    at_z = float(expanded.alpha_s(91.1876))
    solved = mb.load_pdf(
        write_set(tmp_path / "b", common + f"AlphaS_Type: ode\nAlphaS_MZ: {at_z}\n")
    )
    assert_allclose(at_z, 0.118, atol=3e-4)
    assert_allclose(solved.alpha_s([30, 900]), expanded.alpha_s([30, 900]), rtol=5e-4)


@pytest.mark.parametrize("subgrids", [((1, 3, 10), (10, 100, 1000)), ((1, 10), (10, 1000))])
def test_subgrids_flavours_and_positivity(tmp_path, subgrids):
    pdf = mb.load_pdf(write_set(tmp_path / "toy", subgrids=subgrids))
    assert_allclose(pdf.xfx(21, 0.02, [2, 9.99, 10, 50]), np.array([0, 0, 1, 1]) - np.log(0.02))
    assert_allclose(pdf.xfx(2, 0.02, 2), np.log(2) - 1)
    assert pdf.xfx(1, 0.02, 2) == 0
    forced = mb.load_pdf(write_set(tmp_path / "forced", IPOL + "ForcePositive: 1\n"))
    assert forced.xfx(2, 0.02, 2) == 0


def test_sets_are_found_by_name(tmp_path, monkeypatch):
    write_set(write_set(tmp_path / "toy"), member=3)
    monkeypatch.setenv("LHAPDF_DATA_PATH", f"/nowhere{os.pathsep}{tmp_path}")
    assert_allclose(mb.load_pdf("toy/3").xfx(21, 1, 2), 3)

    monkeypatch.delenv("LHAPDF_DATA_PATH")
    with pytest.raises(mb.InputError, match=r"'toy'.*LHAPDF_DATA_PATH"):
        mb.load_pdf("toy")
    program = tmp_path / "lhapdf-config"
    program.write_text(f"#!/bin/sh\necho {tmp_path}\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert mb.load_pdf("toy").name == "toy"


def test_broken_sets_name_the_cause(tmp_path):
    folder = write_set(tmp_path / "toy")
    with pytest.raises(mb.InputError, match=r"toy_0007\.dat is missing"):
        mb.load_pdf(f"{folder}/7")
    with pytest.raises(mb.InputError, match="x = 1e-07 is outside"):
        mb.load_pdf(folder).xfx(21, 1e-7, 10)
    with pytest.raises(mb.InputError, match="flavour 6"):
        mb.load_pdf(folder).xfx(6, 0.1, 10)
    member = folder / "toy_0000.dat"
    member.write_text(member.read_text()[:-200])
    with pytest.raises(mb.InputError, match="cut off"):
        mb.load_pdf(folder)
    with pytest.raises(mb.InputError, match="lacks 'AlphaS_Qs'"):
        mb.load_pdf(write_set(tmp_path / "bare", "AlphaS_Type: ipol\n"))
