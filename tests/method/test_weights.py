"""The signal's weights."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from points import hh_point, rotated
from reference import DATA, SOURCES, locate, read_table

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import boost, direction, from_rapidity
from memnlo_bridge.method.blocks.energies import Shell
from memnlo_bridge.method.processes import hypothesis
from memnlo_bridge.method.weighing import Request


@pytest.mark.parametrize("source", SOURCES)
def test_reference_weights(source, nnpdf30):
    table = read_table(locate("hh_weights.csv", source))
    events = np.stack(list(table.values())[:16], axis=-1).reshape(-1, 4, 4)
    card = mb.Card(pdf=nnpdf30, collinear_radius=0)
    lo = mb.weights(events, order="lo", card=card)
    nlo = mb.weights(events, order="nlo-fixed", card=card, rel_tol=0.005)
    for kappa in (0, 1, 5):
        born, unresolved, real = (table[f"{n}_kl={kappa}"] for n in ("lo", "unresolved", "real"))
        assert_allclose(lo.at(kappa), born, rtol=0.005)
        deviation = np.abs(nlo.at(kappa) - unresolved - real) / (born + real)
        assert np.median(deviation) < 0.007
        assert deviation.max() < 0.03


def test_weights_are_near_the_reference_with_the_embedded_pdf():
    table = read_table(locate("hh_weights.csv", "repo"))
    events = np.stack(list(table.values())[:16], axis=-1).reshape(-1, 4, 4)
    born, unresolved, real = (table[f"{name}_kl=1"] for name in ("lo", "unresolved", "real"))
    assert_allclose(mb.weights(events, order="lo").at(1), born, rtol=0.08)
    nlo = mb.weights(events, order="nlo-fixed", card=mb.Card(collinear_radius=0))
    assert np.all(np.abs(nlo.at(1) - unresolved - real) < 0.08 * (born + real))


@pytest.fixture(scope="module")
def weighed(signal_events):
    return mb.weights(signal_events)


def test_nlo_weights_are_positive_and_meet_the_tolerance(weighed):
    assert not weighed.status.any()
    assert weighed.at(np.linspace(-5, 10, 151)).min() > 0
    assert np.all(weighed.error_at([0, 1, 5]) <= 0.01 * weighed.at([0, 1, 5]))


def test_nlo_weights_are_positive_at_the_edges_of_phase_space():
    """Near threshold, where the Born cancels; at several TeV; and with x near 1."""
    rng = np.random.default_rng(0)
    phi = rng.uniform(0, 2 * np.pi, (60, 1)) + np.array([0, 0.8, np.pi, np.pi + 0.8])
    size = 125 / (2 * np.sin(0.4)) * np.ones((60, 4))
    phi[:20] = phi[:20, :1] + np.array([0, 3.0, 1.5, 4.4])
    size[:20] = 63
    phi[20:40] = phi[20:40, :1] + np.array([0, 0.1, np.pi, np.pi + 0.1])
    size[20:40] = 1250
    y = rng.normal(0, 0.02, (60, 4)) + np.repeat([0.0, 0.3, 2.7], 20)[:, None]
    events = from_rapidity(size * np.cos(phi), size * np.sin(phi), y)
    w = mb.weights(events, rel_tol=0.05)
    assert w.at(np.linspace(-5, 10, 151)).min() > 0


def test_errors_are_honest(signal_events, weighed):
    again = mb.weights(signal_events, seed=1)
    for kappa in (0, 1, 5):
        pulls = (again.at(kappa) - weighed.at(kappa)) / np.hypot(
            again.error_at(kappa), weighed.error_at(kappa)
        )
        assert 0.75 < pulls.std() < 1.25


@pytest.mark.parametrize("process", ["hh", "tth", "bbyy", "single_h"])
def test_a_weight_depends_on_its_event_and_the_seed_alone(process, signal_events):
    events = np.asarray(signal_events)[:7]
    together = mb.weights(events, process, rel_tol=0.05)
    for rows in ([3], [6, 0, 3, 3]):
        apart = mb.weights(events[rows], process, rel_tol=0.05)
        assert_array_equal(apart.coefficients, together.coefficients[rows])
        assert_array_equal(apart.covariance, together.covariance[rows])
    assert np.all(mb.weights(events, process, rel_tol=0.05, seed=1).at(1) != together.at(1))


TAILS = mb.Card(
    response={
        "photon": {"shape": "crystal-ball", "alpha_high": 1.0},
        "bjet": {"shape": "crystal-ball", "constant": 0.15, "scale": 0.9, "alpha_high": 2.0},
    }
)


@pytest.mark.parametrize("card", [mb.Card(), TAILS], ids=["gaussian", "tails"])
@pytest.mark.parametrize("process", ["hh", "tth", "bbyy", "single_h"])
def test_a_loose_tolerance_takes_few_points_and_keeps_its_errors_honest(
    process, card, signal_events
):
    events = np.asarray(signal_events)[:100]
    tight = mb.weights(events, process, card=card, rel_tol=0.005 if process == "hh" else 0.03)
    loose = [mb.weights(events, process, card=card, rel_tol=0.15, seed=s) for s in (1, 2, 3)]
    assert loose[0].evaluations.mean() < tight.evaluations.mean() / 2
    pulls = np.array(
        [(w.at() - tight.at()) / np.hypot(w.error_at(), tight.error_at()) for w in loose]
    )
    assert 0.8 < pulls.std() < 1.2
    assert abs(pulls.mean()) < 0.3


def test_a_table_off_the_z_pole_saves_points_under_a_steep_response(signal_events, monkeypatch):
    card = mb.Card.load(DATA / "released" / "calibrated.toml")
    events = np.asarray(signal_events)[:60]
    followed = mb.weights(events, "zh", card=card, rel_tol=0.05)
    monkeypatch.setattr(Shell, "_off_pole", lambda _: [])
    at_pole = mb.weights(events, "zh", card=card, rel_tol=0.05)
    assert followed.evaluations.mean() < at_pole.evaluations.mean() / 2
    assert np.median(followed.at() / at_pole.at()) == pytest.approx(1, abs=0.05)


def test_the_size_of_a_task_changes_nothing(signal_events, weighed, monkeypatch):
    monkeypatch.setattr("memnlo_bridge.method.weighing.CHUNK", 3)
    assert_array_equal(mb.weights(signal_events).coefficients, weighed.coefficients)


def test_workers_change_nothing(signal_events, weighed):
    done = []
    parallel = mb.weights(signal_events[50:130], workers=2, progress=done.append)
    assert_array_equal(parallel.coefficients, weighed.coefficients[50:130])
    assert sum(done) == 80


@pytest.mark.parametrize("process", ["hh", "tth", "bbyy", "single_h"])
def test_only_energies_and_directions_count_and_no_axis_is_special(process, signal_events):
    events = np.asarray(signal_events)[:6]
    changed = rotated(events, 0.9)[:, [1, 0, 3, 2]] * [1, 0.98, 0.98, -0.98]
    first, second = (mb.weights(e, process, rel_tol=0.03) for e in (events, changed))
    assert np.all(
        np.abs(first.at(1) - second.at(1)) < 4 * np.hypot(first.error_at(1), second.error_at(1))
    )


@pytest.mark.parametrize("order", ["lo", "nlo-fixed", "nlo"])
def test_bad_events_get_a_status_and_harm_no_other(order, signal_events):
    events = np.asarray(signal_events)[:7].copy()
    expected = mb.weights(events[[0, 6]], order=order, rel_tol=0.1).at(1)
    events[1, 2, 1], events[2, 0, 0], events[3, 3, 0], events[4, 1, 1:3] = np.nan, np.inf, -5, 0
    events[5, 3] = events[5, 2]
    w = mb.weights(events, order=order, rel_tol=0.1)
    assert w.status.tolist() == [0, *[mb.Status.INVALID_EVENT] * 5, 0]
    assert np.isnan(w.at(1)[1:6]).all()
    assert_array_equal(w.at(1)[[0, 6]], expected)
    assert len(mb.weights(events[:0], order=order)) == 0
    assert np.isnan(mb.weights(events[1:2], order=order).at(1)).all()


def test_radiation_in_a_cone_joins_the_jet():
    """A balanced event whose leading jet has 60% too much energy needs the collinear rule."""
    event = np.asarray(mb.generate("hh", 1, order="lo", seed=3))[0]
    photons = event[:2].sum(axis=0)
    # Give the photons the recoil that such a parton would cause.

    extra = 0.6 * event[2]
    kicked = from_rapidity(
        photons[1] - extra[1], photons[2] - extra[2], np.arctanh(photons[3] / photons[0]), 125.0**2
    )
    at_rest = boost(
        event[:2], photons * [1, -1, -1, -1], np.sqrt(photons[0] ** 2 - photons[1:] @ photons[1:])
    )
    event[:2], event[2] = boost(at_rest, kicked, 125.0), direction(event[2]) * 1.6 * event[2, 0]
    merged, apart = (mb.weights([event], card=mb.Card(collinear_radius=r)).at(1) for r in (0.4, 0))
    assert merged > 3 * apart


@pytest.mark.parametrize("parton_rapidity", [-7.0, 0.0, 7.0])
def test_the_control_function_is_exact_for_a_parton_of_small_pt(parton_rapidity):
    """At each azimuth, where the spin correlation would otherwise be missed by tens of percent."""
    phi = np.linspace(0.1, 3, 7)
    point = hh_point(700.0, 0.2, phi, pt=0.5, y_parton=parton_rapidity)
    p = np.concatenate([point[:, :2], np.repeat(point[:, 2:4] / 2, 2, axis=1), point[:, 4:]], 1)
    density = hypothesis("hh", "nlo-fixed", mb.Card()).terms[1].density
    assert_allclose(density.control(p), density.exact(p, None), rtol=0.01)


def test_a_breit_wigner_higgs_boson_changes_little(signal_events, weighed):
    wide = mb.weights(signal_events[:12], card=mb.Card(resonances={"higgs": "breit-wigner"}))
    assert_allclose(wide.at(1), weighed.at(1)[:12], rtol=0.05)


def test_rough_weights_are_cheap_and_smooth_in_their_event():
    events = np.asarray(mb.generate("zh", 4, "lo"))
    request = Request("zh", "lo", mb.Card(), 0.9, first_points=4, same_points=True)
    rough, usual = request.weigh(events), mb.weights(events, "zh", "lo")
    assert np.all(rough.evaluations <= usual.evaluations / 16)
    assert_allclose(rough.at(), usual.at(), rtol=0.3)
    assert_allclose(request.weigh(events * (1 + 1e-9)).at(), rough.at(), rtol=1e-5)
    with pytest.raises(mb.InputError, match="power of two"):
        Request("zh", "lo", mb.Card(), first_points=6)


def test_results_show_a_table_in_a_notebook():
    w = mb.weights(mb.generate("hh", 12, order="lo"), order="lo")
    page = w._repr_html_()
    assert page.count("<tr>") == 12
    assert f"<td>{w.at()[0]:.4g}</td>" in page
    sigma = mb.cross_section("hh", "lo", rel_tol=0.01)
    assert f"<td>2.45</td><td>{sigma.at(2.45):.5g}</td>" in sigma._repr_html_()
