"""Weights and cross sections, with what they were computed from."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints, Mask
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import QUADRATIC, Polynomial
from memnlo_bridge.theory.pdf import load_pdf

from .integrators.integrand import Status
from .processes import BUILT_IN
from .processes.base import Process

SHOWN = 10
"""Events in a notebook's table."""


def physics_of(card: Card) -> dict[str, Any]:
    """What of a card can change a weight or a cross section, as plain JSON."""
    unused = dict.fromkeys(("luminosity", "yields", "input"))
    return card.to_dict() | unused | {"pdf": load_pdf(card.pdf).checksum}


def status_summary(counts: Sequence[int]) -> str:
    """Name the counts of each status, which come in the order of `Status`."""
    pairs = zip(counts, Status, strict=False)
    return ", ".join(f"{n} {s.name.lower().replace('_', ' ')}" for n, s in pairs if n) or "none"


@dataclass(frozen=True, eq=False)
class Result(Polynomial):
    """What weights and cross sections share; `Weights` describes the fields."""

    process: str
    order: str
    card: Card
    pdf_checksum: str
    rel_tol: float
    seed: int
    integrator: str
    approximations: str
    variations: dict[str, Polynomial] = field(default_factory=dict, kw_only=True)
    signal: bool = field(default=False, kw_only=True)
    definition: Process | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self.definition and self.definition.name != self.process:
            vars(self).update(definition=None, signal=False)
        if known := BUILT_IN.get(self.process):
            usual = None if "from the back end" in self.approximations else known
            vars(self).update(definition=self.definition or usual, signal=known.signal)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"definition": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def restricted(self, free: Collection[str] = QUADRATIC.couplings) -> Self:
        """As if the card had named only some of the couplings.

        Parameters
        ----------
        free : collection of str
            The couplings that stay free. The others take their SM values.

        Returns
        -------
        Weights or CrossSection
            A copy with the smaller basis.
        """
        variations = {name: one.restricted(free) for name, one in self.variations.items()}
        card = self.card.updated({"couplings": free})
        return replace(super().restricted(free), card=card, variations=variations)

    def pdf_error_at(self, kappa_lambda: ArrayLike = 1.0, **others: ArrayLike) -> Floats:
        """The 68% error from the variations "pdf", by the rule of the set's ErrorType.

        Parameters
        ----------
        kappa_lambda : array_like
            The Higgs boson's self-coupling over the SM's.
        **others : array_like
            Any other free coupling, by name; the SM's if left out.

        Returns
        -------
        ndarray
            With the shape and the unit of `at`.
        """
        pdf = load_pdf(self.card.pdf)
        members = [self.variations.get(f"pdf_{member}") for member in range(1, pdf.error_set.size)]
        values = [member.at(kappa_lambda, **others) for member in members if member is not None]
        if not members or len(values) < len(members):
            raise InputError(
                f"This result has {len(values)} of the {len(members)} error members of {pdf.name}; "
                'compute it with variations="pdf" and a set that has some.'
            )
        return pdf.error_set.error(self.at(kappa_lambda, **others), np.array(values))


