"""How many events of each process are expected, and what that assumes about the sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.events import Events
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
    doubts: tuple[str, ...] = ()
    """What speaks against the assumption."""


def exposure(card: Card, events: Events, count_per_weight: float) -> Exposure:
    """The luminosity that a sample stands for."""
    sample, generated = events.sample, events.generator_weights
    has_yields = any(given is not None for given in card.yields.to_dict().values())
    if card.luminosity is not None or has_yields:
        luminosity = card.luminosity or DEFAULT_LUMINOSITY
        source = "the card's yields and otherwise " if has_yields else ""
        # A generator gives unweighted events its cross section as their weight.
        unweighted = (generated == (generated[0] if sample.weight_per_fb else 1)).all()
        doubt = (
            "Weighted events are simulation, and not one experiment's data: the generator weights "
            f"add up to {generated.sum():.4g}, and the yield term counts "
            f"{generated.sum() * count_per_weight:.4g} events as observed. Only the kinematic fit "
            "holds. For expected results from simulation, use `memnlo toys` or `memnlo model`."
        )
        return Exposure(
            luminosity,
            True,
            f"The yield term takes these events as one experiment's data, with {source}"
            f"{luminosity:g}/fb.",
            () if unweighted else (doubt,),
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


def lacks_backend(result: Result) -> bool:
    """Whether it is from a back end for the amplitudes, which a file does not keep."""
    return result.definition is None and result.process in BUILT_IN


def process_of(result: Result) -> Process:
    """The process that gives more of such weights, cross sections or events."""
    if lacks_backend(result):
        raise InputError(
            f"The {result.process} weights are from another back end, and need its cross section. "
            "Name it again with --powheg LIBRARY RUN_DIRECTORY, or in Python pass the scan its "
            "cross_sections."
        )
    if result.definition is None:
        raise InputError(
            f"{result.process} is your own process, which a file does not keep; pass the "
            "cross_sections to the scan."
        )
    if load_pdf(result.card.pdf).checksum != result.pdf_checksum:
        raise InputError(
            f"The PDF set {result.card.pdf} is not the one that the {result.process} weights were "
            "made with; restore that set, or weigh the events again."
        )
    return result.definition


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
