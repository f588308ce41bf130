"""The POWHEG back end, on a stand-in whose amplitudes are those of the scheme `htl`."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from points import hh_point, random_hh
from powheg_mock import ADAPTER, MOCK, compiled, grid_name, run_directory
from reference import DATA

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.core.kinematics import higgs_pair
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.theory.amplitudes.backend import Builtin
from memnlo_bridge.theory.amplitudes.schemes import Scheme
from memnlo_bridge.theory.powheg.inversion import as_correction

KAPPAS = np.array([-1, 0, 1, 2.45, 5])[:, None]
POINT = hh_point(400, 0.3)


class HeavyTop:
    """What the stand-in computes, as a back end in this process."""

    scheme = Scheme.of("htl", None)
    born, real = scheme.born, scheme.real

    def virtual(self, pair, born):
        return self.scheme.virtual(pair, born, np.sqrt(pair.mass2) / 2)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("build") / "mock.so", MOCK / "process.f90", *ADAPTER)


@pytest.fixture(scope="module")
def powheg(library, tmp_path_factory):
    return mb.Powheg(library, run_directory(tmp_path_factory.mktemp("run")))


def assert_heavy_top(amplitude, p, backend, tolerance, **options):
    """Relative to the largest value over kappa_lambda, since the heavy-top amplitude has a zero."""
    options |= {"kappa_lambda": KAPPAS, "alpha_s": 0.13}
    expected = amplitude(p, top_mass_scheme="htl", **options)
    size = np.abs(expected).max(axis=0)
    found = amplitude(p, backend=backend, **options)
    assert_allclose(found / size, expected / size, rtol=0, atol=tolerance)


def test_born_in_several_batches(powheg):
    assert_heavy_top(mb.born, random_hh(600, 1, False), powheg, 1e-12)


def test_born_along_the_beam(powheg):
    assert_heavy_top(mb.born, hh_point([251, 400], 1.0), powheg, 1e-9)


@pytest.mark.parametrize("initial", [(21, 21), (21, 2), (-1, 21), (3, -3)])
def test_real_has_its_coupling_back_all_of_g_fermi_and_a_fresh_kappa(powheg, initial):
    assert_heavy_top(mb.real, random_hh(20, 2, True), powheg, 1e-9, initial=initial)


@pytest.mark.parametrize("mu_r", [None, 91.0])
def test_virtual_loses_the_coupling_of_the_grid(powheg, mu_r):
    assert_heavy_top(mb.virtual, random_hh(20, 3, False), powheg, 1e-7, mu_r=mu_r)


def test_rounded_momenta_reach_powheg_on_shell(powheg):
    p = random_hh(5, 4, True)
    rounded = np.vectorize(lambda x: float(f"{x:.7e}"))(p)
    assert_allclose(mb.real(rounded, backend=powheg), mb.real(p, backend=powheg), rtol=1e-4)


def test_shapes_and_nan(powheg):
    p = random_hh(6, 5, False).reshape(2, 3, 4, 4)
    p[1, 1, 2, 1] = np.nan
    for amplitude in mb.born, mb.virtual:
        assert np.flatnonzero(np.isnan(amplitude(p, backend=powheg))).tolist() == [4]
        assert amplitude(p[0, 0], backend=powheg).shape == ()
        assert amplitude(p[:0], backend=powheg).shape == (0, 3)


def test_a_discarded_point_is_nan_and_is_reported(powheg):
    with pytest.warns(mb.InputWarning, match="no finite result at 1 of 2 points"):
        values = mb.real(hh_point(400, 0.3, pt=np.array([1e-3, 20])), backend=powheg)
    assert np.isnan(values).tolist() == [True, False]


@pytest.mark.parametrize(("order", "tolerance"), [("lo", 1e-9), ("nlo-fixed", 1e-5), ("nlo", 0.01)])
def test_weights(powheg, signal_events, order, tolerance):
    events = np.asarray(signal_events)[4:7]
    found, expected = (
        mb.weights(events, order=order, rel_tol=0.1, backend=b) for b in (powheg, HeavyTop())
    )
    assert expected.at(1.0).any()
    assert_allclose(found.at([0, 1, 5]), expected.at([0, 1, 5]), rtol=tolerance)


def test_workers_and_threads_give_the_same(powheg, signal_events):
    events = np.asarray(signal_events)[:70]
    one, two = (mb.weights(events, order="lo", workers=n, backend=powheg) for n in (1, 2))
    assert one.coefficients.any()
    assert_array_equal(one.coefficients, two.coefficients)
    p, copy = random_hh(40, 6, False), pickle.loads(pickle.dumps(powheg))
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(lambda point: mb.born(point, backend=copy), p))
    assert_allclose(threaded, mb.born(p, backend=powheg), rtol=1e-11)


def test_cross_section(powheg):
    found, expected = (
        mb.cross_section(order="lo", rel_tol=0.05, backend=b) for b in (powheg, HeavyTop())
    )
    assert_allclose(found.coefficients, expected.coefficients, rtol=1e-8)


def test_noise_near_a_zero_of_the_born_makes_no_large_shift():
    p = hh_point(np.geomspace(250.01, 2000, 200), 0.4)
    pair = higgs_pair(p[:, 2], p[:, 3])
    born = Builtin().born(pair)
    fit = Builtin().virtual(pair, born)
    noisy = fit.applied_to(born) * np.random.default_rng(7).normal(1, 1e-3, born.shape)
    correction = as_correction(noisy, born, (0, 1, 5))
    assert_allclose(correction.applied_to(born), noisy, rtol=1e-12)
    assert np.abs(correction.slope).max() < 2 * np.abs(fit.slope).max()
    assert np.abs(correction.scale - fit.scale).max() < 20
    misfit = evaluate(correction.remainder, KAPPAS) / evaluate(noisy, KAPPAS).max(axis=0)
    assert np.abs(misfit).max() < 0.03


@pytest.mark.parametrize(
    ("mass", "message"),
    [(3e4, r"(?s)status 1 in memnlo_born.*energy is too high"), (1.8e4, "signal 'Abort")],
)
def test_a_stop_or_a_crash_is_an_error_and_the_next_call_works(powheg, mass, message):
    before = mb.born(POINT, backend=powheg)
    with pytest.raises(mb.InputError, match=message):
        mb.born(hh_point(mass, 0.3), backend=powheg)
    assert mb.born(POINT, backend=powheg) == before


def test_ctrl_c_leaves_no_late_reply(powheg, monkeypatch):
    before = mb.born(POINT, backend=powheg)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Connection, "recv", Mock(side_effect=KeyboardInterrupt))
        mb.born(hh_point(900, 0.3), backend=powheg)
    assert mb.born(POINT, backend=powheg) == before


def test_nothing_is_printed_or_left_behind(library, tmp_path):
    folder = run_directory(tmp_path / "run")
    (folder / "fort.7").write_text("the user's")
    before = sorted(tmp_path.rglob("*"))
    script = (
        f"import memnlo_bridge as mb; b = mb.Powheg({str(library)!r}, 'run'); "
        f"print(mb.virtual({POINT.tolist()}, backend=b) > 0)"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (run.stdout, run.stderr) == (b"True\n", b"")
    assert sorted(tmp_path.rglob("*")) == before
    assert (folder / "fort.7").read_text() == "the user's"


@pytest.mark.parametrize(
    ("card", "message"),
    [
        ("chhh 1\n", "(?s)status 0 in memnlo_start.*the input lacks hmass"),
        ("hmass 125.09\n", "hmass = 125.09.*Write 'hmass 125' in .*powheg.input"),
        ("hmass 125\nct 1.1\n", "ct = 1.1"),
        ("hmass 125\nch4 1\n", "Write 'ch4 0'"),
        ("hmass 125\noption_status 0\n", "GoSam in .*mock.so refused"),
    ],
)
def test_unusable_input(library, tmp_path, card, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Powheg(library, run_directory(tmp_path, card, kappas=()))


def test_missing_library_symbol_or_input(library, powheg, tmp_path):
    folder = powheg.run_directory
    (tmp_path / "other.f90").write_text("subroutine other\nend subroutine other\n")
    for arguments, message in [
        ((tmp_path / "none.so", folder), "no POWHEG library at .*none.so"),
        ((tmp_path / "other.f90", folder), "Cannot load the POWHEG library .*other.f90"),
        ((compiled(tmp_path / "a.so", "other.f90"), folder), "a.so does not export.*memnlo_born"),
        ((compiled(tmp_path / "b.so", *ADAPTER), folder), r"b.so.*symbol.*(set|init|olp|powheg)"),
        ((library, tmp_path), f"no powheg.input in {tmp_path}"),
        ((library, folder, (0, 1, 1)), "three different numbers"),
        ((None, folder), "library is None"),
    ]:
        with pytest.raises(mb.InputError, match=message):
            mb.Powheg(*arguments)


def test_grids(library, tmp_path):
    backend = mb.Powheg(library, run_directory(tmp_path, kappas=(-1, 2)), kappas=(-1, 2, 3))
    with pytest.raises(mb.InputError, match=rf"no Virt_full_\+3.0000E\+00_.* in {tmp_path}"):
        mb.virtual(POINT, backend=backend)
    (tmp_path / grid_name(3, ".yaml")).write_text("rubbish")
    with pytest.raises(mb.InputError, match=r"creategrid.py failed on the grid .*yaml.*rubbish"):
        mb.virtual(POINT, backend=backend)
    (run_directory(tmp_path / "new", kappas=[3]) / grid_name(3)).replace(
        tmp_path / grid_name(3, ".yaml")
    )
    assert_heavy_top(mb.virtual, random_hh(5, 8, False), backend, 1e-7)
    with pytest.raises(mb.InputError, match="outside the grid"):
        mb.virtual(hh_point(15000, 0.3), backend=backend)


def test_compare_tells_the_back_ends_apart(powheg, capsys, monkeypatch):
    option = ["compare", "--powheg", str(powheg.library), str(powheg.run_directory)]
    assert main([*option, "--points", "2"]) == 1
    assert capsys.readouterr().out.count("DISAGREE: 8 of 8") == 5
    assert main([*option, "--process", "g g > t t~ h"]) == 2
    assert "has no g g > t t~ h" in capsys.readouterr().err

    monkeypatch.setattr("memnlo_bridge.theory.amplitudes.schemes.Builtin", HeavyTop)
    assert main([*option, "--process", "u g > u h h"]) == 0
    assert main([*option, str(DATA / "amplitudes" / "madgraph_hh_gg_g.csv")]) == 0
    assert capsys.readouterr().out.count("\nAGREE") == 2
