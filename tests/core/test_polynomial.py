import numpy as np
import pytest
from numpy.testing import assert_allclose

from memnlo_bridge import InputError
from memnlo_bridge.core.polynomial import QUADRATIC, Basis, Polynomial

# t^4, t^3 l, t^2 l^2, u t^2, u t l and u^2
BORN = Basis(
    ("kappa_lambda", "kappa_t", "c_tthh"),
    ((0, 4, 0), (1, 3, 0), (2, 2, 0), (0, 2, 1), (1, 1, 1), (0, 0, 2)),
)


def test_values_and_errors_in_several_couplings():
    amplitude = np.array([1.0, -4.0, 4.0, 6.0, -12.0, 9.0])  # (t^2 - 2 t l + 3 u)^2
    both = Polynomial(np.array([amplitude, 2 * amplitude]), np.ones((2, 6, 6)), basis=BORN)
    assert_allclose(both.at(), [1, 2])
    assert_allclose(both.at([0.0, 3.0], kappa_t=2.0, c_tthh=1.0), [[49, 98], [25, 50]])
    assert_allclose(both.error_at(3.0, kappa_t=2.0, c_tthh=1.0), 16 + 24 + 36 + 4 + 6 + 1)


@pytest.mark.parametrize(
    ("free", "size", "values"),
    [("kappa_lambda", 3, {}), ("kappa_t", 3, {"kappa_t": 0.7}), ("c_tthh", 6, {"c_tthh": 0.3})],
)
def test_fixing_couplings_keeps_the_values(free, size, values):
    basis, coefficients = BORN.restricted(["kappa_lambda", free]), np.arange(1.0, 7.0)
    assert len(basis) == size
    assert_allclose(
        coefficients @ BORN.conversion(basis) @ basis.monomials(2.5, **values),
        coefficients @ BORN.monomials(2.5, **values),
    )


def test_a_fixed_or_unknown_coupling_is_refused():
    assert_allclose(QUADRATIC.monomials(2.0, kappa_t=1.0), [1, 2, 4])
    with pytest.raises(InputError, match=r"kappa_t is 0\.9, but was fixed at 1"):
        QUADRATIC.monomials(kappa_t=0.9)
    with pytest.raises(InputError, match="Did you mean 'kappa_t'"):
        BORN.monomials(kappat=0.9)


def test_column_names_are_distinct_in_a_large_basis():
    assert len(set(Basis(("kappa_lambda",), tuple((i,) for i in range(23))).columns)) == 23 + 276
