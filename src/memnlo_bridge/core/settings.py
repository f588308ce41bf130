"""Frozen dataclasses whose fields check and convert what they are given."""

import math
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import field, fields, replace
from functools import partial
from numbers import Real
from typing import Any, ClassVar, Self, TypeVar

from .errors import InputError, require_choice

T = TypeVar("T")
S = TypeVar("S", bound="Section")
Check = Callable[[object, str], T]


def setting(default: T, check: Check[T]) -> T:
    return field(default=default, metadata={"check": check})


def section(default: S) -> S:
    """A table of its own, given whole or as a mapping of the keys that differ from `default`."""
    return setting(default, partial(_merged, default))


def _merged(table: S, value: object, name: str) -> S:
    if isinstance(value, type(table)):
        return value
    if not isinstance(value, Mapping):
        keys = ", ".join(table.to_dict())
        raise InputError(f"Card key {name} is {value!r}; make it a table with keys {keys}.")
    try:
        return table.updated(value)
    except InputError as error:
        raise InputError(f"In [{name}]: {error}") from None


def changes(keys: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that differ from their defaults, in tables too."""
    return {
        key: changes(value, defaults.get(key, {})) if isinstance(value, dict) else value
        for key, value in keys.items()
        if value != defaults.get(key)
    }


class Section:
    """The base of the card and of its tables."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __new__(cls, /, *_values: object, **keys: object) -> Self:
        for key in keys:
            require_choice(key, cls.__dataclass_fields__, "card key")
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for item in fields(self):
            checked = item.metadata["check"](getattr(self, item.name), item.name)
            object.__setattr__(self, item.name, checked)

    def updated(self, changes: Mapping[str, object]) -> Self:
        """A copy with some keys changed.

        Parameters
        ----------
        changes : mapping
            Keys, in any letter case, with their new values. Tables change key by key.

        Returns
        -------
        Self
            The copy, whose values have been checked.
        """
        values: dict[str, Any] = {}
        for given, value in changes.items():
            key = str(given).strip().lower()
            if key in values:
                raise InputError(f"Card key {key} is there twice, in different cases; keep one.")
            current = getattr(self, key, None)
            values[key] = _merged(current, value, key) if isinstance(current, Section) else value
        return replace(self, **values)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as in the TOML file."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return {k: v.to_dict() if isinstance(v, Section) else v for k, v in values.items()}


def number(
    *, above: float | None = None, at_least: float = 0.0, at_most: float = math.inf
) -> Check[float]:
    def check(value: object, name: str) -> float:
        if isinstance(value, Real) and not isinstance(value, bool):
            too_large = isinstance(value, int) and abs(value) > sys.float_info.max
            x = math.inf if too_large else float(value)
            if math.isfinite(x) and at_least <= x <= at_most and (above is None or x > above):
                return x
        bound = f"of at least {at_least:g}" if above is None else f"above {above:g}"
        bound += f" and at most {at_most:g}" if at_most < math.inf else ""
        bound += ", without quotes" if isinstance(value, str) else ""
        raise InputError(f"Card key {name} is {value!r}; make it a number {bound}.")

    return check


def optional(check: Check[T]) -> Check[T | None]:
    return lambda value, name: None if value is None else check(value, name)


def pair(*, rising: bool) -> Check[tuple[float, float]]:
    def check(value: object, name: str) -> tuple[float, float]:
        items = []
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            items = [number()(item, name) for item in value]
        if len(items) == 2 and (items[0] < items[1]) == rising:
            return items[0], items[1]
        form = "[low, high]" if rising else "[leading, subleading], the larger first"
        raise InputError(f"Card key {name} is {value!r}; give two numbers, as {form}.")

    return check


def choice(options: Collection[str]) -> Check[str]:
    def check(value: object, name: str) -> str:
        chosen = value.strip().lower() if isinstance(value, str) else value
        require_choice(chosen, options, name)
        return str(chosen)

    return check
