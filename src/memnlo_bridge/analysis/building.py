"""From a card's samples to a model."""

import os
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.card.analysis import SampleSettings
from memnlo_bridge.card.card import checked_card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.files import Paths, locked
from memnlo_bridge.core.polynomial import QUADRATIC
from memnlo_bridge.core.randomness import keys_of
from memnlo_bridge.events import Events
from memnlo_bridge.runtime import Executor, Store, code_fingerprint
from memnlo_bridge.theory.pdf import load_pdf

from . import storage
from .binned.templates import SIGNAL
from .categories import chosen
from .checks import check_card, check_surveys
from .classifying import Classifying
from .filling import filled
from .model import Model
from .observables.hypotheses import Work
from .observables.response import fitted_peak, fitted_response
from .observables.scorer import Scorer
from .observables.seen import REST, Seen, true_pair
from .reach import Reach, cut_variables
from .reading import paths_of
from .rows import SMOOTH, Rows, scored, usable
from .samples import Survey, surveyed
from .signal import Signal

PEAK_WIDTH = 6.5
"""In GeV. The continuum counts in the training with the share of it that lies under the peak."""


def build_model(
    card: Card | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    observables: str | None = None,
    data: Paths = (),
    seed: int = 0,
    workers: int | Executor = 1,
    overwrite: bool = False,
) -> Model:
    """Weigh a card's samples, choose the categories, and make the model of each.

    Parameters
    ----------
    card : Card or path
        With its [samples].
    output : path, optional
        The folder in which the model is stored. Finished weights stay in it, so that a second
        call, after a failure or with other systematics, does not compute them again.
    observables : {"all", "weights", "features"}, optional
        In place of the card's.
    data : path or list of paths
        Events whose sidebands stand in for a continuum sample.
    seed : int
        Of the learners.
    workers : int or Executor
        The number of processes, or -1 for one on each core.
    overwrite : bool
        Whether a model of other samples or settings in `output` may be replaced.

    Returns
    -------
    Model
    """
    card = Card.load(card) if isinstance(card, str | os.PathLike) else checked_card(card)
    free = [*QUADRATIC.couplings, *card.couplings]
    card = card.updated({"selection": {"jets": "measured"}, "couplings": free})
    if observables is not None:
        card = card.updated({"analysis": {"observables": observables}})
    if data:
        files = tuple(str(path.absolute()) for path in paths_of(data))
        card = card.updated({"samples": {**dict(card.samples), "data": _data(card, files)}})
    keys_of(np.empty((0, 1)), seed)
    check_card(card)
    folder = None if output is None else storage.checked_folder(Path(output))
    surveys = [surveyed(name, settings, card, seed) for name, settings in card.samples]
    check_surveys(surveys, card)
    inputs = {"seed": int(seed), "code": code_fingerprint("analysis")}
    made_from = inputs | {"samples": {one.name: one.digest for one in surveys}}
    if folder and not overwrite:
        storage.check_same(folder, card, made_from)
    with ExitStack() as stack:
        if folder:
            stack.enter_context(locked(folder / storage.WORK))
        executor = stack.enter_context(Executor.of(workers))
        work = Work(executor, Store(folder and folder / storage.WORK))
        model = _built(surveys, card, work, seed, made_from)
        if folder:
            model.save(folder, overwrite=True)
    return model


def _data(card: Card, files: tuple[str, ...]) -> SampleSettings:
    if "data" in dict(card.samples):
        raise InputError("The card has [samples.data] already; name the data once.")
    return SampleSettings(files, role="data")


def _built(
    surveys: list[Survey], card: Card, work: Work, seed: int, made_from: dict[str, object]
) -> Model:
    signals = [one for one in surveys if one.settings.role == SIGNAL]
    signal = Signal.of(signals, card)
    scorer = _scorer(surveys, card, signal, work, seed)
    samples = [scored(one, card, scorer, signal, work) for one in surveys]
    categories = chosen(
        Rows.joined([one.nominal for one in samples if one.survey in signals]),
        Rows.joined([one.nominal for one in samples if one.survey.settings.role in SMOOTH]),
        card.analysis,
    )
    reach = Reach.of(
        np.concatenate([cut_variables(one.training.momenta) for one in surveys]),
        np.concatenate([_fb(one.training, one) for one in surveys]),
    )
    made_from = made_from | {
        "rows": {one.name: one.rows for one in surveys},
        "signal": signal.method,
    }
    classifying = Classifying(card, scorer, categories, load_pdf(card.pdf).checksum, int(seed))
    return Model(classifying, filled(samples, categories, card, signal.basis), reach, made_from)


def _scorer(surveys: list[Survey], card: Card, signal: Signal, work: Work, seed: int) -> Scorer:
    physics = card.of_the_weights().updated({"couplings": QUADRATIC.couplings})
    roles, rest = np.array([one.settings.role for one in surveys]), _rest(surveys, card)
    signals = [one.training for one in surveys if one.settings.role == SIGNAL]
    events = Events.joined(signals, signals[0].sample)
    seen, smooth = Seen.of(events, rest), np.isin(roles[roles != SIGNAL], SMOOTH).tolist()
    scorer = Scorer(card.analysis.observables, physics, rest, smooth, fitted_peak(seen))
    if card.analysis.fit_response:
        quarks = true_pair(events, "b")
        networks, response = fitted_response(seen, quarks, card.response, work.executor, seed)
        scorer = replace(scorer, card=replace(physics, response=response), corrections=networks)
    rows, weights = zip(*(_training(one, card, scorer, signal) for one in surveys), strict=True)
    kinds = np.repeat((roles != SIGNAL) * np.cumsum(roles != SIGNAL), [len(w) for w in weights])
    named = dict(zip((one.name for one in surveys), rows, strict=True))
    return scorer.trained(named, kinds, np.concatenate(weights), work, seed)


def _rest(surveys: list[Survey], card: Card) -> tuple[str, ...]:
    """What only some samples have would tell them apart, and is left out."""
    varied = [s for one in surveys for v in one.variations.values() for s in v]
    every = [one for one in (*surveys, *varied) if isinstance(one, Survey)]
    names = dict.fromkeys((*REST, *card.input.columns))
    lacking = {name: [one.name for one in every if name not in one.columns] for name in names}
    if partly := [name for name, found in lacking.items() if 0 < len(found) < len(every)]:
        warnings.warn(
            f"the analysis does not use {', '.join(partly)}, which not all samples have: "
            f"{lacking[partly[0]][0]} lacks {partly[0]}.",
            InputWarning,
            stacklevel=5,
        )
    return tuple(name for name, found in lacking.items() if not found)


def _training(survey: Survey, card: Card, scorer: Scorer, signal: Signal) -> tuple[Seen, Floats]:
    """Each row's fb under the peak."""
    events, role = survey.training, survey.settings.role
    events = events[usable(Seen.of(events, ()), survey, card)]
    weights = _fb(events, survey)
    if role == SIGNAL:
        weights = weights * signal.importance(events, survey)
    elif role in SMOOTH:
        hidden = np.ptp(card.analysis.blind_window) * (role == "data")
        weights = weights * PEAK_WIDTH / (np.ptp(card.selection.m_yy) - hidden)
    return Seen.of(events, scorer.rest), weights


def _fb(events: Events, survey: Survey) -> Floats:
    """Of training rows, which stand for the whole sample."""
    return events.generator_weights * survey.fb * survey.rows / len(survey.training)
