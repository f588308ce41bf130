"""A user's signal and background, in scans, toys and ROC curves."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import memnlo_bridge as mb
from memnlo_bridge.core.polynomial import QUADRATIC, Basis
from memnlo_bridge.inference.ensembles import belt, pools, weighing
from memnlo_bridge.inference.roc import roc_curves
from memnlo_bridge.method import compose
from memnlo_bridge.method.processes.base import Tolerances

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "own_signal.py"))
LOOSE = Tolerances(*[0.02] * 5)
SIGNAL = replace(EXAMPLE["HEAVY_TOP"], tolerances=LOOSE)
TWO_COUPLINGS = Basis(("kappa_lambda", "kappa_t"), ((2, 2), (0, 4), (1, 3), (0, 0)))


def with_density(order, card, matrix_element, **basis):
    model = SIGNAL(order, card)
    density = compose.hadronic(
        card, {(21, 21): matrix_element}, lambda p: 0 * p[:, 0, 0] + 200, **basis
    )
    return replace(model, name="box", terms=(replace(model.terms[0], density=density),))


def box(order, card):
    """A background: the signal at kappa_lambda = 0."""
    return with_density(order, card, lambda *point: EXAMPLE["matrix_element"](*point)[:, 0])


def reordered(order, card):
    def matrix_element(*point):
        return np.pad(EXAMPLE["matrix_element"](*point)[:, [2, 0, 1]], ((0, 0), (0, 1)))

    return with_density(order, card, matrix_element, basis=TWO_COUPLINGS)


def test_a_scan_is_the_same_in_any_basis():
    def in_kappa_alone(result):
        matrix = TWO_COUPLINGS.conversion(QUADRATIC)
        covariance = matrix.T @ result.covariance @ matrix
        coefficients = result.coefficients @ matrix
        return replace(result, coefficients=coefficients, covariance=covariance, basis=QUADRATIC)

    signal = replace(SIGNAL, build=reordered)
    events = mb.generate(signal, 200, kappa_lambda=4.0)
    weights = mb.weights(events, signal)
    found = mb.scan(events, weights)
    sigmas = {signal.name: in_kappa_alone(found.model.sigmas[signal.name])}
    plain = mb.scan(events, in_kappa_alone(weights), cross_sections=sigmas)
    assert_allclose(found.curves["extended"], plain.curves["extended"], atol=1e-6)
    assert found.events_used == 200
    assert abs(found.fits["extended"].best - 4) < 3 * found.fits["extended"].sigma < 0.5


def test_toys_and_neyman_intervals(monkeypatch):
    monkeypatch.setattr(belt, "TOYS", 50)
    monkeypatch.setattr(pools, "TRAINING_EVENTS", 300)
    monkeypatch.setattr(weighing, "TEMPLATE_EVENTS", 300)
    found = mb.toys(
        replace(SIGNAL, build=reordered),
        box,
        5,
        kappa_lambda=4,
        luminosity=3000,
        pool=300,
        rel_tol=0.1,
    )
    assert list(found.expected) == ["heavy_top", "box"]
    assert abs(found.asimov.best - 4) < 4 * found.pool_error < 0.3

    events = mb.generate(SIGNAL, 20, kappa_lambda=4.0)
    given = mb.toys({SIGNAL: events}, "none", 2, kappa_lambda=4, rel_tol=0.1)
    assert "20 events from heavy_top" in given.notes[0]
    scan = mb.scan(events, mb.weights(events, SIGNAL))
    assert mb.neyman(scan, pool=100).fits["extended"].unbiased == pytest.approx(4, abs=0.5)


def test_roc_curves():
    curves = roc_curves(SIGNAL, box, 150, kappa_lambda=5).curves["box"]
    assert curves["lo"].area == curves["nlo"].area > 0.5 + 4 * curves["lo"].area_error


@pytest.mark.parametrize(("signal", "backgrounds"), [(box, "none"), (None, SIGNAL), ({}, "zh")])
def test_there_is_one_signal(signal, backgrounds):
    with pytest.raises(mb.InputError, match="give one signal"):
        mb.toys(signal, backgrounds)
