"""Whether the likelihood from first principles describes the events that it was fitted to.

The rates are tested by the likelihood ratio against a fit in which each process's rate is free. The
shapes are held against a small sample of our own events, which is cached.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, kolmogorov

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.kinematics import delta_r2, direction, eta, mass, pair_mass, pt
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.method.processes import SIGNAL, is_built_in
from memnlo_bridge.method.results import Weights, physics_of
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.runtime import Executor, Store
from memnlo_bridge.simulation.weighted import weighted_events

from .intervals import Fit, fit
from .model import Model, in_kappa

THRESHOLD = 0.003
"""A test fails at a lower p-value."""
FREE = 1e4
"""A relative uncertainty so large that it leaves a rate free."""
MOST_EVENTS = 1000
"""A larger sample is tested as one of this size, since the model is only good to a few percent."""
FEWEST_EVENTS, FEWEST_WITH_BACKGROUNDS = 50, 500
"""The shapes of a smaller sample are not tested: our own events would cost more than its fit."""
OWN_EVENTS, OWN_WITH_BACKGROUNDS = 1200, 600
"""Shared among the processes as they are expected, in whole hundreds."""
NODES = np.linspace(-5, 10, 61)
"""The couplings at which the free rates are fitted; a wider range gets a few more."""

Test = tuple[float, str]
"""A p-value, and in words what it means if that is low."""


@dataclass(frozen=True)
class Goodness:
    p_values: dict[str, float]
    """Of the tests that could be made: "rates", "likelihood_ratios" and "selection"."""
    failures: tuple[str, ...]
    """In words, what each failed test found."""

    def warning(self) -> str:
        return (
            "The likelihood from first principles does not describe these events, so its result "
            f"may be far off: {'; '.join(self.failures)}. For a real detector, fit your own "
            "simulation with `memnlo model`."
        )


class Sample(NamedTuple):
    weights: Mapping[str, Weights]
    momenta: Floats
    counts: Floats
    """How much each event counts."""
    usable: Mask
    """Whether it is in the kinematic term."""


def goodness_of_fit(
    model: Model,
    sample: Sample,
    term: str,
    fitted: Fit,
    limits: tuple[float, float],
    executor: Executor,
) -> Goodness:
    """Test the fit of the likelihood `term`, which was made within the `limits` of kappa_lambda."""
    nodes = np.unique(np.append(np.clip(NODES, *limits), np.linspace(*limits, 21)).round(9))
    observed = float(sample.counts.sum())
    size = min(observed, MOST_EVENTS)
    freed = replace(model, nuisances={**model.nuisances, **dict.fromkeys(model.sigmas, FREE)})
    likelihood = freed.likelihood(sample.weights, sample.counts, nodes)[0]
    free = fit(partial(likelihood.at, term), nodes, likelihood.curve(term, nodes))
    pulls, expected = likelihood.nuisances(term, free.best), model.expected(free.best)
    rates = {name: count * (1 + FREE) ** pulls[name] for name, count in expected.items()}
    tests: dict[str, Test] = {}
    if freedom := len(rates) - (term == "kinematic"):
        scale = observed / sum(expected.values()) if term == "kinematic" else 1.0
        found = ", ".join(
            f"{observed * rates[name] / sum(rates.values()):.0f} {name} for {scale * count:.1f}"
            for name, count in expected.items()
        )
        tests["rates"] = (
            float(chdtrc(freedom, 2 * max(fitted.minimum - free.minimum, 0) * size / observed)),
            f"with free rates they fit kappa_lambda = {free.best:.2g} and {found} expected",
        )
    if len(rates) == 1:
        worthwhile = size >= FEWEST_EVENTS
    else:
        worthwhile = size >= FEWEST_WITH_BACKGROUNDS and tests["rates"][0] >= THRESHOLD
    if worthwhile and all(map(_is_ours, sample.weights.values())):
        tests |= _shape_tests(sample, size, _reference(model, rates, free.best, executor))
    failures = (f"{text} (p = {p:.1g})" for p, text in tests.values() if p < THRESHOLD)
    return Goodness({name: p for name, (p, _) in tests.items()}, tuple(failures))


def _is_ours(weights: Weights) -> bool:
    """Whether events of the same model are quick to make, and may be cached."""
    process = weights.definition
    return weights.order == "nlo" and process is not None and is_built_in(process)


class _Reference(NamedTuple):
    """Our own events, mixed as fitted."""

    coefficients: Mapping[str, Floats]
    """Of their weights under each process."""
    momenta: Floats
    shares: Floats


def _reference(
    model: Model, rates: Mapping[str, float], kappa: float, executor: Executor
) -> _Reference:
    names, expected, tasks = sorted(rates), model.expected(1.0), []
    total = OWN_EVENTS if len(names) == 1 else OWN_WITH_BACKGROUNDS
    for name in names:
        n = 100 * max(round(total / 100 * expected[name] / sum(expected.values())), 1)
        question = ["goodness of fit", name, n, names, physics_of(model.card)]
        tasks.append((question, partial(_own_events, name, n, names, model.card)))
    momenta, generated, weights = zip(*Store.cache().map(executor, tasks), strict=True)
    sizes = [evaluate(one, kappa) for one in generated]
    shares = np.concatenate([rates[p] * s / s.sum() for p, s in zip(names, sizes, strict=True)])
    coefficients = dict(zip(names, np.concatenate(weights, axis=1), strict=True))
    return _Reference(coefficients, np.concatenate(momenta), shares / shares.sum())


def _own_events(name: str, n: int, names: list[str], card: Card) -> tuple[Floats, Floats, Floats]:
    """Momenta, generator weights, and rough weights under each of `names`."""
    momenta, generated = weighted_events(name, n, card, 0)
    weights = {p: Request(p, "nlo", card, 0.5, first_points=16).weigh(momenta) for p in names}
    rough = np.array([in_kappa(one.coefficients, one.basis) for one in weights.values()])
    return momenta, in_kappa(generated, weights[name].basis), rough


def _shape_tests(sample: Sample, size: float, own: _Reference) -> dict[str, Test]:
    """Each is the worst of several variables, with its p-value multiplied by their number."""
    weights, momenta, counts, usable = sample
    coefficients = {p: in_kappa(one.coefficients[usable], one.basis) for p, one in weights.items()}
    ratios, own_ratios = _ratios(coefficients), _ratios(own.coefficients)
    cuts, own_cuts = _cut_variables(momenta), _cut_variables(own.momenta)
    found = {
        "likelihood_ratios": [
            _compared(name, values, counts[usable], size, own_ratios[name], own.shares)
            for name, values in ratios.items()
        ],
        "selection": [
            _unfilled(name, values.min(), size, own.shares[own_cuts[name] < values.min()])
            for name, values in cuts.items()
        ],
    }
    return {name: (min(len(one) * min(one)[0], 1.0), min(one)[1]) for name, one in found.items()}


def _ratios(weights: Mapping[str, Floats]) -> dict[str, Floats]:
    """The signal's weight at kappa_lambda = 1, and the ratios of other hypotheses to it."""
    signal = np.maximum(evaluate(weights[SIGNAL], 1.0), 1e-150)
    others = {f"kappa_lambda = {k}": evaluate(weights[SIGNAL], k) for k in (0, 5)}
    others |= {name: one[:, 0] for name, one in weights.items() if name != SIGNAL}
    ratios = {f"likelihood ratio of {k} to the SM signal": v / signal for k, v in others.items()}
    return {"weight under the SM signal": signal, **ratios}


