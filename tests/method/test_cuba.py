"""The Cuba integrators, on functions with known integrals."""

import ctypes
import importlib
import os
import signal
import subprocess
import sys
import threading
from ctypes.util import find_library
from dataclasses import replace

import numpy as np
import pytest
from cuba_library import needs_cuba
from numpy.testing import assert_allclose, assert_array_equal

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.core.polynomial import Polynomial, evaluate
from memnlo_bridge.core.randomness import derive, uniform
from memnlo_bridge.method.blocks.beams import Solutions
from memnlo_bridge.method.integrators import INTEGRATORS
from memnlo_bridge.method.integrators.cuba import callback, library, routines
from memnlo_bridge.method.integrators.integrand import Density, Goal, Integrand, Status

pytestmark = needs_cuba
every_routine = pytest.mark.parametrize("name", [name.lower() for name in library.ROUTINES])
KEYS = derive(np.uint64(7), np.arange(100))
GOAL = Goal(0.01, tuple(np.linspace(-1, 5, 25)), 32, 2**14)


class Cube:
    """Hands on its variables, filled up to three with 1/2, as two solutions that share `size`."""

    def __init__(self, dimensions=3, size=1.0):
        self.dimensions, self.size = dimensions, size

    def __call__(self, events, u):
        x = np.pad(u, [(0, 0), (0, 0), (0, 3 - self.dimensions)], constant_values=0.5)
        weight = self.size * np.stack([x[..., 0], 1 - x[..., 0]])
        return Solutions(np.stack([x, x])[..., None, :], weight)


def square(p, _keys=None):
    """2 z (kappa - 2 - x)^2 + y / 10: at kappa = 2.5, a fiftieth of its first coefficient."""
    x, y, z = p[:, 0].T
    return np.stack([2 * z * (2 + x) ** 2 + y / 10, -4 * z * (2 + x), 2 * z], axis=-1)


def ball(p, _keys=None):
    return square(p) * ((p[:, 0] ** 2).sum(axis=-1, keepdims=True) < 0.3)


TRUTH = np.array([19 / 3 + 0.05, -5, 1])


def integrate(name, *terms, keys=KEYS[:1], goal=GOAL):
    integrands = [Integrand(mapping, Density(exact)) for mapping, exact in terms]
    return INTEGRATORS[name](integrands, np.zeros((len(keys), 0)), keys, goal)


def pulls(found, truth, kappas):
    result = Polynomial(found.coefficients - truth, found.covariance)
    return result.at(kappas) / result.error_at(kappas)


@pytest.mark.parametrize(("name", "narrowest"), [("vegas", 0.7), ("suave", 0.5)])
def test_errors_are_honest_between_the_components_too(name, narrowest):
    """Suave enlarges its errors at each subdivision, by design."""
    found = integrate(name, (Cube(), square), keys=KEYS, goal=replace(GOAL, rel_tol=0.03))
    assert not found.status.any()
    for row in pulls(found, TRUTH, [-3, 0, 1, 2, 2.5, 3, 5, 10]):
        assert abs(row.mean()) < 0.3
        assert narrowest < row.std() < 1.25


@every_routine
@pytest.mark.parametrize("dimensions", [1, 3])
def test_the_tolerance_holds_for_tiny_integrals_that_cancel(name, dimensions):
    found = integrate(name, (Cube(dimensions, 1e-100), square))
    result, truth = Polynomial(*found[:2]), 1e-100 * evaluate(TRUTH, np.array(GOAL.kappas))
    assert found.status == Status.OK
    assert np.all(result.error_at(GOAL.kappas) <= 0.01 * result.at(GOAL.kappas))
    assert_allclose(result.at(GOAL.kappas)[:, 0], truth, rtol=0.03)


def test_divonne_claims_no_more_than_it_was_asked_for():
    result = Polynomial(*integrate("divonne", (Cube(), square))[:2])
    assert result.error_at(5.0) > 0.004 * result.at(5.0)


@every_routine
def test_no_dimensions_need_one_point(name):
    found = integrate(name, (Cube(0), square))
    assert_allclose(found.coefficients[0], [6.3, -5, 1])
    assert not found.covariance.any()
    assert found.evaluations == 2


@every_routine
def test_a_random_density_keeps_its_mean(name):
    def noisy(p, keys):
        return square(p) * 2 * uniform(keys, 1)

    found = integrate(name, (Cube(), noisy), goal=Goal(0.02, (0,), 32, 2**11))
    assert np.abs(pulls(found, TRUTH, 0.0)).max() < 3.5


@every_routine
def test_a_negligible_term_costs_little(name):
    found = integrate(name, (Cube(0), square), (Cube(size=1e-8), ball))
    assert found.status == Status.OK
    assert found.evaluations < 1000
    assert found.covariance.all()


def test_terms_that_cancel_meet_the_tolerance_of_their_sum():
    terms = (Cube(), square), (Cube(size=0.8), lambda p, _: -square(p))
    found = integrate("vegas", *terms, goal=Goal(0.01, (0, 1, 5), 32, 2**17))
    assert found.status == Status.OK
    assert_allclose(found.coefficients[0], 0.2 * TRUTH, rtol=0.03)


