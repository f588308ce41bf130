"""What must hold of an analysis' card and samples for its result to mean anything."""

import warnings
from collections import Counter

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.card.analysis import Systematics
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.polynomial import STANDARD_MODEL, free_couplings

from .binned.templates import PARAMETERS
from .filling import edges_of, production_of
from .observables.seen import Seen
from .reach import Reach, cut_variables
from .rows import SMOOTH, usable
from .samples import Survey

USUAL_SIGNAL = 0.013, 0.09
"""In fb at 14 TeV: the SM's selected signal in a usual analysis, and before any cut."""


def check_card(card: Card) -> None:
    samples = dict(card.samples)
    roles = Counter(one.role for one in samples.values())
    if not roles["signal"]:
        raise InputError(
            'The card has no signal. Give it a table [samples.NAME] with role = "signal", its '
            "files and its kappa_lambda."
        )
    if bool(roles["continuum"]) == bool(roles["data"]):
        raise InputError(
            'The continuum comes from samples with role = "continuum", or else from the sidebands '
            'of data, given with --data or role = "data". Give one of the two.'
        )
    edges_of(card)
    points = Counter(one.point for one in samples.values() if one.role == "signal")
    if (most := points.most_common(1)[0])[1] > 1:
        raise InputError(
            f"{most[1]} signal samples have kappa_lambda = {most[0][0]:g}, and the same other "
            "couplings. List their files in one sample, with weights that add up to its rate."
        )
    moved = free_couplings(dict(zip(STANDARD_MODEL, np.transpose(list(points)), strict=True)))
    if not set(moved) <= set(card.couplings):
        raise InputError(f"The samples move {', '.join(moved)}; list them in the card's couplings.")
    follows = card.analysis.single_higgs or {"kappa_t", "c_ggh"} & set(card.couplings)
    own = {key for key, size in card.systematics.to_dict().items() if size}
    for name, one in samples.items():
        where = f"In [samples.{name}]"
        if follows and one.role == "resonant" and not production_of(name, one):
            raise InputError(
                f'{where}: to follow the couplings it needs a production: "tth", "ggf" or so.'
            )
        if one.role in SMOOTH and one.rate_uncertainty:
            _warn(f"{where}: rate_uncertainty has no effect, since the continuum's rate is free.")
        for key, _ in one.variations:
            if key in (*PARAMETERS, *own, "mu") or key.endswith("_rate") or one.role == "data":
                raise InputError(
                    f"{where}: the variation {key} is of data, or has the name of a nuisance that "
                    f"is built in ({', '.join(Systematics().to_dict())}, mu, or NAME_rate)."
                )


def check_surveys(surveys: list[Survey], card: Card) -> None:
    paths = Counter(path.resolve() for one in surveys for path in one.paths)
    if (most := paths.most_common(1)[0])[1] > 1:
        raise InputError(f"{most[0]} is in {most[1]} samples, and would count twice; keep one.")
    smooth = [one for one in surveys if one.settings.role in SMOOTH]
    if not any(usable(Seen.of(one.training, ()), one, card).any() for one in smooth):
        raise InputError("No row of the data lies in the sidebands of m_yy; check their cuts.")
    m_yy = np.concatenate([cut_variables(one.training.momenta)[:, :1] for one in smooth])
    # The continuum falls, so that a fifth of the rows stands for what a flat one would have.
    flat = Reach.of(np.linspace(*card.selection.m_yy, 201)[:, None], np.ones(201))
    seen = Reach.of(m_yy, np.ones(len(m_yy)))._replace(rows=len(m_yy) / 5)
    if gap := flat._replace(rows=np.inf).gap_in(seen):
        raise InputError(
            f"The continuum has no row with {gap[0]}, though the selection's m_yy is "
            f"{list(card.selection.m_yy)}. Give the range that the samples were cut to."
        )
    for one in surveys:
        kappa, *others = one.settings.point
        if one.settings.role == "signal" and others == list(STANDARD_MODEL.values())[1:]:
            growth = (card.sqrt_s / 14000) ** 2 * (1 + (kappa - 2.4) ** 2 / 1.5) / 2.3
            usual, largest = np.multiply(USUAL_SIGNAL, growth)
            if not usual / 100 < one.fb * one.total < 2 * largest:
                _warn(
                    f"{one.name} has {one.fb * one.total:.3g} fb after the selection, where about "
                    f"{usual:.1g} fb are usual. Check its normalisation: a weight is fb a row, "
                    "with the branching ratios."
                )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
