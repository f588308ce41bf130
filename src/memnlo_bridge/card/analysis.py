"""The tables of a card that make it an analysis: its samples, its design and its systematics."""

import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import STANDARD_MODEL
from memnlo_bridge.core.settings import Section, choice, number, optional, pair, setting

T = TypeVar("T", bound=Section)

ROLES = ("signal", "resonant", "continuum", "data")
OBSERVABLES = ("all", "weights", "features")
PRODUCTION_MODES = ("ggf", "vbf", "wh", "zh", "tth", "none")


def _flag(value: object, name: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"Card key {name} is {value!r}; make it true or false, without quotes.")
    return value


def _files(value: Any, name: str) -> tuple[str, ...]:  # noqa: ANN401
    items = [value] if isinstance(value, str | os.PathLike) else value
    if not isinstance(items, list | tuple) or not all(
        isinstance(item, str | os.PathLike) and str(item) for item in items
    ):
        raise InputError(f'Card key {name} is {value!r}; give a list such as ["a.parquet"].')
    return tuple(map(str, items))


def _column(value: object, name: str) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"Card key {name} is {value!r}; give a column's name, in quotes.")
    return value


def _edges(value: object, name: str) -> tuple[float, ...]:
    if isinstance(value, list | tuple):
        edges = tuple(number(above=0)(item, name) for item in value)
        if list(edges) == sorted(set(edges)):
            return edges
    raise InputError(f"Card key {name} is {value!r}; give a list of rising masses in GeV.")


def _json_table(value: object, name: str) -> str:
    """As text, so that the card can be hashed."""
    keys = json.loads(value) if isinstance(value, str) and value.startswith("{") else value
    if not isinstance(keys, Mapping):
        raise InputError(f"Card key {name} is {value!r}; make it a table with the keys of [input].")
    return json.dumps(keys, default=str)


class Named(tuple[tuple[str, T], ...], Generic[T]):
    """Tables under names of the user's choice, as pairs."""

    def to_dict(self) -> dict[str, Any]:
        return {name: table.to_dict() for name, table in self}


def named(kind: type[T]) -> Callable[[object, str], Named[T]]:
    def check(value: object, key: str) -> Named[T]:
        if not isinstance(value, Mapping | Named):
            raise InputError(
                f"Card key {key} is {value!r:.80}; give a table [{key}.NAME] for each."
            )
        tables = []
        for name, table in dict(value).items():
            if not isinstance(table, kind | Mapping):
                raise InputError(f"Card key {key}.{name} is {table!r:.80}; make it a table.")
            try:
                if isinstance(table, Mapping):
                    table = kind(**{str(k).strip().lower(): v for k, v in table.items()})
            except InputError as error:
                raise InputError(f"In [{key}.{name}]: {error}") from None
            tables.append((str(name), table))
        return Named(tables)

    return check


@dataclass(frozen=True)
class Source(Section):
    """Files, and what turns their weights into fb."""

    files: tuple[str, ...] = setting((), _files)
    """Names or patterns, relative to the card."""
    cross_section: float | None = setting(None, optional(number(above=0)))
    """In fb, with branching ratios and filter efficiencies. Without it, a weight is fb a row."""
    sum_of_weights: float | None = setting(None, optional(number(above=0)))
    """Of all generated events, before any cut."""

    def beside(self, folder: Path) -> Self:
        return replace(self, files=tuple(str(folder / Path(f).expanduser()) for f in self.files))


def _shifted(value: object, name: str) -> str | Source:
    if isinstance(value, Source):
        return value
    if isinstance(value, Mapping):
        return Source().updated(value)
    return _column(value, name) if isinstance(value, str) else Source(_files(value, name))


