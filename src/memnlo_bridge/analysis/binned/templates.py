"""What each process puts into each bin of m_yy in each category, and how nuisances move that."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.polynomial import QUADRATIC, STANDARD_MODEL, Basis

from . import corrections

SIGNAL, CONTINUUM = "signal", "continuum"
CONTINUUM_RATE = "continuum_rate"
LEAST_RATE = 1e-12
"""In fb. Negative weights can leave a category with less."""
RATIO_LIMITS = 0.2, 5.0
"""Of a varied rate over the nominal one. Only a few rows can give more."""


def as_points(at: ArrayLike) -> Floats:
    """Shape (n, 5): all couplings, in the order of `STANDARD_MODEL`, from that or kappa_lambda."""
    if (given := np.asarray(at, dtype=float)).ndim == 2:
        return given
    points = np.tile(list(STANDARD_MODEL.values()), (given.size, 1))
    points[:, 0] = given
    return points


def monomials_at(basis: Basis, at: ArrayLike) -> Floats:
    return basis.monomials(**dict(zip(STANDARD_MODEL, as_points(at).T, strict=True)))


class Parameter(NamedTuple):
    """A nuisance. It has a unit Gaussian constraint about 0, but for the continuum's free rate."""

    name: str
    per_category: bool = False
    bounds: tuple[float, float] = (-5.0, 5.0)

    @property
    def is_free(self) -> bool:
        return self.name == CONTINUUM_RATE

    def name_in(self, category: int) -> str:
        return f"{self.name}_{category}" if self.per_category else self.name


PARAMETERS = {
    one.name: one
    for one in (
        Parameter(CONTINUUM_RATE, True, (1e-3, 100.0)),
        Parameter("continuum_slope", True, (-3.0, 3.0)),
        Parameter("continuum_curvature", False, (-3.0, 3.0)),
        Parameter("spurious_signal", True, (-3.0, 3.0)),
        Parameter("signal_statistics", True),
        Parameter("resonant_statistics", True),
    )
}
"""Those that are not one plain parameter for all categories."""


@dataclass(frozen=True, eq=False)
class Template:
    """One process. Variations are by nuisance, with up and down along their first axis."""

    name: str
    role: str
    rates: Floats
    """Shape (categories, monomials): the fb, as a polynomial for the signal, and else the SM's."""
    covariance: Floats
    """Shape (categories, monomials, monomials): of `rates`, from the number of simulated rows."""
    shape: Floats
    """Shape (categories, bins). Each row adds up to 1."""
    varied_rates: Mapping[str, Floats] = field(default_factory=dict)
    varied_shapes: Mapping[str, Floats] = field(default_factory=dict)
    production: str = "none"


class Prediction(NamedTuple):
    """One process at n couplings."""

    template: Template
    rates: Floats
    """Shape (n, categories), in fb."""
    ratios: dict[str, Floats]
    """Shape (2, n, categories): the varied rates over `rates`."""


@dataclass(frozen=True, eq=False)
class Templates:
    edges: Floats
    """Of m_yy, in GeV."""
    blind_window: tuple[float, float]
    processes: tuple[Template, ...]
    """The signal first and the continuum last."""
    nnlo: bool = False
    single_higgs: bool = False
    signal_theory: bool = False
    simulation_statistics: bool = False
    basis: Basis = QUADRATIC

    @property
    def size(self) -> tuple[int, int]:
        """The numbers of categories and of bins."""
        return len(self.processes[0].shape), len(self.edges) - 1

    @property
    def sidebands(self) -> Mask:
        low, high = self.blind_window
        return (self.edges[1:] <= low) | (self.edges[:-1] >= high)

    @property
    def parameters(self) -> list[Parameter]:
        """The continuum's rate, the others that each category has, and then the shared ones."""
        names = [CONTINUUM_RATE]
        for one in self.predict(1.0):
            names += [*one.ratios, *one.template.varied_shapes]
        found = (PARAMETERS.get(name, Parameter(name)) for name in dict.fromkeys(names))
        return sorted(found, key=lambda one: not one.per_category)

    def monomials(self, process: Template, at: ArrayLike) -> Floats:
        found = monomials_at(self.basis, at)
        return found if process.role == SIGNAL else np.ones((len(found), 1))

    def predict(self, at: ArrayLike) -> list[Prediction]:
        """Every process at n values of kappa_lambda, or at n points of all couplings."""
        points, found, variances = as_points(at), [], []
        for one in self.processes:
            monomials = self.monomials(one, points)
            rates = np.maximum(monomials @ one.rates.T, LEAST_RATE)
            ratios = {
                name: np.maximum(monomials @ varied.swapaxes(1, 2), LEAST_RATE) / rates
                for name, varied in one.varied_rates.items()
            }
            factor = self._factor(one, points)[:, None]
            variance = np.einsum("ni,cij,nj->nc", monomials, one.covariance, monomials)
            variances.append(np.maximum(variance, 0) * factor**2)
            found.append(Prediction(one, rates * factor, ratios))

        if self.signal_theory:
            band = corrections.theory_band(_ratio(points))[..., None]
            found[0].ratios["signal_theory"] = band * np.ones(self.size[0])
        for role in (SIGNAL, "resonant") if self.simulation_statistics else ():
            group = [i for i, one in enumerate(self.processes) if one.role == role]
            for i in group:
                error = np.sqrt(sum(variances[j] for j in group))
                up = 1 + error / sum(found[j].rates for j in group)
                found[i].ratios[f"{role}_statistics"] = np.array([up, 1 / up])
        for ratio in (ratio for one in found for ratio in one.ratios.values()):
            np.clip(ratio, *RATIO_LIMITS, out=ratio)
        return found

    def expected(self, at: ArrayLike) -> dict[str, Floats]:
        """The fb of each process in each category and bin."""
        found = self.predict(at)
        return {one.template.name: one.rates[0, :, None] * one.template.shape for one in found}

    def _factor(self, process: Template, points: Floats) -> Floats:
        kappa, kappa_t, _, c_ggh, _ = points.T
        factor = corrections.leading_factor(process.production, kappa_t, c_ggh)
        if self.nnlo and process.role == SIGNAL:
            factor *= corrections.nnlo_factor(_ratio(points))
        if self.single_higgs and process.role == SIGNAL:
            factor *= corrections.branching_factor("yy", kappa)
            factor *= corrections.branching_factor("bb", kappa)
        elif self.single_higgs and process.production != "none":
            factor = corrections.production_factor(process.production, kappa, factor)
            factor *= corrections.branching_factor("yy", kappa)
        return np.maximum(factor, LEAST_RATE)


def _ratio(points: Floats) -> Floats:
    """kappa_lambda over kappa_t, which alone decides the signal's shape without contact terms."""
    return points[:, 0] / np.where(np.abs(points[:, 1]) > 1e-3, points[:, 1], 1e-3)
