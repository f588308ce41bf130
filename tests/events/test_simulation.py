"""Decays, the collinear rule and smearing, against the distributions that they should have."""

import numpy as np
import pytest
from event_files import EVENT, OPEN, SHARP, lhe, momentum, partons, read_noting, saved
from scipy import stats

import memnlo_bridge as mb
from memnlo_bridge.core.constants import M_TOP, M_W
from memnlo_bridge.core.kinematics import boost, direction, dot, mass
from memnlo_bridge.events.candidates import massless
from memnlo_bridge.events.records import Record
from memnlo_bridge.events.simulation import simulate

N = 4000
TRUE = massless(EVENT)
HIGGS = [momentum(150, 0.5, 1.0, 125), momentum(90, -1.0, -2.0, 125)]


def record(particles):
    return Record(1.0, np.array([pdg for pdg, _ in particles]), np.array([p for _, p in particles]))


def repeated(particles, card, n=N):
    return simulate([record(particles)] * n, np.arange(n), card, 0)


def assert_isotropic(daughters, parent):
    """Even functions of the direction, since sorting by pT tells the two daughters apart."""
    unit = direction(boost(daughters, parent * [1, -1, -1, -1], mass(parent)))
    for axis in (1, 2, 3):
        assert stats.kstest(np.abs(unit[:, axis]), "uniform").pvalue > 1e-3


def test_either_higgs_boson_gives_the_photons_isotropically():
    found = repeated([(25, p) for p in HIGGS], SHARP)
    pairs = found.momenta.reshape(N, 2, 2, 4).sum(axis=2)
    first = np.isclose(pairs[:, 0, 0], HIGGS[0][0])
    assert stats.binomtest(int(first.sum()), N).pvalue > 1e-3
    np.testing.assert_allclose(pairs, np.where(first[:, None, None], HIGGS, HIGGS[::-1]), rtol=1e-8)
    assert_isotropic(found.momenta[first, 0], HIGGS[0])
    assert_isotropic(found.momenta[first, 2], HIGGS[1])
    np.testing.assert_allclose(found.branching, 2 * 0.5824 * 0.002270)


def test_tops_give_b_quarks_of_the_two_body_energy():
    tops = [momentum(1e-6, 0, 0, M_TOP), momentum(1e-6, 0, 3, M_TOP)]
    found = repeated([(6, tops[0]), (-6, tops[1]), (25, HIGGS[0])], SHARP, 100)
    np.testing.assert_allclose(found.momenta[:, 2:, 0], (M_TOP**2 - M_W**2) / (2 * M_TOP), 1e-6)
    np.testing.assert_allclose(found.momenta[:, :2].sum(axis=1) - HIGGS[0], 0, atol=1e-7)
    np.testing.assert_allclose(found.branching, 0.002270)


def test_a_higgs_boson_beside_two_photons_gives_the_b_quarks():
    found = repeated([*partons(TRUE)[:2], (25, HIGGS[0])], SHARP, 100)
    np.testing.assert_allclose(found.momenta[:, 2:].sum(axis=1) - HIGGS[0], 0, atol=1e-7)
    np.testing.assert_allclose(found.branching, 0.5824)


def test_smearing_is_gaussian_in_energy_and_keeps_the_direction():
    measured = repeated(partons(TRUE), OPEN).momenta
    pulls = []
    for i, (a, c) in enumerate([(0.10, 0.01), (0.10, 0.01), (1.0, 0.05), (1.0, 0.05)]):
        along = dot(direction(measured), direction(TRUE[i])) < 1e-12
        assert np.all(along.sum(axis=1) == 1)
        energy = TRUE[i, 0]
        pulls.append((measured[along][:, 0] - energy) / np.sqrt(a**2 * energy + (c * energy) ** 2))
        assert stats.kstest(pulls[-1], "norm").pvalue > 1e-3
    assert np.abs(np.corrcoef(pulls) - np.eye(4)).max() < 4 / np.sqrt(N)


@pytest.mark.parametrize(
    ("gluon", "joins", "isolated"),
    [
        ((20, -0.8, 1.89), True, True),
        ((20, -0.8, 1.91), False, True),
        ((9.9, -0.8, 1.6), False, True),
        ((20, 0.59, 0.1), False, False),
        ((20, 0.61, 0.1), False, True),
        ((9.9, 0.3, 0.1), False, True),
    ],
)
def test_collinear_rule(gluon, joins, isolated):
    found = repeated([*partons(TRUE), (21, momentum(*gluon))], SHARP, 1)
    expected = TRUE.copy()
    expected[2] *= 1 + joins * momentum(*gluon)[0] / TRUE[2, 0]
    np.testing.assert_allclose(found.momenta[0], expected, rtol=1e-9)
    assert found.isolated[0] == isolated


def test_smearing_depends_on_the_event_its_id_and_the_seed_alone():
    one, other = record([(25, p) for p in HIGGS]), record(partons(TRUE))
    alone = simulate([one], np.array([7]), OPEN, 3).momenta[0]
    among = simulate([other, one, one], np.array([0, 7, 8]), OPEN, 3).momenta
    np.testing.assert_array_equal(among[1], alone)
    assert not np.allclose(among[2], alone)
    assert not np.allclose(simulate([one], np.array([7]), OPEN, 4).momenta[0], alone)


def test_an_event_with_a_nan_is_kept_for_its_weight_to_report(tmp_path):
    events = [partons(TRUE), [(25, HIGGS[0] * np.nan), (25, HIGGS[1])]]
    found, said = read_noting(saved(tmp_path / "a", lhe(events)), mb.Card())
    assert "not finite in 1 of the events" in said
    assert found.ids.tolist() == [0, 1]
    invalid = mb.weights(found, order="lo").status == mb.Status.INVALID_EVENT
    assert invalid.tolist() == [False, True]
