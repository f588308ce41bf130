"""What tells the backgrounds apart: their resonances, decays and mappings.

Momenta have the legs of `Solutions`: two beams, two photons, b, bbar, then the unseen.
"""

from abc import ABC, abstractmethod

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import BR_HIGGS_YY, M_TOP, M_W, M_Z, VEV, WIDTH_TOP, WIDTH_Z
from memnlo_bridge.core.kinematics import dot, vector
from memnlo_bridge.method.blocks import Resonance
from memnlo_bridge.method.blocks.layout import with_incoming
from memnlo_bridge.method.mappings.balanced import Balanced, BalancedResonances
from memnlo_bridge.method.mappings.base import EventMapping, Production
from memnlo_bridge.method.mappings.falloff import Falloff
from memnlo_bridge.method.mappings.hard_processes import TopsAndResonance, TwoResonances
from memnlo_bridge.method.mappings.open_bottom import HardParton, OpenBottom, PhotonsFirst
from memnlo_bridge.method.mappings.production import HardProcess, Produced
from memnlo_bridge.method.mappings.recoiling import Recoiling
from memnlo_bridge.method.mappings.top_pair import TopPair

from .background_sudakov import soft_term_of_jets, soft_term_of_tops
from .base import NO_RESONANCES, TWO_BODY_DECAY, Layout, higgs

HIGGS_TO_PHOTONS = (25, (2, 3))


class FinalState(ABC):
    tree: str
    """Its name in `tree_sums.PROCESSES`."""
    layout: Layout
    card: Card
    hard: HardProcess
    born_like: EventMapping
    radiating: EventMapping
    branching: float | None = BR_HIGGS_YY
    fills_cones = True
    from_gluons = True
    """Whether two gluons can make it."""
    points = (4, 8)
    """`Density.points` without and with the parton."""
    spins = (0, 0)
    """Those of the real emission that are sampled, as in `tree_sums.ALL_SPINS`: where the time
    that this saves outweighs the noise that it adds."""
    scaling = (1.0, 0.0, 0.0, 0.0)
    """The rate over the SM's, as coefficients of 1, kappa_t^2, kappa_t c_ggh and c_ggh^2."""

    @abstractmethod
    def __init__(self, card: Card) -> None: ...

    @abstractmethod
    def undecayed(self, p: Floats) -> list[Floats]:
        """The outgoing particles before decays and radiation."""

    @abstractmethod
    def outgoing(self, p: Floats) -> list[Floats]:
        """The outgoing legs of the tree, without the extra parton."""

    def regions(self, radiates: bool) -> tuple[Production, ...]:
        return (Produced(self.card, self.hard, radiates),)

    def soft_term(self, p: Floats) -> Floats | float:
        return 0.0

    def decays(self, p: Floats) -> Floats | float:
        """What goes with the tree and the mappings' line shapes."""
        return BR_HIGGS_YY * TWO_BODY_DECAY

    def tree_momenta(self, p: Floats, radiates: bool) -> Floats:
        return with_incoming([*self.outgoing(p), *[p[:, -1]] * radiates])


class _OpenBottom(FinalState):
    branching = None
    fills_cones = False
    hard: OpenBottom

    def __init__(self, card: Card, photons: Resonance | None, falloff: Falloff) -> None:
        self.card = card
        self.hard = OpenBottom(card, photons)
        self.born_like = Balanced(card, photons, None)
        self.radiating = Recoiling(card, photons, None, fills_cones=False, falloff=falloff)

    def regions(self, radiates: bool) -> tuple[Production, ...]:
        return (*super().regions(radiates), *[HardParton(self.hard)] * radiates)

    def undecayed(self, p: Floats) -> list[Floats]:
        return self.outgoing(p)

    def soft_term(self, p: Floats) -> Floats:
        return soft_term_of_jets(p[:, 4], p[:, 5], self.card.collinear_radius)


class Continuum(_OpenBottom):
    tree = "bbyy"
    layout = NO_RESONANCES
    spins = (0b111, 0)

    def __init__(self, card: Card) -> None:
        super().__init__(card, None, Falloff(1.1, 1.0, photon=2.0, bjet=0.5, collinear=1.0))

    def regions(self, radiates: bool) -> tuple[Production, ...]:
        return (PhotonsFirst(self.hard),) if radiates else super().regions(radiates)

    def outgoing(self, p: Floats) -> list[Floats]:
        return [p[:, 4], p[:, 5], p[:, 2], p[:, 3]]

    def decays(self, p: Floats) -> float:
        return 1.0


