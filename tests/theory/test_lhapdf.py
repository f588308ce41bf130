"""We read a set as LHAPDF does. Its recorded answers are the reference; see lhapdf_sets.py."""

import json
import sys
from types import SimpleNamespace

import lhapdf_sets as sets
import numpy as np
import pytest
from lhapdf_sets import EMBEDDED_NAME, TABLE, unpack_embedded, write_set
from numpy.testing import assert_allclose, assert_array_equal
from reference import DATA

import memnlo_bridge as mb
from memnlo_bridge.core.errors import InputWarning
from memnlo_bridge.theory.pdf.error_sets import ErrorSet

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.core.errors.InputWarning")

LHAPDF = json.loads((DATA / "lhapdf_answers.json").read_text())
RELEASED_CHECKSUM = "af0dfbe09b3310e3"
# LHAPDF interpolates its solution between few knots: at 1.7 GeV it is 2.3e-4 off with no threshold.
SOLVER = 3e-4


@pytest.mark.parametrize("name", sets.DENSITIES)
def test_densities(name, tmp_path):
    pdf = mb.load_pdf(write_set(tmp_path / name, sets.DENSITIES[name]))
    ours = [pdf.xfx(flavour, *np.transpose(sets.POINTS)) for flavour in sets.FLAVOURS]
    assert_allclose(ours, LHAPDF[name], rtol=1e-10)


@pytest.mark.parametrize("name", sets.COUPLINGS)
def test_alpha_s(name, tmp_path):
    pdf = mb.load_pdf(write_set(tmp_path / name, sets.COUPLINGS[name]))
    assert_allclose(pdf.alpha_s(sets.SCALES), LHAPDF[name], rtol=SOLVER if "ode" in name else 5e-6)


def test_alpha_s_is_the_same_from_any_reference_point(tmp_path):
    """LHAPDF is no guide here: from 0.3 at 2 GeV, it gives 0.286 there."""
    keys = sets.ODE | sets.THRESHOLDS | sets.FROM_BELOW
    upwards = mb.load_pdf(write_set(tmp_path / "up", keys))
    keys |= {"AlphaS_MassReference": 900, "AlphaS_Reference": float(upwards.alpha_s(900))}
    downwards = mb.load_pdf(write_set(tmp_path / "down", keys))
    assert_allclose(upwards.alpha_s(2), 0.3, rtol=1e-7)
    assert_allclose(downwards.alpha_s(sets.SCALES), upwards.alpha_s(sets.SCALES), rtol=1e-7)


@pytest.mark.parametrize("key", sets.PASSED_OVER)
def test_a_key_that_lhapdf_passes_over_is_named(key, tmp_path):
    with pytest.warns(InputWarning, match=f"{key} is passed over"):
        pdf = mb.load_pdf(write_set(tmp_path / "toy", sets.PASSED_OVER[key]))
    assert_allclose(pdf.alpha_s(sets.SCALES), LHAPDF[key], rtol=SOLVER)


@pytest.mark.parametrize("kind", sets.ERROR_TYPES)
def test_errors(kind, tmp_path):
    values = np.outer(sets.MEMBERS, [1.0, -2.0])
    for level, expected in zip(sets.LEVELS, LHAPDF[kind], strict=True):
        keys = {"ErrorType": kind, "ErrorConfLevel": level, "NumMembers": len(values)}
        errors = mb.load_pdf(write_set(tmp_path / f"at_{level}", TABLE | keys)).error_set
        assert_allclose(errors.error(values[0], values[1:]), [expected, 2 * expected], rtol=1e-7)


def test_each_parameter_is_a_direction():
    members = np.array([11.0, 12.0, 7.0, 14.0, 8.0])
    shifts = ErrorSet(6, "symmhessian+#a*$b+c", None).directions(np.array(10.0), members)
    assert_allclose(shifts, [1, 2, -3, 3])
    with pytest.raises(mb.InputError, match="leaves 3 for the hessian"):
        ErrorSet(6, "hessian+as", None).error(np.array(10.0), members)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"Interpolator": "spline"}, "Interpolator is spline.*logcubic"),
        ({"Extrapolator": "zero"}, "Extrapolator is zero"),
        ({"ForcePositive": 3}, "ForcePositive is 3"),
        ({"AlphaS_Qs": [1, 100, 10, 1000]}, "must rise"),
        (sets.ODE | {"AlphaS_OrderQCD": 6}, "0 to 5 loops"),
        (sets.ODE | {"AlphaS_Reference": 0.3}, "pole"),
        (sets.ANALYTIC | {"AlphaS_Lambda3": 1.2}, "Lambda3 lies inside"),
    ],
)
def test_a_header_that_cannot_be_followed_is_refused(keys, message, tmp_path):
    with pytest.raises(mb.InputError, match=message):
        mb.load_pdf(write_set(tmp_path / "toy", TABLE | keys))


def test_a_set_of_another_hadron_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="Particle is 211"):
        mb.load_pdf(write_set(tmp_path / "pion", TABLE | {"Particle": 211}))