@dataclass(frozen=True, eq=False)
class Weights(Result):
    """d sigma / prod(dE dOmega) of each event's four objects, in fb / (GeV^4 sr^4).

    `weights` and `load_weights` make them. `at` and `error_at` give the values at any couplings.

    Parameters
    ----------
    coefficients : ndarray, shape (n, len(basis))
        Of the monomials in `basis`, in fb / (GeV^4 sr^4).
    covariance : ndarray, shape (n, len(basis), len(basis))
        Of the coefficients, from the integration.
    process : str
        The name of the process.
    order : str
        "lo", "nlo-fixed" or "nlo".
    card : Card
        The settings.
    pdf_checksum : str
        Of the PDF set's files.
    rel_tol : float
        The relative error that was asked for.
    seed : int
        Of the random numbers.
    integrator : str
        Its name.
    approximations : str
        What the calculation leaves out, in words.
    status : ndarray of int, shape (n,)
        A `Status` for each event; 0 is good.
    evaluations : ndarray of int, shape (n,)
        How often each event needed the exact amplitudes.
    basis : Basis
        The monomials in the free couplings: by default 1, kappa_lambda and kappa_lambda^2.
    variations : dict of str to Polynomial
        The same under other scales or PDFs, from the same integration points.
    signal : bool
        Whether the process is a signal.
    definition : Process, optional
        The process with its back end. A file or a pickle keeps only one that is built in.
    """

    status: Ints
    evaluations: Ints

    def __len__(self) -> int:
        return len(self.status)

    def take(self, which: slice | Ints | Mask) -> "Weights":
        """The weights of some of the events.

        Parameters
        ----------
        which : slice or ndarray
            Row numbers, or a mask of shape (n,).

        Returns
        -------
        Weights
            With the same settings.
        """
        return self._with(lambda arrays: arrays[0][which], [self])

    @staticmethod
    def joined(parts: Sequence["Weights"]) -> "Weights":
        """The weights of several samples in a row.

        Parameters
        ----------
        parts : sequence of Weights
            Of one process and one card.

        Returns
        -------
        Weights
            With the settings of the first part, and the variations that all have.
        """
        return parts[0]._with(np.concatenate, parts)

    def _with(self, merge: Callable[[list[Any]], Any], parts: Sequence["Weights"]) -> "Weights":
        def merged(items: Sequence[Polynomial], *names: str) -> dict[str, Any]:
            return {name: merge([getattr(item, name) for item in items]) for name in names}

        own = ("coefficients", "covariance")
        variations = {
            name: replace(one, **merged([part.variations[name] for part in parts], *own))
            for name, one in self.variations.items()
            if all(name in part.variations for part in parts)
        }
        return replace(self, **merged(parts, *own, "status", "evaluations"), variations=variations)

    def __repr__(self) -> str:
        return f"<Weights of {len(self)} events, {self.process} at {self.order}: {self.summary()}>"

    def _repr_html_(self) -> str:
        shown = self.take(slice(SHOWN))
        values = zip(shown.at(), shown.error_at(), shown.status, strict=True)
        rows = [(i, f"{w:.4g}", f"{e:.2g}", Status(s).name) for i, (w, e, s) in enumerate(values)]
        more = [("...",) * 4] * (len(self) > SHOWN)
        head = "event", "weight in the SM, fb / (GeV^4 sr^4)", "error", "status"
        return _html_table(repr(self)[1:-1], head, rows + more)

    def summary(self) -> str:
        """How many events have each status."""
        return status_summary(np.bincount(self.status).tolist())


@dataclass(frozen=True, eq=False)
class CrossSection(Result):
    """A cross section in fb.

    `cross_section` makes it. `at` and `error_at` give the value at any couplings.

    Parameters
    ----------
    coefficients : ndarray, shape (len(basis),)
        Of the monomials in `basis`, in fb.
    covariance : ndarray, shape (len(basis), len(basis))
        Of the coefficients, from the integration.
    process : str
        The name of the process.
    order : str
        "lo", "nlo-fixed" or "nlo".
    card : Card
        The settings.
    pdf_checksum : str
        Of the PDF set's files.
    rel_tol : float
        The relative error that was asked for.
    seed : int
        Of the random numbers.
    integrator : str
        Its name.
    approximations : str
        What the calculation leaves out, in words.
    fiducial : bool
        Whether it is within the card's selection, with branching ratios, or that of production.
    status : Status
        Whether it reached `rel_tol`.
    basis : Basis
        The monomials in the free couplings: by default 1, kappa_lambda and kappa_lambda^2.
    variations : dict of str to Polynomial
        The same under other scales or PDFs, from the same integration points.
    signal : bool
        Whether the process is a signal.
    definition : Process, optional
        The process with its back end. A file or a pickle keeps only one that is built in.
    """

    fiducial: bool
    status: Status

    def __repr__(self) -> str:
        kind = "fiducial" if self.fiducial else "production"
        return (
            f"<CrossSection of {self.process} at {self.order}, {kind}: {self.at(1.0):.5g} "
            f"+- {self.error_at(1.0):.2g} fb at kappa_lambda = 1>"
        )

    def _repr_html_(self) -> str:
        varies = self.signal and "kappa_lambda" in self.basis.couplings
        kappas = (0.0, 1.0, 2.45, 5.0) if varies else (1.0,)
        rows = [(f"{k:g}", f"{self.at(k):.5g}", f"{self.error_at(k):.2g}") for k in kappas]
        title = repr(self)[1:].rpartition(": ")[0]
        return _html_table(title, ("kappa_lambda", "fb", "error"), rows)


def _html_table(title: str, head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><caption>{escape(title)}</caption>{line('th', head)}{body}</table>"
