"""Polynomials in the couplings: their coefficients lie along the last axis, in a `Basis`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, as_floats
from .errors import InputError, require_choice

STANDARD_MODEL = {"kappa_lambda": 1.0, "kappa_t": 1.0, "c_tthh": 0.0, "c_ggh": 0.0, "c_gghh": 0.0}
"""Every coupling, with the value that it keeps unless it is free."""


@dataclass(frozen=True)
class Basis:
    """Monomials in the free couplings, each as its exponent of every one of them.

    >>> basis = Basis(("kappa_lambda", "kappa_t"), ((0, 4), (1, 3), (2, 2)))
    >>> basis.monomials(3.0, kappa_t=2.0).tolist()
    [16.0, 24.0, 36.0]
    >>> basis.restricted(["kappa_lambda"]) == QUADRATIC
    True
    """

    couplings: tuple[str, ...]
    exponents: tuple[tuple[int, ...], ...]

    def __len__(self) -> int:
        return len(self.exponents)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names in a table of the coefficients, then of their covariance's upper triangle."""
        gap = "_" * (len(self) > 10)
        pairs = zip(*np.triu_indices(len(self)), strict=True)
        return *(f"c{i}" for i in range(len(self))), *(f"cov{i}{gap}{j}" for i, j in pairs)

    @property
    def names(self) -> tuple[str, ...]:
        """The monomials as text, such as "kappa_lambda kappa_t^3"."""
        rows = (zip(self.couplings, row, strict=True) for row in self.exponents)
        return tuple(" ".join(n + f"^{k}" * (k > 1) for n, k in row if k) or "1" for row in rows)

    def monomials(self, kappa_lambda: ArrayLike = 1.0, **others: ArrayLike) -> Floats:
        """Their values along a new last axis. The couplings broadcast; the default is the SM."""
        values, defaults = np.ones(len(self)), {n: STANDARD_MODEL[n] for n in self.couplings}
        for name, given in (defaults | {"kappa_lambda": kappa_lambda, **others}).items():
            require_choice(name, STANDARD_MODEL, "coupling")
            value, powers = checked_kappa(given, name), [0]
            if name in self.couplings:
                powers = [row[self.couplings.index(name)] for row in self.exponents]
            elif (value != STANDARD_MODEL[name]).any():
                raise InputError(
                    f"{name} is {given!r:.80}, but was fixed at {STANDARD_MODEL[name]:g} here; "
                    f"the free couplings are {', '.join(self.couplings)}."
                )
            values = values * value[..., None] ** powers
        return values

    def evaluate(self, coefficients: Floats, monomials: Floats) -> Floats:
        """The polynomials' values. Unlike `@`, it rounds a row the same in any batch."""
        if self == QUADRATIC:  # Horner's rule is three times as fast
            return evaluate(coefficients, monomials[..., 1])
        values: Floats = np.einsum("...i,...i->...", coefficients, monomials)
        return values

    def constant(self, values: Floats) -> Floats:
        """The coefficients of what depends on no coupling. The monomial 1 must be in the basis."""
        coefficients = np.zeros((*values.shape, len(self)))
        coefficients[..., self.exponents.index((0,) * len(self.couplings))] = values
        return coefficients

    def restricted(self, free: Collection[str]) -> "Basis":
        """What is left, in rising order, when the couplings that are not `free` are fixed."""
        names = tuple(name for name in STANDARD_MODEL if name in free)
        return Basis(names, tuple(sorted(set(self._rewritten(names).values()))))

    def conversion(self, other: "Basis") -> Floats:
        """The matrix M for which `coefficients @ M` are those in `other`, which must have room.

        Couplings that are not free there are fixed.
        """
        if missing := [name for name in other.couplings if name not in self.couplings]:
            raise InputError(
                f"This needs {' and '.join(missing)} to be free, and the free couplings are "
                f"{', '.join(self.couplings)}; change the card's couplings, and weigh again."
            )
        matrix = np.zeros((len(self), len(other)))
        for row, exponents in self._rewritten(other.couplings).items():
            matrix[row, other.exponents.index(exponents)] = 1
        return matrix

    def _rewritten(self, names: tuple[str, ...]) -> dict[int, tuple[int, ...]]:
        """Each monomial in the couplings `names`, unless it vanishes. The others are 0 or 1."""
        rows = [dict(zip(self.couplings, row, strict=True)) for row in self.exponents]
        return {
            index: tuple(row.get(name, 0) for name in names)
            for index, row in enumerate(rows)
            if all(STANDARD_MODEL[name] or name in names or not row[name] for name in row)
        }


