"""The signal's rows as polynomials in kappa_lambda, from samples at a few values of it."""

from dataclasses import dataclass

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import higgs_pair, mass, pt
from memnlo_bridge.core.polynomial import QUADRATIC, minimum
from memnlo_bridge.events import Events
from memnlo_bridge.method.differential import Binning, binned_cross_sections
from memnlo_bridge.method.results import physics_of
from memnlo_bridge.runtime import Store, code_fingerprint

from .observables.ratios import COUPLINGS
from .observables.seen import true_pair
from .samples import Survey

M_HH = (255, 260, 266, 272, 280, 290, 300, 312, 325, 340, 355, 370, 390, 410, 440, 470, 500, 550)
M_HH_EDGES, PT_HH_EDGES = np.array([*M_HH, 600, 700, 800, 1000, 1300]), np.array([40, 120])
"""Of the cells in which rates are compared, in GeV. Each is halved in the scattering angle."""
SIZE = len(M_HH_EDGES) + 1, len(PT_HH_EDGES) + 1, 2
POINTS = 2**14


@dataclass(frozen=True, eq=False)
class Signal:
    """A row adds its weight, times a quadratic that depends on its sample and its cell."""

    factors: dict[float, Floats]
    """Shape (cells, 3), for the sample of each coupling. A combination has one cell."""

    @classmethod
    def of(cls, surveys: list[Survey], card: Card, physics: Card) -> "Signal":
        kappas = [float(one.settings.kappa_lambda or 0) for one in surveys]
        monomials = QUADRATIC.monomials(kappas)
        if _combines(surveys, card):
            # The weighted least-squares parabola through the samples, exact for three.
            errors = np.array([one.fb * one.squares**0.5 for one in surveys])
            columns = (np.linalg.pinv(monomials / errors[:, None]) / errors).T
            return cls(dict(zip(kappas, columns[:, None], strict=True)))
        # Each sample counts in a cell by how many rows it is expected to have there.
        rates, rows_per_fb = _rates(physics), [one.total / one.squares / one.fb for one in surveys]
        shares = rates / (rates @ (rows_per_fb @ monomials))[:, None]
        return cls({kappa: n * shares for kappa, n in zip(kappas, rows_per_fb, strict=True)})

    @property
    def method(self) -> str:
        return "combine" if len(next(iter(self.factors.values()))) == 1 else "reweight"

    def terms(self, events: Events, survey: Survey) -> Floats:
        """Shape (n, 3): what multiplies each row's fb."""
        factors = self.factors[survey.settings.kappa_lambda or 0]
        if self.method == "combine":
            return np.repeat(factors, len(events), axis=0)
        return factors[_cells(*true_pair(events, "h").swapaxes(0, 1))]

    def importance(self, events: Events, survey: Survey) -> Floats:
        """What multiplies each row's fb in the training."""
        if self.method == "combine":
            return np.full(len(events), 1 / (survey.fb * survey.total))
        return self.terms(events, survey) @ QUADRATIC.monomials(COUPLINGS).sum(axis=0)


def _combines(surveys: list[Survey], card: Card) -> bool:
    """Raise if the samples do not allow what the card asks for."""
    if card.analysis.signal != "reweight" and len(surveys) >= 3:
        return True
    if card.analysis.signal == "combine":
        raise InputError(
            f'signal = "combine" needs samples at three couplings, and there are {len(surveys)}. '
            "Add more, or remove the key to reweight."
        )
    varied = [s for one in surveys for v in one.variations.values() for s in v]
    for one in (*surveys, *varied):
        if isinstance(one, Survey) and one.without_truth:
            raise InputError(
                f"The sample {one.name} has no truth in {one.without_truth} of its {one.rows} "
                "rows, and reweighting needs the true Higgs momenta. Give the columns true_h1_e "
                "to true_h2_pz, or samples at three couplings."
            )
    return False


def _cells(first: Floats, second: Floats) -> Ints:
    pair, total = higgs_pair(first, second), first + second
    places = np.searchsorted(M_HH_EDGES, mass(total)), np.searchsorted(PT_HH_EDGES, pt(total))
    return np.ravel_multi_index((*places, (3 * pair.pz2 > pair.pt2).astype(int)), SIZE)


def _rates(card: Card) -> Floats:
    """Our `nlo` cross section in each cell."""

    def compute() -> Floats:
        edges = np.arange(-0.5, np.prod(SIZE), dtype=float)
        binning = Binning(lambda a, b: [_cells(a, b).astype(float)], edges)
        rates = binned_cross_sections("nlo", card, [binning], POINTS, 0)[0].coefficients
        # At low energies a cell can be too rare to be reached, and takes the total's quadratic.
        return np.where(minimum(rates, -100, 100)[:, None] > 0, rates, rates.sum(axis=0))

    question = ["signal cells", physics_of(card), code_fingerprint("analysis")]
    return Store.cache().remembered(question, compute)
