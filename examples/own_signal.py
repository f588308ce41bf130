"""A signal of your own, generated, weighed and fitted: g g -> H H with an infinitely heavy top."""

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import BR_HH_BBYY, M_HIGGS, VEV
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.method import compose


def matrix_element(p: Floats, alpha_s: Floats) -> Floats:
    """The coefficients of 1, kappa_lambda and its square. The legs are g g, then y y b b."""
    s = mass(p[:, 0] + p[:, 1]) ** 2
    exchange = 3 * M_HIGGS**2 / (s - M_HIGGS**2)
    box = (alpha_s * s / (3 * np.pi * VEV**2)) ** 2 / 128 * BR_HH_BBYY * compose.TWO_BODY_DECAY**2
    return np.stack([box, -2 * box * exchange, box * exchange**2], axis=-1)


def build(order: str, card: mb.Card) -> compose.Hypothesis:
    boson = compose.higgs(card)
    term = compose.Term(
        compose.hadronic(card, {(21, 21): matrix_element}, lambda p: mass(p[:, 0] + p[:, 1]) / 2),
        given_event=compose.BalancedResonances(card, boson, boson),
        regions=(compose.Produced(card, compose.TwoResonances(boson, boson), radiates=False),),
        layout=compose.Layout(resonances=((25, (2, 3)), (25, (4, 5)))),
    )
    return compose.Hypothesis(
        "heavy_top", (term,), assignments=4, branching=BR_HH_BBYY, approximations="Leading order."
    )


HEAVY_TOP = compose.Process("heavy_top", build, signal=True)

if __name__ == "__main__":
    events = mb.generate(HEAVY_TOP, 500, order="lo", kappa_lambda=4.0)
    weights = mb.weights(events, HEAVY_TOP, order="lo")
    result = mb.scan(events, weights)
    print(result)
