"""Which nuisance parameters a fit has, and the templates that they move."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.method.processes import PROCESSES
from memnlo_bridge.theory.pdf.error_sets import ErrorSet

from .morphing import Morphing, powers

Nuisances = str | Sequence[str] | Mapping[str, float]
Versions = Mapping[str, Floats]
"""A process's intensities, with their integral as a last row, under each variation."""

NOMINAL = ""
GROUPS = ("scales", "pdf")
PDF_VARIANCE = 0.99
"""The PDF members are reduced to the principal directions that hold this share of their spread."""


class _Shift(NamedTuple):
    """One parameter: for each process that it moves, the terms in theta and in theta^2."""

    name: str
    terms: Mapping[str, Sequence[Floats]]


def checked_nuisances(nuisances: Nuisances) -> dict[str, float]:
    """Each name with its size, from "tth=0.1,scales", a list of such items or a dict."""
    items: list[tuple[object, object]] = []
    if isinstance(nuisances, Mapping):
        items += nuisances.items()
    elif isinstance(nuisances, str | list | tuple):
        text = nuisances if isinstance(nuisances, str) else ",".join(map(str, nuisances))
        for item in filter(str.strip, text.split(",")):
            name, equals, size = map(str.strip, item.partition("="))
            items.append((name, _number(size) if equals or name.lower() in PROCESSES else 1.0))
    else:
        items.append((nuisances, None))
    sizes = {}
    for given, value in items:
        name = str(given).lower() if str(given).lower() in (*PROCESSES, *GROUPS) else str(given)
        if not isinstance(value, Real) or not 0 < float(value) < np.inf or name in sizes:
            raise InputError(
                f"The nuisance {given!r} has the size {value!r}, or is there twice; name each "
                "once, a process with its relative uncertainty, as in tth=0.1,bbyy=0.2,scales,pdf."
            )
        sizes[name] = float(value)
    return sizes


def groups_of(sizes: Collection[str]) -> list[str]:
    """The variations that weights and cross sections need for these nuisances."""
    return [group for group in GROUPS if group in sizes]


def check_known(sizes: Collection[str], variations: Mapping[str, Collection[str]]) -> None:
    """Raise unless each nuisance is one of the processes, or a variation that all of them have."""
    common = set.intersection(*map(set, variations.values())) - {NOMINAL}
    for name in sizes:
        needed = {"scales": "mur_up", "pdf": "pdf_1"}.get(name)
        if needed and needed not in common:
            raise InputError(
                f"The nuisance {name} needs those variations of every weight and cross section; "
                f"compute them with --variations {name}."
            )
        own = {one.removesuffix("_up") for one in common if not one.endswith("_down")}
        require_choice(name, [*variations, *GROUPS, *sorted(own)], "nuisance")


def morphing_of(
    sizes: Mapping[str, float], versions: Mapping[str, Versions], errors: ErrorSet, nodes: Floats
) -> Morphing | None:
    """A normalisation is log-normal. A variation is reached at theta = 1, along a parabola."""
    if not sizes:
        return None
    check_known(sizes, versions)
    norms = [name for name in sizes if name in versions]
    shifts = [
        (shift, size)
        for name, size in sizes.items()
        if name not in norms
        for shift in _shifts(name, versions, errors)
    ]
    names = (*norms, *(shift.name for shift, _ in shifts))
    templates, unit = [], np.eye(len(names))
    rates, exponents = [], []
    for process, one in versions.items():
        parts = [(one[NOMINAL], 0 * unit[0])]
        for axis, (shift, size) in zip(unit[len(norms) :], shifts, strict=True):
            terms = enumerate(shift.terms.get(process, ()), 1)
            parts += [(term * size**power, power * axis) for power, term in terms]
        rate = np.log1p(sizes[process]) * unit[norms.index(process)] if process in norms else 0.0
        for template, exponent in parts:
            templates.append(template)
            exponents.append(exponent)
            rates.append(rate + 0 * unit[0])
    stacked = np.stack(templates, axis=1)
    linear, square = (1.0 * np.equal(exponents, power) for power in (1, 2))
    return Morphing(
        names, stacked[:-1], stacked[-1], np.array(rates), linear, square, 0 * unit[0], nodes
    )


def _shifts(name: str, versions: Mapping[str, Versions], errors: ErrorSet) -> Iterator[_Shift]:
    if name == "scales":
        # Missing higher orders of one process say nothing of another's.
        for process, one in versions.items():
            for scale in ("mur", "muf"):
                yield _Shift(f"{process}_{scale}", {process: _terms(one, scale)})
    elif name == "pdf":
        yield from _pdf_shifts(versions, errors)
    else:
        yield _Shift(name, {process: _terms(one, name) for process, one in versions.items()})


def _terms(one: Versions, name: str) -> list[Floats]:
    """Through NAME_up and NAME_down at theta = 1 and -1, or else straight through one point."""
    up, down = one.get(f"{name}_up", one.get(name)), one.get(f"{name}_down")
    assert up is not None
    return (
        [up - one[NOMINAL]] if down is None else [(up - down) / 2, (up + down) / 2 - one[NOMINAL]]
    )


def _pdf_shifts(versions: Mapping[str, Versions], errors: ErrorSet) -> Iterator[_Shift]:
    directions, relative = {}, []
    at = powers(np.array([0.0, 1.0, 5.0])).T
    for process, one in versions.items():
        members = np.array([one[f"pdf_{member}"] for member in range(1, errors.size)])
        directions[process] = errors.directions(one[NOMINAL], members)
        change = directions[process] @ at / np.maximum(one[NOMINAL] @ at, 1e-300)
        # The integral counts as much as all the events together.
        change[:, :-1] = np.clip(change[:, :-1], -1, 1) / np.sqrt(change.shape[1])
        relative.append(change.reshape(len(change), -1))
    axes, spreads, _ = np.linalg.svd(np.concatenate(relative, axis=1), full_matrices=False)
    kept = 1 + int(np.sum(np.cumsum(spreads**2) < PDF_VARIANCE * (spreads**2).sum()))
    for number, axis in enumerate(axes.T[:kept], 1):
        terms = {process: [np.tensordot(axis, one, 1)] for process, one in directions.items()}
        yield _Shift(f"pdf_direction_{number}", terms)


def _number(text: str) -> float | str:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return text
