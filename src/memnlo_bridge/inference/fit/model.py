"""From the weights of events and the cross sections of their processes to a likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.polynomial import minimum
from memnlo_bridge.method.results import CrossSection, Result
from memnlo_bridge.theory.pdf import load_pdf

from .basis import in_kappa
from .expectation import DEFAULT_LUMINOSITY, events_per_fb
from .likelihood import Likelihood
from .nuisances import NOMINAL, morphing_of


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

    @classmethod
    def at(
        cls,
        luminosity: float,
        card: Card,
        sigmas: Mapping[str, CrossSection],
        nuisances: Mapping[str, float],
    ) -> Self:
        """At `nlo` and any luminosity. The card's yields are for its own, and are scaled."""
        own = card.luminosity or DEFAULT_LUMINOSITY
        factors = {p: f * luminosity / own for p, f in events_per_fb(card, sigmas, own).items()}
        return cls(card, sigmas, factors, "nlo", nuisances)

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


def _versions(result: Result) -> dict[str, Floats]:
    versions = {NOMINAL: result, **result.variations}
    return {name: in_kappa(one.coefficients, one.basis) for name, one in versions.items()}


def _total(versions: Mapping[str, Mapping[str, Floats]]) -> Floats:
    return np.sum([one[NOMINAL] for one in versions.values()], axis=0)
