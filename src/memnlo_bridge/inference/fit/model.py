"""What a fit assumes: each process's cross section and yield, and from them the likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import QUADRATIC, Basis, minimum
from memnlo_bridge.events import Events
from memnlo_bridge.method.cross_sections import cross_section
from memnlo_bridge.method.processes import BUILT_IN
from memnlo_bridge.method.processes.base import Process
from memnlo_bridge.method.results import CrossSection, Result
from memnlo_bridge.runtime import Executor
from memnlo_bridge.theory.pdf import load_pdf

from .likelihood import Likelihood
from .nuisances import NOMINAL, morphing_of

DEFAULT_LUMINOSITY = 300.0


@dataclass(frozen=True, eq=False)
class Model:
    """All that a fit assumes before it sees an event."""

    card: Card
    sigmas: Mapping[str, CrossSection]
    """The fiducial cross section of each process in the fit."""
    factors: Mapping[str, float]
    """What turns each cross section, and its weights, into expected events."""
    order: str
    nuisances: Mapping[str, float] = field(default_factory=dict)

    def with_cross_section(self, process: str, sigma: CrossSection) -> Self:
        """With another estimate of one cross section; a yield that the card gives stays."""
        factors = dict(self.factors)
        if self.card.yields.to_dict().get(process) is not None:
            factors[process] *= float(self.sigmas[process].at(1.0) / sigma.at(1.0))
        return replace(self, sigmas={**self.sigmas, process: sigma}, factors=factors)

    def expected(self, kappa: float) -> dict[str, float]:
        return {p: self.factors[p] * float(one.at(kappa)) for p, one in self.sigmas.items()}

    def likelihood(
        self, weights: Mapping[str, Result], counts: Floats, nodes: Floats
    ) -> tuple[Likelihood, dict[str, Mask]]:
        """That of all the events, and by cause those that cannot enter its kinematic term.

        Such an event is given a constant likelihood. `nodes` span the couplings of the fit.
        """
        versions, varies = {}, bool(self.nuisances.keys() - self.sigmas.keys())
        for process, sigma in self.sigmas.items():
            ours, totals = _versions(weights[process]), _versions(sigma)
            versions[process] = {
                name: self.factors[process] * np.vstack([ours[name], totals[name]])
                for name in ours
                if name in totals and (varies or name == NOMINAL)
            }
        intensity = _total(versions)[:-1]
        # A real amplitude's square touches zero at one coupling, and rounding decides its sign.
        lowest = minimum(intensity, nodes[0], nodes[-1]) + 1e-12 * np.abs(intensity[:, 0])
        finite = [np.isfinite(v[:-1]).all(axis=-1) for o in versions.values() for v in o.values()]
        lowest[~np.all(finite, axis=0)] = np.nan
        causes = {
            "no finite weight": np.isnan(lowest),
            "zero weight, as recoil often gives at order lo; the fit may be biased": (lowest >= 0)
            & (lowest < 1e-300),
            "a negative weight, which order nlo avoids; the fit may be biased": lowest < 0,
        }
        unusable = np.flatnonzero(np.any(list(causes.values()), axis=0))
        for one in versions.values():
            for values in one.values():
                values[unusable] = values[-1]
        total = _total(versions)
        morphing = morphing_of(self.nuisances, versions, load_pdf(self.card.pdf).error_set, nodes)
        return Likelihood(total[:-1], total[-1], counts, float(counts.sum()), morphing), causes


def in_kappa(coefficients: Floats, basis: Basis) -> Floats:
    """The same polynomials in kappa_lambda alone: the fits leave other couplings at the SM."""
    return coefficients @ basis.conversion(QUADRATIC)


def _versions(result: Result) -> dict[str, Floats]:
    versions = {NOMINAL: result, **result.variations}
    return {name: in_kappa(one.coefficients, one.basis) for name, one in versions.items()}


def _total(versions: Mapping[str, Mapping[str, Floats]]) -> Floats:
    return np.sum([one[NOMINAL] for one in versions.values()], axis=0)


def exposure(card: Card, events: Events, count_per_weight: float) -> tuple[float | None, str]:
    """The luminosity in 1/fb that a sample stands for, if any, and what that assumes."""
    if card.luminosity is not None or _has_yields(card):
        luminosity = card.luminosity or DEFAULT_LUMINOSITY
        source = "the card's yields and otherwise " if _has_yields(card) else ""
        return luminosity, (
            f"The yield term takes these events as one experiment's data, with {source}"
            f"{luminosity:g}/fb."
        )
    if events.sample.weight_per_fb:
        luminosity = events.sample.weight_per_fb * count_per_weight
        return luminosity, (
            "The file is simulation, not one experiment's data. The yield term takes it as an "
            f"experiment of {luminosity:,.0f}/fb, the luminosity at which the cross section in its "
            "header gives this many events. It therefore measures that cross section, with no "
            "theory error. The kinematic result needs no such assumption. For data, set the "
            "luminosity."
        )
    return None, (
        "There is no yield term, since neither a luminosity nor the sample's cross section is "
        "known. Set the luminosity to get one."
    )


def weighted_as_data(card: Card, events: Events, observed: float) -> list[str]:
    """A warning, if the card takes events as data that have generator weights."""
    generated = events.generator_weights
    # A generator gives unweighted events its cross section as their weight.
    unweighted = (generated == (generated[0] if events.sample.weight_per_fb else 1)).all()
    if unweighted or (card.luminosity is None and not _has_yields(card)):
        return []
    return [
        "Weighted events are simulation, and not one experiment's data: the generator weights add "
        f"up to {generated.sum():.4g}, and the yield term counts {observed:.4g} events as "
        "observed. Only the kinematic fit holds. For expected results from simulation, use "
        "`memnlo toys` or `memnlo model`."
    ]


def _has_yields(card: Card) -> bool:
    return any(given is not None for given in card.yields.to_dict().values())


def lacks_backend(result: Result) -> bool:
    """Whether it is from a back end for the amplitudes, which a file does not keep."""
    return result.definition is None and result.process in BUILT_IN


def normalised_by_ours(results: Sequence[Result]) -> list[str]:
    """A warning for each whose back end is not at hand, so that `process_of` gives ours."""
    return [
        f"The {one.process} weights are from another back end, and the built-in cross section "
        "normalises them, which biases the fit if the two differ. To use the back end's, name it "
        "again with --powheg LIBRARY RUN_DIRECTORY, or in Python pass the scan its cross_sections."
        for one in filter(lacks_backend, results)
    ]


def process_of(result: Result) -> Process:
    """The process that gives more of such weights, cross sections or events."""
    process = result.definition or BUILT_IN.get(result.process)
    if process is None:
        raise InputError(
            f"{result.process} is your own process, which a file does not keep; pass the "
            "cross_sections to the scan."
        )
    if load_pdf(result.card.pdf).checksum != result.pdf_checksum:
        raise InputError(
            f"The PDF set {result.card.pdf} is not the one that the {result.process} weights were "
            "made with; restore that set, or weigh the events again."
        )
    return process


def fiducial_cross_sections(
    orders: Mapping[Process, str],
    card: Card,
    precise: bool,
    executor: Executor,
    variations: Sequence[str] = (),
) -> dict[str, CrossSection]:
    """The cross sections that normalise the weights, well within a sample's statistical error."""
    tasks = []
    for process, order in orders.items():
        goals = process.tolerances
        rel_tol = goals.precise_cross_section if precise else goals.cross_section
        tasks.append(
            partial(cross_section, process, order, card, True, rel_tol, variations=variations)
        )
    found = zip(orders, executor.map(tasks), strict=True)
    return {process.name: replace(sigma, definition=process) for process, sigma in found}


def events_per_fb(
    card: Card, sigmas: Mapping[str, CrossSection], luminosity: float
) -> dict[str, float]:
    """What turns each process's cross section, and its weights, into expected events."""
    yields, factors = card.yields.to_dict(), {}
    for process, sigma in sigmas.items():
        if not np.all(sigma.at(1.0) > 0):
            raise InputError(f"No {process} event passes the card's selection; loosen it.")
        given = yields.get(process)
        factors[process] = luminosity if given is None else given / float(sigma.at(1.0))
    return factors