def _compared(
    name: str, values: Floats, counts: Floats, size: float, own: Floats, shares: Floats
) -> Test:
    """Kolmogorov and Smirnov's test of two weighted samples."""
    order = np.argsort(np.append(values, own))
    steps = np.append(counts / counts.sum(), -shares)[order]
    distance = np.abs(np.cumsum(steps)).max()
    p_value = kolmogorov(distance / np.sqrt(1 / size + shares @ shares))
    return float(p_value), f"the distribution of their {name} is {distance:.0%} off the model's"


def _cut_variables(momenta: Floats) -> dict[str, Floats]:
    """By the side on which a cut removes events. The sign is such that low values go."""
    objects = momenta[..., :1] * direction(momenta)
    sizes, pairs = pt(objects), combinations(objects.swapaxes(0, 1), 2)
    masses = {
        "m_yy": mass(objects[:, :2].sum(axis=1)),
        "m_bb": mass(objects[:, 2:].sum(axis=1)),
        "m_hh (m_bbyy - m_bb - m_yy + 250 GeV)": pair_mass(momenta),
    }
    return {
        "a leading photon_pt below": sizes[:, :2].max(axis=1),
        "a subleading photon_pt below": sizes[:, :2].min(axis=1),
        "a bjet_pt below": sizes[:, 2:].min(axis=1),
        "a delta_r below": np.sqrt(np.min([delta_r2(*pair) for pair in pairs], axis=0)),
        "an abs(eta) above": -np.abs(eta(objects)).max(axis=1),
        **{f"an {name} below": values for name, values in masses.items()},
        **{f"an {name} above": -values for name, values in masses.items()},
    }


def _unfilled(name: str, edge: float, size: float, beyond: Floats) -> Test:
    """The chance of no event where ours have the shares `beyond`, whose sum is itself uncertain.

    It is Poisson's, averaged over a gamma distribution of that sum.
    """
    if not (share := beyond.sum()) > 0:
        return 1.0, ""
    effective = share**2 / (beyond @ beyond)
    return float((1 + size * share / effective) ** -effective), (
        f"they do not fill the card's selection, since none has {name} {abs(edge):.4g}, as "
        f"{share:.0%} should; if they were preselected, state that cut under [selection]"
    )
