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
from .observables.response import fitted_response
from .observables.scorer import Scorer, Work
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

    `card` has [samples], and may be the name of its file. `output` is the folder in which the
    model is stored; finished weights stay in it, so that a second call, after a failure or with
    other systematics, does not compute them again. A model of other samples or settings there is
    replaced only with `overwrite`. `observables` is "all", "weights" or "features", in place of
    the card's. The sidebands of the files `data` stand in for a continuum sample. `seed` is that
    of the learners. `workers` is the number of processes, -1 for all cores, or an `Executor`.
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
    physics = card.of_the_weights().updated({"couplings": QUADRATIC.couplings})
    signal = Signal.of(signals, card)
    scorer = Scorer(card.analysis.observables, physics, _rest(surveys, card), [], [])
    if card.analysis.fit_response:
        events = Events.joined([one.training for one in signals], signals[0].training.sample)
        networks, response = fitted_response(
            Seen.of(events, scorer.rest), true_pair(events, "b"), card.response, work.executor, seed
        )
        scorer = replace(scorer, card=replace(physics, response=response), corrections=networks)
    if scorer.observables != "weights":
        seen, weights = zip(*(_training(one, card, scorer, signal) for one in surveys), strict=True)
        is_signal = np.repeat([one in signals for one in surveys], [len(w) for w in weights])
        named = dict(zip((one.name for one in surveys), seen, strict=True))
        scorer = scorer.trained(named, is_signal, np.concatenate(weights), work, seed)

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
            stacklevel=4,
        )
    return tuple(name for name, found in lacking.items() if not found)


def _training(survey: Survey, card: Card, scorer: Scorer, signal: Signal) -> tuple[Seen, Floats]:
    """Rows of negative weight are left out of the training, and of nothing else."""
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
