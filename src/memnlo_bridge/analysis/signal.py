"""The signal's rows as polynomials in the couplings, from samples at a few values of them."""

from dataclasses import dataclass

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import higgs_pair, mass, pt
from memnlo_bridge.core.polynomial import Basis
from memnlo_bridge.events import Events
from memnlo_bridge.method.differential import Binning, binned_cross_sections
from memnlo_bridge.method.results import physics_of
from memnlo_bridge.runtime import Store, code_fingerprint
from memnlo_bridge.theory.amplitudes.couplings import BASES

from .binned.templates import monomials_at
from .observables.hypotheses import COUPLINGS
from .observables.seen import true_pair
from .samples import Survey

M_HH = (255, 260, 266, 272, 280, 290, 300, 312, 325, 340, 355, 370, 390, 410, 440, 470, 500, 550)
M_HH_EDGES, PT_HH_EDGES = np.array([*M_HH, 600, 700, 800, 1000, 1300]), np.array([40, 120])
"""Of the cells in which rates are compared, in GeV. Each is halved in the scattering angle."""
SIZE = len(M_HH_EDGES) + 1, len(PT_HH_EDGES) + 1, 2
POINTS = 2**14


@dataclass(frozen=True, eq=False)
class Signal:
    """A row adds its weight, times a polynomial that depends on its sample and its cell."""

    basis: Basis
    factors: dict[tuple[float, ...], Floats]
    """Shape (cells, monomials), for the sample at each point. A combination has one cell."""

    @classmethod
    def of(cls, surveys: list[Survey], card: Card) -> "Signal":
        basis = BASES["nlo"].restricted(card.couplings)
        points = [one.settings.point for one in surveys]
        monomials = monomials_at(basis, points)
        if _combines(surveys, card, monomials):
            # Weighted least squares, which is exact for as many samples as monomials.
            errors = np.array([one.fb * one.squares**0.5 for one in surveys])
            columns = (np.linalg.pinv(monomials / errors[:, None]) / errors).T
            return cls(basis, dict(zip(points, columns[:, None], strict=True)))
        # Each sample counts in a cell by how many rows it is expected to have there.
        rates, sizes = _rates(card, basis), [one.total / one.squares / one.fb for one in surveys]
        # At low energies a cell can be too rare to be reached, and takes the total's polynomial.
        rates = np.where(rates @ (sizes @ monomials)[:, None] > 0, rates, rates.sum(axis=0))
        shares = rates / (rates @ (sizes @ monomials))[:, None]
        return cls(basis, {point: n * shares for point, n in zip(points, sizes, strict=True)})

    @property
    def method(self) -> str:
        return "combine" if len(next(iter(self.factors.values()))) == 1 else "reweight"

    def terms(self, events: Events, survey: Survey) -> Floats:
        """Shape (n, monomials): what multiplies each row's fb."""
        factors = self.factors[survey.settings.point]
        if self.method == "combine":
            return np.repeat(factors, len(events), axis=0)
        return factors[_cells(*true_pair(events, "h").swapaxes(0, 1))]

    def importance(self, events: Events, survey: Survey) -> Floats:
        """What multiplies each row's fb in the training."""
        if self.method == "combine":
            return np.full(len(events), 1 / (survey.fb * survey.total))
        return self.terms(events, survey) @ monomials_at(self.basis, COUPLINGS).sum(axis=0)


def _combines(surveys: list[Survey], card: Card, monomials: Floats) -> bool:
    """Raise if the samples do not allow what the card asks for."""
    rank, needed = np.linalg.matrix_rank(monomials), monomials.shape[1]
    if card.analysis.signal != "reweight" and rank == needed:
        return True
    if card.analysis.signal == "combine":
        raise InputError(
            f'signal = "combine" needs samples at {needed} independent couplings, and there are '
            f"{rank}. Add more, or remove the key to reweight."
        )
    varied = [s for one in surveys for v in one.variations.values() for s in v]
    for one in (*surveys, *varied):
        if isinstance(one, Survey) and one.without_truth:
            raise InputError(
                f"The sample {one.name} has no truth in {one.without_truth} of its {one.rows} "
                "rows, and reweighting needs the true Higgs momenta. Give the columns true_h1_e "
                f"to true_h2_pz, or samples at {needed} couplings."
            )
    return False


def _cells(first: Floats, second: Floats) -> Ints:
    pair, total = higgs_pair(first, second), first + second
    places = np.searchsorted(M_HH_EDGES, mass(total)), np.searchsorted(PT_HH_EDGES, pt(total))
    return np.ravel_multi_index((*places, (3 * pair.pz2 > pair.pt2).astype(int)), SIZE)


def _rates(card: Card, basis: Basis) -> Floats:
    """Our `nlo` cross section in each cell."""

    def compute() -> Floats:
        edges = np.arange(-0.5, np.prod(SIZE), dtype=float)
        binning = Binning(lambda a, b: [_cells(a, b).astype(float)], edges)
        (found,) = binned_cross_sections("nlo", card, [binning], POINTS, 0)
        return found.coefficients @ found.basis.conversion(basis)

    question = ["signal cells", physics_of(card), code_fingerprint("analysis")]
    return Store.cache().remembered(question, compute)
