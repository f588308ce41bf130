"""A model of the rate of four objects and a parton, which steers `Recoiling`'s points.

No weight depends on it but through its noise. The numbers are those that made that noise least on
detector-level events, with a Gaussian and with a Crystal Ball response.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import eta, pt
from memnlo_bridge.method.blocks.energies import MeasuredPair, Prior

SOFT = 12.0
"""In GeV: the spectrum of a parton or an object levels off below this pT."""


class Falloff(NamedTuple):
    """The powers by which a process's rate falls."""

    recoil: float
    """With the parton's pT."""
    hard: float
    """With the sum of all five pT."""
    photon: float = 0.0
    bjet: float = 0.0
    """With the pT of each object that comes from no resonance."""
    collinear: float = 0.0
    """No power, but how much more radiation there is near the objects than far from them."""


HIGGS_PAIR = Falloff(recoil=1.6, hard=4.0)


class RoughRate:
    """A `Falloff` for a batch of events, whose `usual` true energies are the four typical ones."""

    def __init__(
        self, falloff: Falloff, photons: MeasuredPair, bjets: MeasuredPair, usual: list[Floats]
    ) -> None:
        self._falloff, self.photons, self.bjets, self.usual = falloff, photons, bjets, usual
        axes = [*photons.directions, *bjets.directions]
        self._cosines = [[axis[..., mu] for axis in axes] for mu in (1, 2)]
        self._sines, self._etas = [pt(axis) for axis in axes], [eta(axis) for axis in axes]
        relative = [*photons.variances, *bjets.variances]
        self._blurs2 = [
            v * (e * sin) ** 2 for v, e, sin in zip(relative, usual, self._sines, strict=True)
        ]

        # Photons that miss their resonance may owe that to either one's tail.
        moved = zip(photons.likely, usual, self._sines, strict=False)
        self.photon_blur2: Floats | float = 0.0
        """The variance of the photons' pT around the usual one, where their response has tails."""
        if not photons.transfer.plain:
            shift2 = sum(((a - b) * sin) ** 2 for a, b, sin in moved)
            self.photon_blur2 = 3 * shift2 + sum(self._blurs2[:2])

    def __call__(self, energies: list[Floats], blur2: Floats | float = 0.0) -> Floats:
        """Its logarithm. `blur2` is the recoil's variance from energies that are only typical."""
        px, py, total = (_weighted(energies, f) for f in (*self._cosines, self._sines))
        recoil2 = px**2 + py**2
        radiation = self._falloff.recoil / 2 * np.log(recoil2 + SOFT**2 + blur2)
        return -radiation - self._falloff.hard * np.log(total + np.sqrt(recoil2))

    @property
    def priors(self) -> list[Prior]:
        """Of each object, with the others at their usual energies."""
        return [partial(self._prior, index) for index in range(4)]

    @property
    def excess(self) -> Callable[[Floats], Floats] | None:
        """The radiation over that off the beams alone, as a function of its rapidity."""
        return self._excess if self._falloff.collinear else None

    def _prior(self, index: int, energy: Floats) -> Floats:
        others = sum(self._blurs2[:index] + self._blurs2[index + 1 :])
        power = self._falloff.photon if index < 2 else self._falloff.bjet
        own = power / 2 * np.log((energy * self._sines[index]) ** 2 + SOFT**2)
        return self([*self.usual[:index], energy, *self.usual[index + 1 :]], others) - own

    def _excess(self, y: Floats) -> Floats:
        px, py = (_weighted(self.usual, f) for f in self._cosines)
        # The azimuth of a soft recoil is not known.
        size = np.sqrt(px**2 + py**2 + 0.65 * sum(self._blurs2))
        total = np.ones_like(y)
        for i, strength in enumerate((1.0, 1.0, 0.5, 0.5)):
            cos = -(px * self._cosines[0][i] + py * self._cosines[1][i]) / (size * self._sines[i])
            total += self._falloff.collinear * strength / (np.cosh(y - self._etas[i]) - cos + 0.1)
        return total


def _weighted(values: list[Floats], factors: list[Floats]) -> Floats:
    return reduce(np.add, map(np.multiply, values, factors))
