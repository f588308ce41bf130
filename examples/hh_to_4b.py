"""HH -> b b b b as a hypothesis of your own: the Born, and the real emission from two gluons."""

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.method import compose

JET = {"stochastic": 1.0, "constant": 0.05}
# The first two objects are jets too, so they take the jets' response and need no isolation.
CARD = mb.Card(response={"photon": JET, "bjet": JET}, collinear_radius=0)
DECAYS = (0.5824 * compose.TWO_BODY_DECAY) ** 2
PAIRINGS = [(0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)]


def matrix_element(p: Floats, alpha_s: Floats) -> Floats:
    """The legs of p are two gluons, the b quarks of each Higgs boson, and perhaps a gluon."""
    undecayed = np.concatenate([p[:, :2], p[:, 2:6:2] + p[:, 3:6:2], p[:, 6:]], axis=1)
    amplitude = mb.born if p.shape[1] == 6 else mb.real
    kappas = np.array([[-1.0], [0.0], [1.0]])
    low, centre, high = DECAYS * amplitude(undecayed, kappa_lambda=kappas, alpha_s=alpha_s)
    return np.stack([centre, (high - low) / 2, (high + low) / 2 - centre], axis=-1)


def hh_to_4b(order: str, card: mb.Card) -> compose.Hypothesis:
    boson = compose.higgs(card)
    density = compose.hadronic(
        card, {(21, 21): matrix_element}, lambda p: mass(p[:, 2:6].sum(1)) / 2
    )
    mappings: list[compose.EventMapping] = [compose.BalancedResonances(card, boson, boson)]
    if order != "lo":
        mappings.append(compose.Recoiling(card, boson, boson, fills_cones=True))
    return compose.Hypothesis(
        "hh_4b",
        tuple(compose.Term(density, compose.Pairings(mapping, PAIRINGS)) for mapping in mappings),
        assignments=8,  # either boson can be either pair, and either jet its b quark
        approximations="No virtual term, no Sudakov factor and no quark channels.",
    )


if __name__ == "__main__":
    event = [[110, 90, 20, 60], [70, -20, -60, -30], [125, -100, 60, 45], [66, -16, -32, -56]]
    weight = mb.weights([event], hh_to_4b, order="nlo", card=CARD, rel_tol=0.02)
    print(weight, weight.at(1.0), weight.at(5.0))