def test_lhapdf_reads_the_embedded_set_as_we_do():
    pdf = mb.load_pdf()
    assert_allclose(pdf.alpha_s(sets.SCALES), LHAPDF["embedded_alpha_s"], rtol=1e-12)
    assert_allclose(
        pdf.xfx(21, *np.transpose(sets.POINTS[1:])), LHAPDF["embedded_gluon"], rtol=1e-10
    )


def test_the_embedded_set_is_the_released_one():
    pdf = mb.load_pdf()
    assert pdf.checksum == RELEASED_CHECKSUM
    released = [
        0.29866595967924886,
        0.21939173097075634,
        0.17787427665991085,
        0.10553191227779375,
        0.06938722803139175,
    ]
    assert_allclose(pdf.alpha_s([2, 4.5, 10, 200, 1e4]), released, rtol=1e-14)


def test_the_embedded_table_solves_the_two_loop_equation():
    t = np.linspace(2 * np.log(1.7), 2 * np.log(9e4), 40)
    alpha, up, down = (mb.load_pdf().alpha_s(np.exp((t + h) / 2)) for h in (0, 1e-3, -1e-3))
    a, n = alpha / (4 * np.pi), np.where(t < 2 * np.log(4.92), 4, 5)
    slope = -alpha * ((11 - 2 / 3 * n) * a + (102 - 38 / 3 * n) * a**2)
    assert_allclose((up - down) / 2e-3, slope, rtol=1e-4)


def test_a_full_install_lends_the_embedded_set_its_members(tmp_path, monkeypatch):
    with pytest.raises(mb.InputError, match="whole set is not in"):
        mb.load_pdf(f"{EMBEDDED_NAME}/2")
    info = unpack_embedded(tmp_path) / f"{EMBEDDED_NAME}.info"
    info.write_text(info.read_text().replace("NumMembers: 1", "NumMembers: 3"))
    toy = write_set(tmp_path / "toy", TABLE)
    (info.parent / f"{EMBEDDED_NAME}_0002.dat").write_text((toy / "toy_0000.dat").read_text())
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path))
    assert (mb.load_pdf().error_set.size, mb.load_pdf().checksum) == (3, RELEASED_CHECKSUM)
    assert mb.load_pdf(f"{EMBEDDED_NAME}/2").xfx(21, 0.1, 50) == mb.load_pdf(toy).xfx(21, 0.1, 50)


@pytest.mark.parametrize("cause", ["has other values", "cannot be read"])
def test_a_namesake_does_not_change_the_default(cause, tmp_path, monkeypatch):
    write_set(tmp_path / EMBEDDED_NAME, TABLE | {"NumMembers": 3}, member=int("read" in cause))
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path))
    with pytest.warns(InputWarning, match=f"{tmp_path.name}.*{cause}"):
        pdf = mb.load_pdf()
    assert (pdf.error_set.size, pdf.checksum) == (1, RELEASED_CHECKSUM)


def test_an_object_stands_for_the_files_that_have_its_values(tmp_path, monkeypatch):
    """The object and the module are as conda-forge's LHAPDF has them."""
    other = write_set(tmp_path / "first" / EMBEDDED_NAME, TABLE, factor=2.0)
    right = write_set(tmp_path / "second" / EMBEDDED_NAME, TABLE)
    values, paths = mb.load_pdf(right), [str(other.parent), str(right.parent)]
    monkeypatch.setitem(sys.modules, "lhapdf", SimpleNamespace(paths=lambda: paths))
    methods = {
        "set": lambda _: SimpleNamespace(name=EMBEDDED_NAME),
        "xfxQ2": lambda _, flavour, x, q2: values.xfx(flavour, x, q2**0.5),
    }
    loaded = type("PDF", (), {"__module__": "python.lhapdf", "memberID": 0, **methods})()
    assert mb.Card(pdf=loaded).pdf == f"{right}/0"
    paths.pop()
    with pytest.raises(mb.InputError, match="does not have the values"):
        mb.Card(pdf=loaded)


@pytest.mark.parametrize("name", ["toy", EMBEDDED_NAME])
def test_a_real_object_stands_for_its_member(name, tmp_path):
    lhapdf = pytest.importorskip("lhapdf", reason="needs LHAPDF's Python module")
    write_set(tmp_path / name, TABLE | {"NumMembers": 2, "Interpolator": "log"}, 1, 2.0)
    before = lhapdf.paths()
    lhapdf.pathsPrepend(str(tmp_path))
    try:
        loaded = lhapdf.mkPDF(name, 1)
        pdfs = mb.load_pdf(mb.Card(pdf=loaded).pdf), mb.load_pdf(f"{name}/1")
    finally:
        lhapdf.setPaths(before)
    assert_array_equal(*(pdf.checksum for pdf in pdfs))
    assert_allclose(pdfs[0].xfx(21, 0.03, 70), loaded.xfxQ(21, 0.03, 70), rtol=1e-12)
