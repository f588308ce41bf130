"""Cross sections, from the same densities as the weights."""

import warnings
from typing import Any

import numpy as np

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.randomness import derive, keys_of
from memnlo_bridge.runtime import Store
from memnlo_bridge.theory.amplitudes.backend import Backend

from .integrators import DEFAULT, integrator_named
from .integrators.integrand import Estimates, Goal, Integrand, Status
from .integrators.warp import trained
from .mappings.observed import Observed
from .processes import is_built_in
from .processes.base import Hypothesis, ProcessLike
from .results import CrossSection, physics_of
from .variations import Variations, varied_cards
from .weighing import Request

KAPPAS = tuple(np.linspace(-1, 5, 25).tolist())


def cross_section(
    process: ProcessLike = "hh",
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
    """A process's cross section, as a polynomial in the couplings. Results are cached on disk.

    Parameters
    ----------
    process : str or Process
        "hh", "tth", "bbyy", "single_h" or its parts "hbb" and "zh"; or a `compose.Process`.
    order : {"lo", "nlo-fixed", "nlo"}
        Only the signal has "nlo-fixed", whose weights can be negative.
    card : Card, optional
        The settings; `Card()` if left out.
    fiducial : bool
        If false, that of production, without branching ratios; "bbyy" and "hbb" have none. If true,
        the integral of the weight over the card's selection, which normalises the likelihood.
    rel_tol : float
        The relative error, which holds at every kappa_lambda from -1 to 5.
    seed : int
        Decides the random numbers.
    integrator : {"qmc", "vegas", "suave", "divonne", "cuhre"}
        All but the first are Cuba's, and slower.
    backend : Backend, optional
        The source of the signal's amplitudes, such as a `Powheg`; the built-in engine if left out.
    variations : str, list of str or dict
        "scales", "pdf", both in a list, or a dict of names and card changes. They are summed over
        the same points, and come back in the result's `variations`.

    Returns
    -------
    CrossSection
        In fb.

    Examples
    --------
    >>> round(float(cross_section("hh", order="lo").at(1.0)))
    20
    """
    card = checked_card(card)
    varied = varied_cards(variations, card, integrator)
    request = Request(process, order, card, rel_tol, seed, integrator, backend, varied)
    model = request.varied()
    model.check_regions()
    branching = 1.0 if fiducial else branching_of(model)

    def compute() -> dict[str, Any]:
        found = _integrated(request, model, fiducial)
        versions = [(c[0] / branching, cov[0] / branching**2) for c, cov in found.versions]
        return {"versions": versions, "status": int(found.status[0])}

    cards = [physics_of(one) for one in (card, *dict(varied).values())]
    question = [model.name, order, cards, bool(fiducial), float(rel_tol), int(seed), integrator]
    # Code from outside the package can change without the cache knowing.
    store = Store.cache() if is_built_in(request.definition) else Store(None)
    answer = store.remembered(question, compute)
    result = CrossSection(
        **request.fields(model, answer["versions"]),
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


def _integrated(request: Request, model: Hypothesis, fiducial: bool) -> Estimates:
    integrands: list[Integrand] = []
    key = keys_of(np.zeros((1, 0)), request.seed)
    for term in model.terms:
        for region in term.regions:
            production = Observed(request.card, region, term.radiates) if fiducial else region
            warp = trained(production, term.density, derive(key[0], -1 - len(integrands)))
            integrands.append(Integrand(warp, term.density))
    goal = Goal(float(request.rel_tol), KAPPAS, 1024, 2**23, model.positive, model.basis)
    return integrator_named(request.integrator)(integrands, np.zeros((1, 0)), key, goal)