@every_routine
def test_a_result_depends_on_its_key_alone(name):
    goal = Goal(0.1, (0, 1, 5), 32, 2**8)
    together = integrate(name, (Cube(), ball), keys=KEYS[:2], goal=goal)
    apart = integrate(name, (Cube(), ball), keys=KEYS[[1, 0]], goal=goal)
    for field in ("coefficients", "covariance", "status", "evaluations"):
        assert_array_equal(getattr(together, field)[[1, 0]], getattr(apart, field))


@every_routine
def test_statuses(name):
    capped = integrate(name, (Cube(), ball), goal=Goal(1e-6, (0,), 32, 256))
    assert capped.status == Status.NOT_CONVERGED
    assert np.isfinite(capped.covariance).all()
    calls = []

    def spoils(p, _):
        calls.append(p)
        return square(p) * (np.nan if len(calls) > 1 else 1)

    broken = integrate(name, (Cube(), spoils))
    assert broken.status == Status.NOT_FINITE
    assert np.isnan(broken.coefficients).all()
    empty = integrate(name, (Cube(size=0.0), square))
    assert empty.status == Status.OK
    assert not empty.coefficients.any()


@every_routine
def test_an_exception_comes_out_as_itself(name, capfd):
    error, calls, threads = LookupError("mine"), [], threading.active_count()

    def fails(p, _):
        calls.append(p)
        if len(calls) == 3:
            raise error
        return square(p)

    with pytest.raises(LookupError) as caught:
        integrate(name, (Cube(), fails))
    assert caught.value is error
    assert (len(calls), threading.active_count(), capfd.readouterr().err) == (3, threads, "")


def test_ctrl_c_comes_out_when_it_strikes_outside_the_integrand():
    answers = []

    def routine(pointer):
        one, x = ctypes.c_int(1), (ctypes.c_double * 1)()
        pointer(one, x, one, x, None, one, one)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while len(answers) < 1000 and callback.ABORT not in answers:
            answers.append(pointer(one, x, one, x, None, one, one))

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            callback.serve(routine, lambda batch: batch.u, weighted=False)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert answers[-1] == callback.ABORT


def test_cuba_does_not_fork_and_gets_whole_batches():
    script = """
import numpy as np, os
from memnlo_bridge.integrators.cuba.routines import Settings, run
def f(u):
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        print(len(u))
    return u
run("Vegas", f, 3, Settings(1, 1, 1, 1000, 3000))
"""
    env = os.environ | {"CUBACORES": "2", "CUBAACCEL": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, timeout=120)
    assert done.stdout.split() == [b"1000", b"2000"]


@pytest.mark.parametrize("routine", library.ROUTINES)
def test_pycuba_gives_the_same_result(routine, monkeypatch):
    loaded = library.load()
    monkeypatch.setenv("CUBACORES", "0")  # pycuba sets it for good
    monkeypatch.setattr(ctypes.cdll, "LoadLibrary", lambda _: loaded)
    pycuba = importlib.import_module("pycuba")

    def f(u):
        return square(np.sqrt(u)[:, None])

    def pointwise(_ndim, x, _ncomp, values, _userdata):
        values[0], values[1], values[2] = f(np.clip([x[:3]], 1e-12, 1 - 1e-12))[0]
        return 0

    own = {
        "Vegas": dict(seed=5, nstart=500, nincrease=500),
        "Suave": dict(seed=5, nnew=1000, nmin=100, flatness=25),
        "Cuhre": dict(key=0),
        "Divonne": dict(
            seed=5, key1=500, key2=1, key3=1, maxpass=1, border=0, maxchisq=10, mindeviation=0.25
        ),
    }[routine]
    shared = dict(ncomp=3, epsrel=0.005, epsabs=0, verbose=4, mineval=1000, maxeval=9000)
    theirs = getattr(pycuba, routine)(pointwise, 3, **own, **shared)["results"]
    ours = routines.run(routine, f, 3, routines.Settings(0.005, 0, 5, 500, 9000))
    assert_allclose(ours.integral, [row["integral"] for row in theirs], rtol=1e-12)
    assert_allclose(np.diag(ours.covariance), [row["error"] ** 2 for row in theirs], rtol=1e-9)


def test_a_missing_library_or_symbol_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("MEMNLO_CUBA", str(tmp_path / "libcuba.so"))
    assert main(["xsec", "--order", "lo", "--integrator", "vegas"]) == 2
    assert f"could not be loaded from {tmp_path}/libcuba.so" in capsys.readouterr().err
    monkeypatch.setenv("MEMNLO_CUBA", find_library("m"))
    with pytest.raises(mb.InputError, match=r"libm\S* lacks Cuba's Vegas, Suave"):
        library.load()
    monkeypatch.setattr(library, "files", lambda _: tmp_path)
    monkeypatch.setattr(library, "find_library", lambda _: None)
    with pytest.raises(mb.InputError, match=r"no libcuba.so in \S+cuba, and no libcuba on the sys"):
        library.installed.__wrapped__()
