"""The networks and the fitted densities, judged on rows that they have not seen."""

from unittest.mock import patch

import numpy as np
import pyarrow.parquet as pq
import pytest
from analyses import EXAMPLE, SAMPLES, card_of, files, quick, sample
from numpy.testing import assert_allclose
from reference import UNSEEN

import memnlo_bridge as mb
from memnlo_bridge.analysis.observables import hypotheses, networks, response
from memnlo_bridge.analysis.observables.densities import Link
from memnlo_bridge.analysis.observables.features import TILTED, tilted_variables
from memnlo_bridge.analysis.observables.seen import REST, Seen
from memnlo_bridge.analysis.reading import selected
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.events.candidates import massless
from memnlo_bridge.inference.roc import roc
from memnlo_bridge.runtime import Executor, Store
from memnlo_bridge.simulation.weighted import weighted_events

WORK = hypotheses.Work(Executor(), Store(None))
CONTINUUM = 4


@pytest.fixture(scope="module")
def model():
    return quick(observables="weights")


def unseen(model, name, rows=None):
    events = next(selected(UNSEEN / f"{name}.parquet", model.card, 0))
    events = events[:: max(len(events) // (rows or len(events)), 1)]
    return Seen.of(events, REST), events.generator_weights


def test_the_gradient_is_that_of_the_network():
    random = np.random.default_rng(0)
    parameters = [random.normal(size=s) for s in ((3, 4), 4, (4, 5), 5, (5, 2), 2)]
    x, last = random.normal(size=(7, 3)), random.normal(size=(7, 2))
    found = networks._backward(parameters, *networks._forward(parameters, x), last)
    steps = [1e-6 * random.normal(size=one.shape) for one in parameters]
    up, down = (
        networks._forward([p + side * s for p, s in zip(parameters, steps, strict=True)], x)[0][-1]
        for side in (1, -1)
    )
    change = sum((one * step).sum() for one, step in zip(found, steps, strict=True))
    assert change == pytest.approx(((up - down) * last).sum() / 2, rel=1e-6)


def test_a_network_learns_a_mean_and_a_width():
    random = np.random.default_rng(1)
    x, new = random.uniform(-1, 1, (10000, 2)), random.uniform(-0.9, 0.9, (200, 2))
    y = 0.2 * x[:, 0] ** 2 + 0.1 * 2 ** x[:, 1] * random.standard_t(response.FREEDOM, len(x))
    outputs = response._trained(x, y, 0)(new)
    assert_allclose(response.WIDTH * outputs[:, 0], 0.2 * new[:, 0] ** 2, atol=0.03)
    assert_allclose(response._width(outputs), 0.1 * 2 ** new[:, 1], rtol=0.15)


def test_the_response_narrows_m_bb_and_knows_each_events_resolution(model):
    scorer, (seen, _) = model.classifying.scorer, unseen(model, "hh_kl1")
    objects, widths = response.corrected(seen, scorer.corrections)

    def spread(values):
        return np.ptp(np.quantile(values, (0.16, 0.84))) / np.median(values) / 2

    before, after = (mass(p[:, 2] + p[:, 3]) for p in (seen.objects, objects))
    assert spread(after) < 0.14 < 0.15 < spread(before)
    claims = np.hypot(*widths.T), response.peak_widths(objects, scorer.peak)
    for values, claimed in zip((after, seen.m_yy), claims, strict=True):
        low, high = np.quantile(claimed, (0.25, 0.75))
        assert spread(values[claimed > high]) > 1.2 * spread(values[claimed < low])


def test_a_link_is_normalised_and_follows_its_parents():
    random = np.random.default_rng(2)
    parents, kinds = random.normal(size=(8000, 1)), np.arange(8000) % 2
    values = (parents[:, 0] * (1 - 2 * kinds) + random.normal(size=8000)).round()
    link = Link.fitted(values, parents, np.eye(3)[kinds])
    each = np.append(link.edges, 99)
    chances = np.exp(link(each, np.ones((len(each), 1))))
    assert_allclose(chances.sum(axis=0), 1)
    # A kind without rows has the chances that all share.
    assert_allclose(chances[each > 0].sum(axis=0), [0.69, 0.07, 0.36], atol=0.05)
    constant = Link.fitted(0 * values, parents, np.eye(2)[kinds])
    assert not constant(0 * values, parents).any()


def test_a_tilt_is_normalised_and_gives_the_samples_recoil(model):
    """The integral is over other events of ours than those that normalised it."""
    scorer, (seen, weights) = model.classifying.scorer, unseen(model, "bbyy")
    objects, tilt = response.corrected(seen, scorer.corrections)[0], scorer.densities[0].tilt

    def others(name, n, card, seed, bias):
        return weighted_events(name, 1500, card, seed + 1, bias=bias)

    with patch.object(hypotheses, "weighted_events", others):
        ours = hypotheses.generated(objects, scorer.card, WORK)
    plain = ours.weights * hypotheses.focus(ours.objects)
    tilted = plain[:, None] * np.exp(tilt(ours.objects, np.eye(5)[ours.hypotheses]))
    assert_allclose(tilted.sum(axis=0), 1, atol=0.15)

    def recoil(p, w):
        return np.average(tilted_variables(p)[:, TILTED.index("recoil")], weights=w)

    theirs = recoil(massless(objects), weights * hypotheses.focus(objects))
    is_bbyy = ours.hypotheses == list(hypotheses.FIRST_POINTS).index("bbyy")
    assert recoil(ours.objects, plain * is_bbyy) > theirs + 0.3
    assert recoil(ours.objects, tilted[:, CONTINUUM]) == pytest.approx(theirs, abs=0.1)


def test_the_rest_of_the_event_rejects_tth(model):
    scorer, plain, whole, weights = model.classifying.scorer, [], [], []
    for name in ("hh_kl1", "tth"):
        seen, fb = unseen(model, name, 400)
        rows = scorer.inputs(seen, WORK, name)
        logs = scorer.densities[0](rows)
        plain.append(np.log((rows.weights[:, 0] + 1e-99) / (rows.weights[:, -1] + 1e-99)))
        whole.append(logs[:, 0] - logs[:, 1])
        weights.append(fb)
    before, after = roc(plain, weights), roc(whole, weights)
    assert after.area > max(before.area + 3 * before.area_error, 0.9)


def test_four_objects_alone_leave_the_chain_empty(tmp_path):
    for name in SAMPLES:
        rows = sample(name)[::8].drop_columns(REST)
        files(rows, tmp_path / f"{name}.parquet")
    found = quick(card_of(tmp_path, analysis={"fit_response": False}), observables="weights")
    assert not any(len(link.edges) for link in found.classifying.scorer.densities[0].links)
    assert found.classify(pq.read_table(EXAMPLE / "zh.parquet")[:50]).num_rows == 50


def test_a_fold_without_signal_is_refused(tmp_path):
    card = card_of(samples={"hh_kl4": None, "hh_kl1": files(sample("hh_kl1")[:1], tmp_path / "a")})
    with pytest.raises(mb.InputError, match="would learn from 0 rows of signal, and needs 1"):
        quick(card, observables="weights")
