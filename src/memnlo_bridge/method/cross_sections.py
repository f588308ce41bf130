"""Cross sections, from the same densities as the weights."""

import warnings
from typing import Any

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.arrays import checked_tolerance
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.polynomial import Quadratic
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.runtime.cache import physics_of, remembered
from memnlo_bridge.theory.amplitudes.backend import Backend
from memnlo_bridge.theory.pdf import load_pdf

from .integrators import DEFAULT, Integrator, integrator_named
from .integrators.integrand import Estimates, Goal, Integrand, Status
from .integrators.warp import trained
from .mappings.observed import Observed
from .processes.base import Hypothesis, Process
from .results import CrossSection
from .variations import Variations, varied_cards, varied_hypothesis

KAPPAS = tuple(np.linspace(-1, 5, 25).tolist())


def cross_section(
    process: str | Process = "hh",
    order: str = "nlo",
    card: Card | None = None,
    fiducial: bool = False,
    rel_tol: float = 0.002,
    seed: int = 0,
    *,
    integrator: str = DEFAULT,
    backend: Backend | None = None,
    variations: Variations = (),
) -> CrossSection:
    """A cross section in fb, to `rel_tol` at every kappa_lambda from -1 to 5.

    It is that of production, without branching ratios. With `fiducial` it is the integral of the
    weight over the card's selection, which normalises the likelihood. Results are cached on disk.

    >>> round(float(cross_section("hh", order="lo").at(1.0)))
    20
    """
    card = checked_card(card)
    varied = varied_cards(variations, card, integrator)
    model = varied_hypothesis(process, order, card, backend, varied)
    if not all(term.regions for term in model.terms):
        raise InputError(f"A term of {model.name} has no regions, which a cross section needs.")
    rel_tol, integrate = checked_tolerance(rel_tol), integrator_named(integrator)
    branching = 1.0 if fiducial else branching_of(model)

    def compute() -> dict[str, Any]:
        found = _integrated(model, card, fiducial, rel_tol, key, integrate)
        parts = [
            [
                (one.coefficients[0] / branching).tolist(),
                (one.covariance[0] / branching**2).tolist(),
            ]
            for one in found.versions
        ]
        return {"quadratics": parts, "status": int(found.status[0])}

    key = keys_of(np.zeros((1, 0)), seed)
    checksum = load_pdf(card.pdf).checksum
    cards = [physics_of(one) for one in (card, *dict(varied).values())]
    question = [process, order, cards, bool(fiducial), rel_tol, int(seed), integrator]
    # Code from outside the package can change without the cache knowing.
    answer = (
        remembered(question, compute) if backend is None and isinstance(process, str) else compute()
    )
    nominal, *others = (Quadratic(*map(np.array, part)) for part in answer["quadratics"])
    result = CrossSection(
        nominal.coefficients,
        nominal.covariance,
        process=model.name,
        order=order,
        card=card,
        pdf_checksum=checksum,
        rel_tol=rel_tol,
        seed=int(seed),
        integrator=integrator,
        approximations=model.approximations,
        variations=dict(zip(dict(varied), others, strict=True)),
        fiducial=bool(fiducial),
        status=Status(answer["status"]),
    )
    if result.status != Status.OK:
        warnings.warn(f"{result} did not reach rel_tol = {rel_tol:g}.", InputWarning, stacklevel=2)
    return result


def branching_of(model: Hypothesis) -> float:
    """What the decays multiply the production cross section by, which must be finite."""
    if model.branching is None:
        raise InputError(
            f"{model.name} has no finite cross section without cuts; ask for the fiducial one."
        )
    return model.branching


def _integrated(
    model: Hypothesis, card: Card, fiducial: bool, rel_tol: float, key: Keys, integrate: Integrator
) -> Estimates:
    integrands: list[Integrand] = []
    for term in model.terms:
        for region in term.regions:
            production = Observed(card, region, term.radiates) if fiducial else region
            warp = trained(production, term.density, derive(key[0], -1 - len(integrands)))
            integrands.append(Integrand(warp, term.density))
    goal = Goal(rel_tol, KAPPAS, 1024, 2**23, model.positive)
    return integrate(integrands, np.zeros((1, 0)), key, goal)
