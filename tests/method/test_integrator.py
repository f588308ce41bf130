import numpy as np
import pytest
from numpy.testing import assert_allclose

from memnlo_bridge.core.polynomial import Polynomial, evaluate, minimum, substitute
from memnlo_bridge.core.randomness import derive
from memnlo_bridge.method.blocks.beams import Solutions
from memnlo_bridge.method.integrators.integrand import Density, Goal, Integrand, Status
from memnlo_bridge.method.integrators.qmc import integrate
from memnlo_bridge.method.integrators.sobol import scrambled_sobol

KEYS = derive(np.uint64(7), np.arange(400))


class Cube:
    """Hands its three variables on as if they were a momentum."""

    dimensions = 3

    def __call__(self, events, u):
        return Solutions(u[None, :, :, None, :], np.ones((1, *u.shape[:2])))


def ball(p, _keys=None):
    x = p[:, 0]
    inside = (x**2).sum(axis=-1) < 1
    return inside[:, None] * np.stack([3 + 0 * x[:, 0], -x[:, 0], x[:, 1] ** 2], axis=-1)


def poor_control(p):
    return (0.3 + p[:, 0, 2:]) * np.array([2.0, 0.0, 0.05])


TRUTH = np.array([np.pi / 2, -np.pi / 16, np.pi / 30])


@pytest.mark.parametrize("density", [Density(ball), Density(ball, poor_control, 8)])
def test_errors_are_honest(density):
    found = integrate(
        [Integrand(Cube(), density)], np.zeros((400, 0)), KEYS, Goal(0.02, (0, 5), 32, 2**14)
    )
    result = Polynomial(found.coefficients, found.covariance)
    assert not found.status.any()
    for kappa in (0.0, 5.0):
        pulls = (result.at(kappa) - evaluate(TRUTH, kappa)) / result.error_at(kappa)
        assert np.all(result.error_at(kappa) <= 0.02 * result.at(kappa))
        assert abs(pulls.mean()) < 0.2
        assert 0.8 < pulls.std() < 1.2


def test_statuses():
    def run(exact, goal):
        return integrate([Integrand(Cube(), Density(exact))], np.zeros((1, 0)), KEYS[:1], goal)

    capped = run(ball, Goal(1e-6, (0,), 32, 64))
    assert capped.status == Status.NOT_CONVERGED
    assert_allclose(capped.coefficients[0], TRUTH, rtol=0.1)
    broken = run(lambda p, _: ball(p) + np.nan, Goal(0.01, (0,), 32, 64))
    assert broken.status == Status.NOT_FINITE
    assert np.isnan(broken.coefficients).all()


def test_scrambled_points_are_uniform_and_keep_their_strata():
    u = scrambled_sobol(KEYS, 64, 128, 5)
    assert np.all(np.sort((u * 64).astype(int), axis=1) == np.arange(64)[:, None])
    cells = (u[0, :, 0] * 8).astype(int) * 8 + (u[0, :, 1] * 8).astype(int)
    assert len(set(cells)) == 64
    assert_allclose(u[:, 0].mean(axis=0), 0.5, atol=0.05)
    assert abs(np.corrcoef(u[:, 0, 0], u[:, 0, 1])[0, 1]) < 0.15


def test_quadratics():
    c, kappas = np.array([[6.0, -4.0, 1.0], [1.0, 1.0, -1.0]]), np.array([0.0, 3.0, 4.0])
    assert_allclose(minimum(c, -1.0, 5.0), [2, -19])
    moved = substitute(c, np.array([0.5, 1.0]), np.array([2.0, 3.0]))
    assert_allclose(evaluate(moved, 2.0), evaluate(c, np.array([4.5, 7.0])))
    both = Polynomial(c, np.array([np.ones((3, 3)), np.zeros((3, 3))]))
    assert_allclose(both.at(kappas), [[6, 1], [3, -5], [6, -11]])
    assert_allclose(both.error_at(kappas)[:, 0], 1 + kappas + kappas**2)
