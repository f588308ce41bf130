"""What every transfer function has, and one that differs between regions of eta."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import direction, eta, pt
from memnlo_bridge.core.settings import Check, Section, choice, number, setting

Numbers = tuple[float, ...]
SHAPES: dict[str, type["Shape"]] = {}
"""Each subclass of `Shape` that has a name; they are in shapes.py."""


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def numbers(each: Check[float], *, rising: bool = True) -> Check[Numbers]:
    """A list of numbers. A single one counts as a list of one."""

    def check(value: Any, name: str) -> Numbers:  # noqa: ANN401
        items = tuple(each(item, name) for item in (value if is_list(value) else [value]))
        if rising and np.any(np.diff(items) <= 0):
            raise InputError(f"Card key {name} is {value!r}; give numbers that rise.")
        return items

    return check


@dataclass(frozen=True, kw_only=True)
class Shape(Section, ABC):
    """The distribution of a measured energy, given the true one. All energies are in GeV.

    What a shape would put below zero is cut off, and the rest is scaled up to a total of 1.
    """

    name: ClassVar[str]

    efficiency: Numbers = setting((1.0,), numbers(number(at_most=1), rising=False))
    """The chance that the object is found: one number, or one for each of `efficiency_pt`."""
    efficiency_pt: Numbers = setting((), numbers(number()))
    """True transverse momenta in GeV, between which the efficiency is linear."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            SHAPES[cls.name] = cls

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.efficiency) != max(len(self.efficiency_pt), 1):
            raise InputError(
                f"efficiency is {list(self.efficiency)} and efficiency_pt is "
                f"{list(self.efficiency_pt)}; give one efficiency for each pT, or one alone."
            )

    def updated(self, changes: Mapping[str, object]) -> Any:  # noqa: ANN401
        """With `shape` or `regions` among the keys, the copy may be of another class."""
        return changed(self, changes)

    def to_dict(self) -> dict[str, Any]:
        return {"shape": self.name, **super().to_dict()}

    @property
    def plain(self) -> bool:
        """Whether this is a Gaussian around the true energy, which needs less careful sampling."""
        return False

    @property
    def loses_objects(self) -> bool:
        return min(self.efficiency) < 1

    def along(self, p: Floats) -> Self:
        """The transfer function for objects in the directions of p."""
        return self

    def chance(self, true: Floats, p: Floats) -> Floats:
        """The efficiency for objects of these true energies, in the directions of p."""
        return np.interp(true * pt(direction(p)), self.efficiency_pt or (0.0,), self.efficiency)

    def log_density(self, measured: Floats, true: Floats) -> Floats:
        """The logarithm of dP / dE_measured, for an object that is found."""
        # A negative offset can put all of a very soft object's distribution below zero.
        negative = np.minimum(self._below(0 * true, true), 1 - 1e-12)
        return self._log_density(measured, true) - np.log1p(-negative)

    def smear(self, true: Floats, u: Floats) -> Floats:
        """The measured energy at the quantile u."""
        negative = self._below(0 * true, true)
        return self._quantile(true, negative + u * (1 - negative))

    @abstractmethod
    def width(self, energy: Floats) -> Floats:
        """The standard deviation of the core."""

    @abstractmethod
    def likely_true(self, measured: Floats) -> Floats:
        """Roughly the true energy whose core lies at `measured`. It only steers the sampling."""

    @abstractmethod
    def _log_density(self, measured: Floats, true: Floats) -> Floats: ...

    @abstractmethod
    def _below(self, measured: Floats, true: Floats) -> Floats:
        """The cumulative distribution before the cut at zero, for `measured` = 0 at least."""

    @abstractmethod
    def _quantile(self, true: Floats, u: Floats) -> Floats: ...


def _shapes(value: Any, name: str) -> tuple[Shape, ...]:  # noqa: ANN401
    if not is_list(value) or not all(isinstance(region, Shape) for region in value):
        raise InputError(f"Card key {name} is {value!r:.80}; give each region one shape.")
    return tuple(value)


@dataclass(frozen=True)
class ByEta(Section):
    """A shape for each region of abs(eta). The first starts at 0, and the last has no end."""

    eta_edges: Numbers = setting((), numbers(number(above=0)))
    """The values of abs(eta) between the regions."""
    regions: tuple[Shape, ...] = setting((), _shapes)
    """A table of a shape's keys for each region."""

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
