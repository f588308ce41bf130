"""How well the ratio of two likelihoods tells the signal from a background."""

from typing import Any, NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.method.results import CrossSection, Weights


class Roc(NamedTuple):
    signal_efficiency: Floats
    background_efficiency: Floats
    area: float
    """The chance that a signal event scores above a background event, with ties as half."""
    area_error: float
    """From the finite samples (DeLong et al., Biometrics 44 (1988) 837)."""
    undecided: int
    """The events with a score of 0, which have no weight under either process."""

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {key: np.asarray(value).tolist() for key, value in self._asdict().items()}


def discriminant(
    weights: tuple[Weights, Weights], sigmas: tuple[CrossSection, CrossSection], kappa_lambda: float
) -> Floats:
    """ln of the signal's likelihood over the background's; 0 where neither has any weight."""
    signal, background = (
        np.maximum(w.at(kappa_lambda), 0) / sigma.at(kappa_lambda)
        for w, sigma in zip(weights, sigmas, strict=True)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((signal == 0) & (background == 0), 0, np.log(signal) - np.log(background))


def roc(scores: tuple[Floats, Floats], generator_weights: tuple[Floats, Floats]) -> Roc:
    """The curve of signal and background events, in that order. NaN scores are left out."""
    kept = [
        (s[~np.isnan(s)], w[~np.isnan(s)]) for s, w in zip(scores, generator_weights, strict=True)
    ]
    if any(not w.sum() > 0 for _, w in kept):
        raise InputError("A ROC curve needs selected events of both the signal and the background.")
    levels = np.unique(np.concatenate([s for s, _ in kept]))[::-1]
    places = [len(levels) - 1 - np.searchsorted(levels[::-1], s) for s, _ in kept]
    shares = [w / w.sum() for _, w in kept]
    signal, background = (
        np.append(0, np.cumsum(np.bincount(place, share, len(levels))))
        for place, share in zip(places, shares, strict=True)
    )
    # For each event, the share of the other sample that it is rightly ordered against.
    beaten = 1 - (background[:-1] + background[1:])[places[0]] / 2
    beating = (signal[:-1] + signal[1:])[places[1]] / 2
    area = float((shares[0] * beaten).sum())
    variance = sum(
        ((w * (v - area)) ** 2).sum() for w, v in zip(shares, (beaten, beating), strict=True)
    )
    undecided = sum(int(np.count_nonzero(s == 0)) for s, _ in kept)
    return Roc(signal, background, area, float(np.sqrt(variance)), undecided)