@dataclass(frozen=True)
class Variation(Section):
    """A sample one standard deviation to each side: a column of weights, or other files."""

    up: str | Source | None = setting(None, optional(_shifted))
    """The name of a column of whole weights, a list of files, or a table with `files`."""
    down: str | Source | None = setting(None, optional(_shifted))
    """Without it, the mirror image of `up`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.up is None:
            raise InputError('The key up is missing; give a column as "name", or ["a.parquet"].')

    @property
    def sides(self) -> list[str | Source]:
        return [side for side in (self.up, self.down) if side is not None]

    def beside(self, folder: Path) -> "Variation":
        return Variation(*(s.beside(folder) if isinstance(s, Source) else s for s in self.sides))


@dataclass(frozen=True)
class SampleSettings(Source):
    """One of [samples]."""

    role: str | None = setting(None, optional(choice(ROLES)))
    """A resonant sample peaks in m_yy. The sidebands of data stand in for a missing continuum."""
    kappa_lambda: float | None = setting(None, optional(number(at_least=-100, at_most=100)))
    """That a signal was generated with."""
    kappa_t: float = setting(1.0, number(at_least=-100, at_most=100))
    """Likewise."""
    c_tthh: float = setting(0.0, number(at_least=-100, at_most=100))
    """Likewise."""
    c_ggh: float = setting(0.0, number(at_least=-100, at_most=100))
    """Likewise."""
    c_gghh: float = setting(0.0, number(at_least=-100, at_most=100))
    """Likewise."""
    production: str | None = setting(None, optional(choice(PRODUCTION_MODES)))
    """Of a resonant sample, for its dependence on the couplings. The default is its name."""
    rate_uncertainty: float = setting(0.0, number(at_most=2))
    """As a fraction."""
    variations: Named[Variation] = setting(Named(), named(Variation))
    """Each is a nuisance parameter, which all samples share that give it the same name."""
    input: str = setting("{}", _json_table)
    """Keys of [input] that differ for these files."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.role is None or not self.files:
            raise InputError(f"Give the sample its files, and a role: {', '.join(ROLES)}.")
        if (self.role == "signal") != (self.kappa_lambda is not None):
            raise InputError("Give kappa_lambda for each signal sample, and for no other.")
        if self.role != "signal" and self.point != tuple(STANDARD_MODEL.values()):
            raise InputError("Only a signal sample has couplings; the others are the SM's.")
        if self.production and self.role != "resonant":
            raise InputError("Only a resonant sample has a production mode; remove the key.")
        if self.role == "data" and (self.cross_section or self.sum_of_weights):
            raise InputError("Data have no cross_section and no sum_of_weights; remove them.")
        for name, _ in self.variations:
            if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
                raise InputError(f"Name the variation {name!r} in letters, digits and underscores.")

    @property
    def point(self) -> tuple[float, ...]:
        """All couplings, in the order of `STANDARD_MODEL`."""
        given = (getattr(self, name) for name in STANDARD_MODEL)
        return tuple(1.0 if value is None else value for value in given)

    def beside(self, folder: Path) -> Self:
        variations = Named((name, one.beside(folder)) for name, one in self.variations)
        return replace(super().beside(folder), variations=variations)

    def to_dict(self) -> dict[str, Any]:
        nested = {"variations": self.variations.to_dict(), "input": json.loads(self.input)}
        return super().to_dict() | nested


@dataclass(frozen=True)
class Design(Section):
    """The table [analysis]."""

    observables: str = setting("all", choice(OBSERVABLES))
    """`weights` trains no classifier, and `features` uses no matrix element."""
    fit_response: bool = setting(True, _flag)
    """Whether the signal's truth, if it is there, takes the place of the card's [response]."""
    m_hh_edges: tuple[float, ...] | None = setting(None, optional(_edges))
    """Between the regions of m_HH. By default there are as many as the samples can fill."""
    min_effective_rows: float = setting(10.0, number(at_least=1))
    """Of the continuum and of the signal, in each category."""
    signal: str = setting("auto", choice(("auto", "combine", "reweight")))
    """How it reaches other couplings. `auto` combines if the samples have three or more."""
    nnlo: bool = setting(False, _flag)
    """Whether the signal, taken to be normalised to NLO, is raised to NNLO."""
    single_higgs: bool = setting(False, _flag)
    """Whether single-Higgs rates and all branching ratios follow kappa_lambda."""
    blind_window: tuple[float, float] = setting((120.0, 130.0), pair(rising=True))
    """The m_yy of the peak. The rest is the sidebands."""


@dataclass(frozen=True)
class Systematics(Section):
    """Standard deviations, as fractions. None is there unless it is set."""

    luminosity: float = setting(0.0, number(at_most=0.5))
    """Of the luminosity."""
    signal_theory: bool = setting(False, _flag)
    """The band of the scales and the top-mass scheme."""
    photon_scale: float = setting(0.0, number(at_most=0.03))
    """Of the photons' energies."""
    photon_resolution: float = setting(0.0, number(at_most=0.5))
    """Of the peak's width."""
    jet_scale: float = setting(0.0, number(at_most=0.2))
    """Of all jets' energies."""
    jet_resolution: float = setting(0.0, number(at_most=0.5))
    """Of the jets' resolution."""
    simulation_statistics: bool = setting(False, _flag)
    """Whether the finite samples make each category's rates uncertain."""
    spurious_signal: bool = setting(False, _flag)
    """Whether the choice of the continuum's shape may fake a peak in each category."""
