"""The matrix-element weights of events."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import Floats, Mask, as_floats, checked_tolerance
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import direction, dot, pt2
from memnlo_bridge.core.polynomial import QUADRATIC, Polynomial
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.runtime import Executor
from memnlo_bridge.theory.amplitudes.backend import Backend
from memnlo_bridge.theory.pdf import load_pdf

from .integrators import DEFAULT, integrator_named
from .integrators.integrand import Goal, Integrand, Status
from .processes import as_process
from .processes.base import Hypothesis, Process, ProcessLike, Term
from .results import Weights
from .variations import Variations, VariedCards, varied_cards, varied_hypothesis

CHUNK = 64
"""Events in one task. The results do not depend on it."""
LIGHT = 16
"""A task has up to this many times more if they need little time and memory."""
FLAT = 4
"""A flat hypothesis gets this many times fewer first points."""
FEWEST = 4
"""Points of a replica."""
USUAL_TOLERANCE = 0.05
"""That to which `Density.points` refers."""


def weights(
    events: ArrayLike,
    process: ProcessLike = "hh",
    order: str = "nlo",
    card: Card | None = None,
    rel_tol: float = 0.01,
    seed: int = 0,
    workers: int | Executor = 1,
    *,
    integrator: str = DEFAULT,
    backend: Backend | None = None,
    variations: Variations = (),
    progress: Callable[[int], object] | None = None,
) -> Weights:
    """Each event's differential cross section under a process, as a polynomial in the couplings.

    Parameters
    ----------
    events : Events or array_like, shape (n, 4, 4)
        Photon1, photon2, bjet1 and bjet2, each as E, px, py, pz in GeV. Only energies and
        directions are used, and nothing is selected.
    process : str or Process
        "hh", "tth", "bbyy", "single_h" or its parts "hbb" and "zh"; or a `compose.Process`.
    order : {"lo", "nlo-fixed", "nlo"}
        Only the signal has "nlo-fixed", whose weights can be negative.
    card : Card, optional
        The settings; `Card()` if left out.
    rel_tol : float
        The relative error of each weight, which holds at kappa_lambda = 0, 1 and 5.
    seed : int
        A weight's random numbers depend on its event and on this alone.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    integrator : {"qmc", "vegas", "suave", "divonne", "cuhre"}
        All but the first are Cuba's, and slower.
    backend : Backend, optional
        The source of the signal's amplitudes, such as a `Powheg`; the built-in engine if left out.
    variations : str, list of str or dict
        "scales", "pdf", both in a list, or a dict of names and card changes. They are summed over
        the same points, and come back in the result's `variations`.
    progress : callable, optional
        Is called with the number of events in each finished batch.

    Returns
    -------
    Weights
        d sigma / prod(dE dOmega) of the four measured objects, in fb / (GeV^4 sr^4).

    Examples
    --------
    >>> event = [[110, 90, 20, 60], [70, -20, -60, -30], [125, -100, 60, 45], [66, -16, -32, -56]]
    >>> w = weights([event], "hh", order="nlo")
    >>> w.at([0.0, 1.0, 5.0]).shape
    (3, 1)
    >>> bool(w.error_at(1.0)[0] < 0.01 * w.at(1.0)[0])
    True
    """
    card = checked_card(card)
    varied = varied_cards(variations, card, integrator)
    request = Request(process, order, card, rel_tol, seed, integrator, backend, varied)
    return request.weigh(events, workers, progress)


@dataclass(frozen=True)
class Request:
    """Everything but the event that decides a weight. It is checked once, and it pickles."""

    process: ProcessLike
    order: str
    card: Card
    rel_tol: float = 0.01
    seed: int = 0
    integrator: str = DEFAULT
    backend: Backend | None = None
    variations: VariedCards = ()
    first_points: int | None = None
    """Of each replica in the first round. Few make a rough weight cheap, and its error unsure."""
    same_points: bool = False
    """Whether all events share their random numbers, so that their errors are correlated."""

    def __post_init__(self) -> None:
        self.definition(self.order, self.card)
        checked_tolerance(self.rel_tol)
        keys_of(np.empty((0, 1)), self.seed)
        integrator_named(self.integrator)
        if self.first_points not in (None, *(2**n for n in range(2, 15))):
            raise InputError(
                f"first_points is {self.first_points!r}; pass a power of two from 4 to 16384."
            )

    @property
    def definition(self) -> Process:
        return as_process(self.process, self.order, self.card, self.backend)

    def varied(self) -> Hypothesis:
        return varied_hypothesis(self.definition, self.order, self.card, self.variations)

    def fields(self, model: Hypothesis, versions: Sequence[Sequence[Floats]]) -> dict[str, Any]:
        """Those of a `Result`, from the coefficients and the covariance of each version."""
        nominal, *varied = (Polynomial(*v, basis=model.basis) for v in versions)
        definition = self.definition
        return vars(nominal) | {
            "process": definition.name,
            "signal": definition.signal,
            "definition": definition,
            "order": self.order,
            "card": self.card,
            "pdf_checksum": load_pdf(self.card.pdf).checksum,
            "rel_tol": float(self.rel_tol),
            "seed": int(self.seed),
            "integrator": self.integrator,
            "approximations": model.approximations,
            "variations": dict(zip(dict(self.variations), varied, strict=True)),
        }

    def weigh(
        self,
        events: ArrayLike,
        workers: int | Executor = 1,
        progress: Callable[[int], object] | None = None,
    ) -> Weights:
        executor, momenta = Executor.of(workers), as_floats(events, "events")
        if momenta.ndim != 3 or momenta.shape[1:] != (4, 4):
            raise InputError(
                f"events has shape {momenta.shape}; pass (n, 4, 4): for each event photon1, "
                "photon2, bjet1 and bjet2, each as E, px, py, pz. Put a single event in a list."
            )
        model = self.definition(self.order, self.card)
        # Four tasks or more for each worker let them all finish at about the same time.
        share = len(momenta) // (4 * executor.workers if executor.workers > 1 else 1)
        light = _is_flat(model) and not self.variations and model.basis == QUADRATIC
        size = min(max(share, CHUNK), LIGHT * CHUNK) if light else CHUNK
        chunks = np.split(momenta, range(size, len(momenta), size))
        parts = []
        for part in executor.map([partial(self._columns, chunk) for chunk in chunks]):
            parts.append(part)
            if progress:
                progress(len(part[0]))
        status, evaluations, *arrays = map(np.concatenate, zip(*parts, strict=True))
        versions = list(zip(arrays[::2], arrays[1::2], strict=True))
        return Weights(**self.fields(model, versions), status=status, evaluations=evaluations)

    def _columns(self, events: Floats) -> list[NDArray[Any]]:
        """Status, evaluations, then the coefficients and covariance of each version."""
        model = self.varied()
        # In many dimensions a few points miss the rare large values, and understate the error.
        first = 64 if max(term.given_event.dimensions for term in model.terms) <= 5 else 256
        start = self.first_points or (first // FLAT if _is_flat(model) else first)
        integrands = [
            Integrand(term.given_event, term.density, self._first_round(model, term, first))
            for term in model.terms
        ]
        goal = Goal(self.rel_tol, (0.0, 1.0, 5.0), start, 256 * first, model.positive, model.basis)
        valid = _valid(events)
        integrate = integrator_named(self.integrator)
        keys = keys_of(events[valid, :0] if self.same_points else events[valid], self.seed)
        found = integrate(integrands, events[valid], keys, goal)

        def spread(values: NDArray[Any], otherwise: float) -> NDArray[Any]:
            column = np.full((len(events), *values.shape[1:]), otherwise, dtype=values.dtype)
            column[valid] = values
            return column

        columns = [spread(found.status, Status.INVALID_EVENT), spread(found.evaluations, 0)]
        for coefficients, covariance in found.versions:
            columns.append(spread(coefficients * model.assignments, np.nan))
            columns.append(spread(covariance * model.assignments**2, np.nan))
        return columns

    def _first_round(self, model: Hypothesis, term: Term, most: int) -> int | None:
        """A power of two that suits the tolerance, if the term says what it needs."""
        if term.density.points is None:
            return None
        if self.first_points:
            largest = max(other.density.points or 0 for other in model.terms)
            return max(self.first_points * term.density.points // largest, FEWEST)
        needed = np.clip(term.density.points * USUAL_TOLERANCE / self.rel_tol, FEWEST, most)
        return int(2 ** np.round(np.log2(needed)))


def _is_flat(model: Hypothesis) -> bool:
    return all(
        term.density.flat or term.density.points or not term.given_event.dimensions
        for term in model.terms
    )


def _valid(events: Floats) -> Mask:
    with np.errstate(all="ignore"):
        unit = direction(events)
        apart = [dot(unit[:, i], unit[:, j]) > 1e-12 for i, j in combinations(range(4), 2)]
        usable = np.isfinite(events).all(axis=-1) & (events[..., 0] > 0) & (pt2(unit) > 0)
    return usable.all(axis=-1) & np.all(apart, axis=0)
