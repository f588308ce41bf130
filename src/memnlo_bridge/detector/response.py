"""The card's [response] table: a transfer function for each kind of object."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.settings import Section, setting

from .shapes import Gaussian
from .transfer import SHAPES, Aimed, ByEta, Shape, Transfer, changed

__all__ = ["SHAPES", "Aimed", "Response", "Transfer"]


def _transfer(default: Transfer, value: object, name: str) -> Transfer:
    if isinstance(value, Shape | ByEta):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"Card key {name} is {value!r}; make it a table, with keys such as shape.")
    return changed(default, value)


def _setting(default: Transfer) -> Transfer:
    return setting(default, partial(_transfer, default))


@dataclass(frozen=True)
class Response(Section):
    """The transfer functions in energy, and the efficiencies. Directions are measured exactly."""

    photon: Transfer = _setting(Gaussian(stochastic=0.10, constant=0.01))
    """The photons' transfer function: a table with `shape` and its keys, or with `regions`."""
    bjet: Transfer = _setting(Gaussian(stochastic=1.0, constant=0.05))
    """The same for b-jets."""

    @property
    def by_object(self) -> tuple[Transfer, Transfer, Transfer, Transfer]:
        return self.photon, self.photon, self.bjet, self.bjet

    @property
    def plain(self) -> bool:
        return self.photon.plain and self.bjet.plain

    @property
    def loses_objects(self) -> bool:
        return self.photon.loses_objects or self.bjet.loses_objects

    def along(self, objects: Floats) -> list[Aimed]:
        """The transfer function of each of four objects (..., 4, 4)."""
        return [f.along(objects[..., i, :]) for i, f in enumerate(self.by_object)]