QUADRATIC = Basis(("kappa_lambda",), ((0,), (1,), (2,)))
"""1, kappa_lambda and kappa_lambda^2: the default."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Estimates of polynomials in the couplings, with their integration errors.

    >>> q = Polynomial(np.array([6.0, -4.0, 1.0]), np.diag([0.09, 0.04, 0.0]))
    >>> float(q.at(2.0)), float(q.error_at(2.0))
    (2.0, 0.5)
    """

    coefficients: Floats
    """Shape (..., len(basis))."""
    covariance: Floats
    """Shape (..., len(basis), len(basis))."""
    basis: Basis = field(default=QUADRATIC, kw_only=True)

    def at(self, kappa_lambda: ArrayLike = 1.0, **others: ArrayLike) -> Floats:
        """The value at some couplings. A background ignores kappa_lambda.

        Parameters
        ----------
        kappa_lambda : array_like
            The self-coupling, in units of the SM's.
        **others : array_like
            Any of `kappa_t`, `c_tthh`, `c_ggh` and `c_gghh` that is free; the default is the SM.
            All couplings broadcast against each other.

        Returns
        -------
        ndarray
            The couplings' shape, followed by an axis of events if these are weights. In fb for a
            cross section, and in fb / (GeV^4 sr^4) for weights.
        """
        return self.basis.evaluate(self.coefficients, self._leading(kappa_lambda, others))

    def error_at(self, kappa_lambda: ArrayLike = 1.0, **others: ArrayLike) -> Floats:
        """The standard deviation of `at`, from the integration alone.

        Parameters
        ----------
        kappa_lambda : array_like
            The self-coupling, in units of the SM's.
        **others : array_like
            Any of `kappa_t`, `c_tthh`, `c_ggh` and `c_gghh` that is free; the default is the SM.
            All couplings broadcast against each other.

        Returns
        -------
        ndarray
            In the shape and the unit of `at`.
        """
        monomials, value = self._leading(kappa_lambda, others), self.basis.evaluate
        variance = value(value(self.covariance, monomials[..., None, :]), monomials)
        return np.sqrt(np.maximum(variance, 0))

    def restricted(self, free: Collection[str] = QUADRATIC.couplings) -> Self:
        """The same with fewer free couplings.

        Parameters
        ----------
        free : collection of str
            The couplings that stay free. The others are as in the SM.

        Returns
        -------
        Self
            With the coefficients of the monomials that are left.
        """
        names = checked_couplings(free, "free")
        basis = QUADRATIC if names == QUADRATIC.couplings else self.basis.restricted(names)
        matrix = self.basis.conversion(basis)
        coefficients, covariance = self.coefficients @ matrix, matrix.T @ self.covariance @ matrix
        return replace(self, coefficients=coefficients, covariance=covariance, basis=basis)

    def _leading(self, kappa_lambda: ArrayLike, others: dict[str, ArrayLike]) -> Floats:
        monomials = self.basis.monomials(kappa_lambda, **others)
        return np.expand_dims(monomials, tuple(range(-self.coefficients.ndim, -1)))


def checked_kappa(value: ArrayLike, name: str = "kappa_lambda") -> Floats:
    kappa = as_floats(value, name)
    if not np.isfinite(kappa).all():
        raise InputError(f"{name} is {value!r:.80}; pass a finite number.")
    return kappa


def checked_couplings(names: object, key: str) -> tuple[str, ...]:
    """One name or several, in the usual order."""
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list | tuple | set) or not names:
        raise InputError(f"{key} is {names!r:.80}; list some of {', '.join(STANDARD_MODEL)}.")
    return free_couplings({}, [str(name).strip().lower() for name in names])


def free_couplings(
    values: Mapping[str, ArrayLike], also: Collection[str] = QUADRATIC.couplings
) -> tuple[str, ...]:
    """The couplings whose `values` are not the SM's, and those in `also`, in the usual order."""
    for name in (*values, *also):
        require_choice(name, STANDARD_MODEL, "coupling")
    moved = [n for n, x in values.items() if (checked_kappa(x, n) != STANDARD_MODEL[n]).any()]
    return tuple(name for name in STANDARD_MODEL if name in (*moved, *also))


def require_kappa_alone(free: Collection[str], what: str) -> None:
    """For what cannot vary the other couplings, and must not pass over them in silence."""
    if tuple(free) != QUADRATIC.couplings:
        raise InputError(
            f"The card has couplings = {list(free)}, but {what} varies kappa_lambda alone; "
            "take that key out."
        )


def evaluate(coefficients: Floats, kappa: Floats | float) -> Floats:
    """c0 + c1 kappa + c2 kappa^2. This and the two below are for the basis `QUADRATIC` alone."""
    return coefficients[..., 0] + kappa * (coefficients[..., 1] + kappa * coefficients[..., 2])


def substitute(coefficients: Floats, offset: Floats, slope: Floats) -> Floats:
    """The coefficients after kappa is replaced by offset + slope kappa."""
    _, c1, c2 = np.moveaxis(coefficients, -1, 0)
    return np.stack(
        [evaluate(coefficients, offset), slope * (c1 + 2 * c2 * offset), slope**2 * c2], axis=-1
    )


def minimum(coefficients: Floats, low: float, high: float) -> Floats:
    """The smallest value for kappa from `low` to `high`."""
    _, c1, c2 = np.moveaxis(coefficients, -1, 0)
    vertex = np.clip(-c1 / np.where(c2 > 0, 2 * c2, np.inf), low, high)
    ends = np.minimum(evaluate(coefficients, low), evaluate(coefficients, high))
    return np.minimum(ends, evaluate(coefficients, vertex))