class HiggsAndBottoms(_OpenBottom):
    tree = "hbb"
    scaling = (0.0, 1.0, 3.0, 2.25)  # Its vertex is kappa_t + 3 c_ggh / 2.
    layout = Layout((HIGGS_TO_PHOTONS,))

    def __init__(self, card: Card) -> None:
        super().__init__(card, higgs(card), Falloff(1.4, 3.0, bjet=0.7))

    def outgoing(self, p: Floats) -> list[Floats]:
        return [p[:, 2] + p[:, 3], p[:, 4], p[:, 5]]


class HiggsAndZ(FinalState):
    tree = "zh"
    layout = Layout((HIGGS_TO_PHOTONS, (23, (4, 5))))
    from_gluons = False

    def __init__(self, card: Card) -> None:
        self.card, boson = card, higgs(card)
        self._z = z = Resonance(M_Z, WIDTH_Z, card.resonances.z == "narrow", reach=10.0)
        self.hard = TwoResonances(boson, z)
        self.born_like = (
            BalancedResonances(card, boson, z) if z.narrow else Balanced(card, boson, z)
        )
        self.radiating = Recoiling(card, boson, z, fills_cones=True, falloff=Falloff(1.2, 6.0))

    def undecayed(self, p: Floats) -> list[Floats]:
        return [p[:, 2] + p[:, 3], p[:, 4] + p[:, 5]]

    def outgoing(self, p: Floats) -> list[Floats]:
        return [p[:, 4], p[:, 5], p[:, 2] + p[:, 3]]

    def decays(self, p: Floats) -> Floats:
        """The tree holds the Z's propagator, and so does the mapping."""
        s = np.clip(2 * dot(p[:, 4], p[:, 5]), *self._z.limits)
        return super().decays(p) / self._z.breit_wigner(s)


class HiggsAndTops(FinalState):
    tree = "tth_decayed"
    layout = Layout((HIGGS_TO_PHOTONS, (6, (4, 6)), (-6, (5, 7))), unseen=(24, -24))
    points = (4, 32)
    spins = (0b111, 0b111)
    scaling = (0.0, 1.0, 0.0, 0.0)
    hard: TopsAndResonance

    def __init__(self, card: Card) -> None:
        self.card = card
        boson, top = higgs(card), Resonance(M_TOP, WIDTH_TOP, card.resonances.top == "narrow")
        self.hard = TopsAndResonance(boson, top)
        self.born_like = TopPair(card, boson, top, radiates=False)
        self.radiating = TopPair(card, boson, top, radiates=True)

    def undecayed(self, p: Floats) -> list[Floats]:
        return [p[:, 2] + p[:, 3], p[:, 4] + p[:, 6], p[:, 5] + p[:, 7]]

    def outgoing(self, p: Floats) -> list[Floats]:
        """The tree needs tops on shell: each keeps its three-momentum, and its b the direction."""
        if self.hard.top.narrow:
            return [p[:, 4], p[:, 6], p[:, 5], p[:, 7], p[:, 2] + p[:, 3]]
        boson, *tops = self.undecayed(p)
        legs = []
        for top, b in zip(tops, (p[:, 4], p[:, 5]), strict=True):
            on_shell = vector(np.sqrt(top[:, 0] ** 2 - dot(top, top) + M_TOP**2), *top[:, 1:].T)
            quark = b * ((M_TOP**2 - M_W**2) / (2 * dot(on_shell, b)))[:, None]
            legs += [quark, on_shell - quark]
        return [*legs, boson]

    def soft_term(self, p: Floats) -> Floats:
        return soft_term_of_tops(*self.undecayed(p)[1:])

    def decays(self, p: Floats) -> Floats | float:
        """Takes the tree's two propagators out, and makes each t -> b W certain."""
        r = (M_W / M_TOP) ** 2
        width = M_TOP**3 / (16 * np.pi * VEV**2) * (1 - r) ** 2 * (1 + 2 * r)
        return super().decays(p) * (np.pi * M_TOP * WIDTH_TOP**2 / width) ** 2
