"""Weights and cross sections, with what they were computed from."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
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
    process: str
    order: str
    card: Card
    pdf_checksum: str
    rel_tol: float
    seed: int
    integrator: str
    approximations: str
    variations: dict[str, Polynomial] = field(default_factory=dict, kw_only=True)
    """The same under other scales or PDFs, from the same integration points."""
    signal: bool = field(default=False, kw_only=True)
    """Whether the process is a signal."""
    definition: Process | None = field(default=None, kw_only=True, repr=False)
    """The process with its back end. A file or a pickle keeps only one that is built in."""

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
        """As if the card had named only the couplings `free`."""
        variations = {name: one.restricted(free) for name, one in self.variations.items()}
        card = self.card.updated({"couplings": free})
        return replace(super().restricted(free), card=card, variations=variations)

    def pdf_error_at(self, kappa_lambda: ArrayLike = 1.0, **others: ArrayLike) -> Floats:
        """The 68% error from the variations "pdf", by the rule of the set's ErrorType."""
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
    """d sigma / prod(dE dOmega) of each event's four objects, in fb / (GeV^4 sr^4)."""

    status: Ints
    """A `Status` for each event; 0 is good."""
    evaluations: Ints
    """How often each event needed the exact amplitudes."""

    def __len__(self) -> int:
        return len(self.status)

    def take(self, which: slice | Ints | Mask) -> "Weights":
        """Those of some of the events."""
        return self._with(lambda arrays: arrays[0][which], [self])

    @staticmethod
    def joined(parts: Sequence["Weights"]) -> "Weights":
        """Those of several samples in a row, with the settings of the first."""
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

    def summary(self) -> str:
        """How many events have each status."""
        return status_summary(np.bincount(self.status).tolist())


@dataclass(frozen=True, eq=False)
class CrossSection(Result):
    """A cross section in fb."""

    fiducial: bool
    status: Status

    def __repr__(self) -> str:
        kind = "fiducial" if self.fiducial else "production"
        return (
            f"<CrossSection of {self.process} at {self.order}, {kind}: {self.at(1.0):.5g} "
            f"+- {self.error_at(1.0):.2g} fb at kappa_lambda = 1>"
        )
