"""Weights and cross sections from Cuba."""

import numpy as np
import pytest
from cuba_library import needs_cuba
from numpy.testing import assert_allclose
from reference import locate, read_table

import memnlo_bridge as mb

pytestmark = [needs_cuba, pytest.mark.parametrize("name", ["vegas", "suave"])]
KAPPAS = (0, 1, 2.45, 5)


def pulls(first, second):
    error = np.hypot(first.error_at(KAPPAS), second.error_at(KAPPAS))
    return (first.at(KAPPAS) - second.at(KAPPAS)) / error


def test_reference_weights(name, nnpdf30):
    table = read_table(locate("hh_weights.csv", "repo"))
    events = np.stack(list(table.values())[:16], axis=-1).reshape(-1, 4, 4)
    card = mb.Card(pdf=nnpdf30, collinear_radius=0)
    lo = mb.weights(events, order="lo", card=card, integrator=name)
    nlo = mb.weights(events, order="nlo-fixed", card=card, rel_tol=0.02, integrator=name)
    # The table's error of the real emission is too rough for a bound on single pulls: against
    # weights converged to 0.1% they reach 5.6. So that bound is taken against converged weights.
    converged = mb.weights(events, order="nlo-fixed", card=card, rel_tol=0.001)
    assert np.abs(pulls(nlo, converged)).max() < 3.5
    for kappa in (0, 1, 5):
        born, unresolved, real = (table[f"{n}_kl={kappa}"] for n in ("lo", "unresolved", "real"))
        assert_allclose(lo.at(kappa), born, rtol=0.005)
        # The table's own errors: that of its real emission, and that of its fit of the virtual.
        theirs = np.hypot(table["real_rel_error"] * real, 0.01 * born)
        deviation = nlo.at(kappa) - unresolved - real
        pull = deviation / np.hypot(nlo.error_at(kappa), theirs)
        assert np.abs(deviation / (born + real)).max() < 0.03
        assert np.sqrt(np.mean(pull**2)) < 1.4


@pytest.mark.parametrize("process", ["hh", "single_h"])
def test_weights_agree_with_the_default(name, process, signal_events):
    cuba, qmc = (
        mb.weights(signal_events[:3], process, rel_tol=0.03, integrator=one)
        for one in (name, "qmc")
    )
    assert not cuba.status.any()
    assert np.abs(pulls(cuba, qmc)).max() < 3.5
    assert cuba.coefficients[:, 1:].any() == (process == "hh")


def test_a_cross_section_agrees_with_the_default(name):
    cuba, qmc = (
        mb.cross_section(order="lo", rel_tol=0.005, integrator=one) for one in (name, "qmc")
    )
    kappas = np.linspace(-1, 5, 25)
    assert np.all(cuba.error_at(kappas) <= 0.005 * cuba.at(kappas))
    assert np.abs(pulls(cuba, qmc)).max() < 3.5
