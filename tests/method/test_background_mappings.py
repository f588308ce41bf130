"""The mappings that steer the backgrounds' points, against plainer ones and at their hardest."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import qmc

import memnlo_bridge as mb
from memnlo_bridge import _engine
from memnlo_bridge.core.kinematics import dot, from_rapidity, pt
from memnlo_bridge.method.mappings.open_bottom import HardParton, OpenBottom, PhotonsFirst
from memnlo_bridge.method.mappings.production import Produced
from memnlo_bridge.method.processes import hypothesis

OPEN = {"m_yy": (60, 400), "m_bb": (0, 1e5), "eta_max": 1.5, "delta_r": 1.0}


def points(mapping, power, *events):
    u = qmc.Sobol(mapping.dimensions, rng=1).random_base2(power)
    with np.errstate(all="ignore"):
        p, weight = mapping(*events, u[None])
    return p[weight > 0], weight[weight > 0] / len(u)


def event(*objects):
    """From each object's pT, eta and phi."""
    size, eta, phi = np.transpose(objects)
    return from_rapidity(size * np.cos(phi), size * np.sin(phi), eta)


# The jets are too hard for tops at rest: these need a hard parton, or one inside a jet.
BOOSTED = np.array(
    [
        event((150, 0.2, 3.0), (60, -1.0, 3.5), (420, 1.4, 0.0), (48, 0.6, 0.4)),
        event((200, -1.5, 3.0), (80, -0.6, 3.3), (240, -1.9, 0.0), (140, -2.2, 0.6)),
        event((170, 0.0, 1.0), (70, 0.9, 1.7), (225, 0.6, -1.0), (210, 0.2, -0.6)),
    ]
)


@pytest.mark.parametrize(
    "card", [mb.Card(), mb.Card(selection=OPEN, collinear_radius=1.2, pt_cut=25.0)]
)
def test_drawn_partons_cover_the_same_volume_as_the_plain_regions(card):
    hard = OpenBottom(card, None)

    def moments(region, power):
        p, weight = points(region, power)
        assert_allclose(dot(p, p), 0, atol=1e-5)
        assert_allclose(p[:, :2].sum(axis=1), p[:, 2:].sum(axis=1), atol=1e-6)
        sizes = pt(p[:, 2:])
        weight = weight * np.exp(-p[:, :2, 0].sum(axis=1) / 150) / sizes.prod(axis=1)
        return weight @ np.column_stack([np.ones(len(p)), sizes[:, 4], sizes[:, 2] + sizes[:, 3]])

    plain = moments(Produced(card, hard, True), 18) + moments(HardParton(hard), 18)
    assert_allclose(moments(PhotonsFirst(hard), 17), plain, rtol=0.03)


def test_boosted_events_have_no_rare_large_values():
    term = hypothesis("tth", "nlo", mb.Card()).terms[1]
    for one in BOOSTED:
        p, weight = points(term.given_event, 13, one[None])
        values = weight * term.density.exact(p, np.arange(len(p), dtype=np.uint64))[:, 0]
        assert values.max() < 0.03 * values.sum()


def test_stopping_early_leaves_boosted_events_unbiased():
    tight = mb.weights(BOOSTED, "tth", rel_tol=0.015, seed=99)
    loose = [mb.weights(BOOSTED, "tth", rel_tol=0.05, seed=seed) for seed in range(8)]
    assert all(np.all(w.status == mb.Status.OK) for w in [tight, *loose])
    assert_allclose(np.mean([w.at(1) / tight.at(1) for w in loose]), 1, atol=0.03)


@pytest.mark.parametrize("bits", [128, 256])
def test_every_vector_width_gives_the_same_bits(bits, monkeypatch):
    def drawn():
        tops = hypothesis("tth", "nlo", mb.Card()).terms[1].given_event
        return *points(tops, 8, BOOSTED[:1]), *points(PhotonsFirst(OpenBottom(mb.Card(), None)), 8)

    widest = drawn()
    for name in ("top_pair", "three_partons"):
        monkeypatch.setattr(_engine, name, partial(getattr(_engine, name), vector_bits=bits))
    for ours, expected in zip(drawn(), widest, strict=True):
        assert_array_equal(ours, expected)


def test_cuts_that_are_not_widened_are_left_to_the_measured_objects():
    card = mb.Card(selection={"m_hh": [350, 600], "photon_pt_over_m_yy": [0.35, 0.25]})
    assert OpenBottom(card, None).true_cuts == OpenBottom(mb.Card(), None).true_cuts
