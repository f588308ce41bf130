"""How many events of each process are expected, and what that assumes about the sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.events.events import Sample
from memnlo_bridge.method.cross_sections import cross_section
from memnlo_bridge.method.processes import BUILT_IN, SIGNAL
from memnlo_bridge.method.processes.base import Process
from memnlo_bridge.method.results import CrossSection, Result
from memnlo_bridge.runtime import Executor
from memnlo_bridge.theory.pdf import load_pdf

DEFAULT_LUMINOSITY = 300.0


class Exposure(NamedTuple):
    luminosity: float
    """In 1/fb."""
    counts_events: bool
    """Whether the number of events says anything about kappa_lambda."""
    assumption: str


def exposure(card: Card, sample: Sample, count_per_weight: float) -> Exposure:
    """The luminosity that a sample stands for."""
    has_yields = any(given is not None for given in card.yields.to_dict().values())
    if card.luminosity is not None or has_yields:
        luminosity = card.luminosity or DEFAULT_LUMINOSITY
        source = "the card's yields and otherwise " if has_yields else ""
        return Exposure(
            luminosity,
            True,
            f"The yield term takes these events as one experiment's data, with {source}"
            f"{luminosity:g}/fb.",
        )
    if sample.weight_per_fb:
        luminosity = sample.weight_per_fb * count_per_weight
        return Exposure(
            luminosity,
            True,
            "The file is simulation, not one experiment's data. The yield term takes it as an "
            f"experiment of {luminosity:,.0f}/fb, the luminosity at which the cross section in its "
            "header gives this many events. It therefore measures that cross section, with no "
            "theory error. The kinematic result needs no such assumption. For data, set the "
            "luminosity.",
        )
    return Exposure(
        DEFAULT_LUMINOSITY,
        False,
        "There is no yield term, since neither a luminosity nor the sample's cross section is "
        "known. Set the luminosity to get one.",
    )


def is_signal(result: Result) -> bool:
    return result.signal or result.process == SIGNAL


def process_of(result: Result) -> Process:
    """The process that gives more of such weights, cross sections or events."""
    if result.definition is None and result.process not in BUILT_IN:
        raise InputError(
            f"{result.process} is your own process, which a file does not keep; pass the "
            "cross_sections to the scan."
        )
    if load_pdf(result.card.pdf).checksum != result.pdf_checksum:
        raise InputError(
            f"The PDF set {result.card.pdf} is not the one that the {result.process} weights were "
            "made with; restore that set, or weigh the events again."
        )
    return result.definition or BUILT_IN[result.process]


def fiducial_cross_sections(
    orders: Mapping[Process, str],
    card: Card,
    precise: bool,
    executor: Executor,
    variations: Sequence[str] = (),
) -> dict[str, CrossSection]:
    """The cross sections that normalise the weights, well within a sample's statistical error."""
    tasks = []
    for process, order in orders.items():
        goals = process.tolerances
        rel_tol = goals.precise_cross_section if precise else goals.cross_section
        tasks.append(
            partial(cross_section, process, order, card, True, rel_tol, variations=variations)
        )
    found = zip(orders, executor.map(tasks), strict=True)
    return {process.name: replace(sigma, definition=process) for process, sigma in found}


def events_per_fb(
    card: Card, sigmas: Mapping[str, CrossSection], luminosity: float
) -> dict[str, float]:
    """What turns each process's cross section, and its weights, into expected events."""
    yields, factors = card.yields.to_dict(), {}
    for process, sigma in sigmas.items():
        if not np.all(sigma.at(1.0) > 0):
            raise InputError(f"No {process} event passes the card's selection; loosen it.")
        given = yields.get(process)
        factors[process] = luminosity if given is None else given / float(sigma.at(1.0))
    return factors
