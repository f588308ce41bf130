"""The card's [response] table: a transfer function for each kind of object and region of eta."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import eta
from memnlo_bridge.core.settings import Section, choice, number, setting

from .binned import Binned
from .shapes import CrystalBall, DoubleGaussian, Gaussian, Numbers, Shape, is_list, numbers

SHAPES: dict[str, type[Shape]] = {
    kind.name: kind for kind in (Gaussian, DoubleGaussian, CrystalBall, Binned)
}


def _shapes(value: Any, name: str) -> tuple[Shape, ...]:  # noqa: ANN401
    if not is_list(value) or not all(isinstance(region, Shape) for region in value):
        raise InputError(f"Card key {name} is {value!r:.80}; give each region one shape.")
    return tuple(value)


@dataclass(frozen=True)
class ByEta(Section):
    """A shape for each region of abs(eta). The first starts at 0, and the last has no end."""

    eta_edges: Numbers = setting((), numbers(number(above=0)))
    regions: tuple[Shape, ...] = setting((), _shapes)

    plain = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.regions) != len(self.eta_edges) + 1:
            raise InputError(
                f"eta_edges is {list(self.eta_edges)}, and there are {len(self.regions)} regions; "
                "give the edges between the regions, without 0 and the end of the acceptance."
            )

    def updated(self, changes: Mapping[str, object]) -> Any:  # noqa: ANN401
        return changed(self, changes)

    def to_dict(self) -> dict[str, Any]:
        return {"eta_edges": self.eta_edges, "regions": [one.to_dict() for one in self.regions]}

    @property
    def loses_objects(self) -> bool:
        return any(region.loses_objects for region in self.regions)

    def along(self, p: Floats) -> "_InRegions":
        return _InRegions(self.regions, np.searchsorted(self.eta_edges, np.abs(eta(p)), "right"))

    def chance(self, true: Floats, p: Floats) -> Floats:
        return np.choose(self.along(p).index, [one.chance(true, p) for one in self.regions])


@dataclass(frozen=True)
class _InRegions:
    """The methods of a shape, for objects that each lie in a known region."""

    regions: tuple[Shape, ...]
    index: Ints

    plain = False

    def log_density(self, measured: Floats, true: Floats) -> Floats:
        return self._each(lambda shape: shape.log_density, measured, true)

    def smear(self, true: Floats, u: Floats) -> Floats:
        return self._each(lambda shape: shape.smear, true, u)

    def width(self, energy: Floats) -> Floats:
        return self._each(lambda shape: shape.width, energy)

    def likely_true(self, measured: Floats) -> Floats:
        return self._each(lambda shape: shape.likely_true, measured)

    def _each(self, method: Callable[[Shape], Callable[..., Floats]], *values: Floats) -> Floats:
        index, *arrays = np.broadcast_arrays(self.index, *values)
        result = np.empty(index.shape)
        for i, shape in enumerate(self.regions):
            inside = index == i
            result[inside] = method(shape)(*(array[inside] for array in arrays))
        return result


Transfer: TypeAlias = Shape | ByEta
Aimed: TypeAlias = Shape | _InRegions
"""What `along` makes of a transfer function: one that needs energies only."""


def changed(transfer: Transfer, changes: Mapping[str, object]) -> Transfer:
    """A copy with some keys changed. Keys beside `regions` hold for each of the regions."""
    keys: dict[str, Any] = {str(key).strip().lower(): value for key, value in changes.items()}
    if len(keys) < len(changes):
        raise InputError(f"One of the keys {', '.join(changes)} is there twice; keep one.")
    if isinstance(transfer, Shape) and not {"eta_edges", "regions"} & keys.keys():
        kind = SHAPES[choice(SHAPES)(keys.pop("shape", transfer.name), "shape")]
        kept = {
            f.name: getattr(transfer, f.name) for f in fields(kind) if hasattr(transfer, f.name)
        }
        if "efficiency" in keys and not is_list(keys["efficiency"]):
            kept["efficiency_pt"] = ()
        return kind(**kept | keys)
    old = transfer if isinstance(transfer, ByEta) else ByEta((), (transfer,))
    edges: Any = keys.pop("eta_edges", old.eta_edges)
    tables: Any = keys.pop("regions", [{}] * len(old.regions))
    if not is_list(tables) or not all(isinstance(table, Mapping) for table in tables):
        raise InputError(
            f"Card key regions is {tables!r:.80}; give a list of tables, each under a line such "
            "as [[response.bjet.regions]]."
        )
    regions: list[Any] = []
    for i, table in enumerate(tables):
        try:
            regions.append(changed(old.regions[min(i, len(old.regions) - 1)], {**keys, **table}))
        except InputError as error:
            raise InputError(f"In region {i + 1}: {error}") from None
    return ByEta(edges, tuple(regions))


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
    bjet: Transfer = _setting(Gaussian(stochastic=1.0, constant=0.05))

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
