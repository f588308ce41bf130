"""The shapes of the response, their card keys, and that weights stay right with any of them."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from points import cube, measured_pair
from reference import DATA
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.stats import crystalball

import memnlo_bridge as mb
from memnlo_bridge.card import Response
from memnlo_bridge.core.kinematics import from_rapidity, mass, pt
from memnlo_bridge.detector.measurement import measure
from memnlo_bridge.detector.selection import selected
from memnlo_bridge.method.blocks.energies import MeasuredPair, free_energy
from memnlo_bridge.method.blocks.resonances import Resonance
from memnlo_bridge.method.mappings.open_bottom import OpenBottom

TABLES = {
    "shifted": {"scale": 0.7, "offset": 3.0, "stochastic": 0.3},
    "double": {"shape": "double-gaussian", "scale": 0.95, "tail_fraction": 0.4, "tail_scale": 0.7},
    "ball": {"shape": "crystal-ball", "scale": 0.9, "alpha_low": 0.6, "n_low": 2, "alpha_high": 2},
    "needle": {"shape": "crystal-ball", "stochastic": 0, "constant": 0.004, "n_low": 1.5},
    "binned": {
        "shape": "binned",
        "energies": [30, 300],
        "levels": [0.05, 0.3, 0.7, 0.98],
        "ratios": [[0.3, 0.7, 0.95, 1.4], [0.5, 0.85, 0.98, 1.1]],
    },
}
ROUGH = mb.Card(
    response={
        "photon": {"shape": "crystal-ball", "scale": 0.99, "n_low": 3, "efficiency": 0.9},
        "bjet": {
            "eta_edges": [1.0],
            "efficiency_pt": [20, 120],
            "regions": [
                TABLES["double"] | {"efficiency": [0.4, 0.9]},
                TABLES["binned"] | {"efficiency": [0.2, 0.7]},
            ],
        },
    }
)


def bjet(name):
    return Response().updated({"bjet": TABLES[name]}).bjet


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("true", [20.0, 100.0, 700.0])
def test_smearing_follows_the_density(name, true):
    shape, u = bjet(name), np.array([0.001, 0.03, 0.2, 0.5, 0.9, 0.999])
    measured = np.linspace(0, 6 * true, 120_001)
    below = cumulative_trapezoid(np.exp(shape.log_density(measured, np.array(true))), measured)
    assert_allclose(below[-1], 1, atol=2e-4)
    assert_allclose(np.interp(shape.smear(np.array(true), u), measured[1:], below), u, atol=2e-4)


def test_the_crystal_ball_is_scipys_above_zero():
    shape, measured = bjet("ball").updated({"alpha_high": 10}), np.linspace(1, 130, 20)
    theirs = crystalball(0.6, 2, 90, np.hypot(10, 5))
    ours = np.exp(shape.log_density(measured, np.array(100.0)))
    assert_allclose(ours, theirs.pdf(measured) / theirs.sf(0), rtol=1e-10)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("scale", [0.4, 1.0, 1.3])
def test_sampling_covers_tails_and_shifted_peaks(name, scale):
    pair, u = MeasuredPair(measured_pair(scale).objects, bjet(name)), cube(1, 13)
    grid, measured = np.geomspace(1, 7000, 100_001), pair.energies[0]

    def alone(energy):
        return np.exp(pair.transfer.log_density(measured, energy) - energy / 500)

    energy, jacobian = free_energy(u.T, measured, pair.transfer)
    assert_allclose((jacobian * alone(energy)).mean(), trapezoid(alone(grid), grid)[0], rtol=1e-3)
    first, second, jacobian = pair.sample(u[None], Resonance(125.0, 1.0, narrow=True))
    values = jacobian * np.exp(pair.log_transfer(first, second))
    along = np.exp(pair.log_transfer(grid, 125**2 / pair.opening / grid)) / (pair.opening * grid)
    assert_allclose(values.mean(), trapezoid(along, grid)[0], rtol=1e-3)
    assert values.std() < 0.5 * values.mean()


def test_weights_with_tails_and_efficiencies_are_the_density_of_generated_events():
    """If both are normalised, g / (f + g) has the mean under f that f / (f + g) has under g."""
    cards, shares = (mb.Card(), ROUGH), []
    sigmas = [mb.cross_section("hh", "lo", card, True, 0.005).at(1) for card in cards]
    for own, card in enumerate(cards):
        events = mb.generate("hh", 5000, "lo", card=card)
        density = [
            mb.weights(events, "hh", "lo", c).at(1) / s for c, s in zip(cards, sigmas, strict=True)
        ]
        shares.append(density[1 - own] / sum(density))
    ratio = shares[0].mean() / shares[1].mean()
    error = np.linalg.norm([*(s.std() / s.mean() / np.sqrt(len(s)) for s in shares), 0.005, 0.005])
    assert error < 0.03
    assert abs(ratio - 1) < 3.5 * error


@pytest.mark.parametrize("process", ["hh", "bbyy", "hbb", "zh"])
def test_a_weight_is_the_gaussian_one_times_the_efficiencies(signal_events, process):
    """A double Gaussian of two equal parts takes the other sampling to the same integral."""
    same = {"shape": "double-gaussian", "tail_scale": 1, "tail_width": 0}
    regions = {"eta_edges": [1.0], "regions": [{"efficiency": 0.8}, {"efficiency": 0.5}]}
    card = mb.Card(response={"photon": same | {"efficiency": 0.9}, "bjet": same | regions})
    events = np.asarray(signal_events)[:6]
    central = np.abs(events[:, 2:, 3]) < pt(events[:, 2:]) * np.sinh(1.0)
    assert 0 < central.mean() < 1
    ours, plain = (
        mb.weights(events, process, card=one, rel_tol=0.005).at(1) for one in (card, mb.Card())
    )
    assert_allclose(ours, plain * 0.81 * np.where(central, 0.8, 0.5).prod(axis=1), rtol=0.025)


def test_simulated_events_have_the_fiducial_cross_section(tmp_path):
    mb.generate_lhe(tmp_path / "hh.lhe", "hh", 6000, order="lo")
    events = mb.read_events(tmp_path / "hh.lhe", ROUGH)
    sigma = mb.cross_section("hh", "lo", ROUGH, fiducial=True, rel_tol=0.01).at(1)
    seen = events.generator_weights.sum() / events.sample.weight_per_fb
    assert_allclose(seen, sigma, rtol=3.5 / np.sqrt(len(events)))
    assert events.sample.cut_flow["efficiency"] < 0.5 * events.sample.cut_flow["isolation"]
    assert "efficiency" not in mb.read_events(DATA / "powheg_hh_kl1.lhe.gz").sample.cut_flow


def test_the_true_cuts_of_bbyy_hold_what_smearing_brings_in():
    u, cuts = cube(16, 16), OpenBottom(ROUGH, None).true_cuts
    size, phi = 8 * 40 ** u[:, :4], 2 * np.pi * u[:, 4:8]
    true = from_rapidity(size * np.cos(phi), size * np.sin(phi), 5 * u[:, 8:12] - 2.5)
    loose = ROUGH.selection.updated({"m_yy": [0, 1e4]})
    jets = true[selected(measure(true, true[..., 0], u[:, 12:], ROUGH.response), loose), 2:]
    m_bb = mass(jets.sum(axis=1))
    inside = (pt(jets).min(axis=1) > cuts.bjet_pt) & (cuts.m_bb[0] < m_bb) & (m_bb < cuts.m_bb[1])
    gaussian = OpenBottom(mb.Card(), None).true_cuts
    assert np.mean(~inside) < 0.001 < np.mean(m_bb > gaussian.m_bb[1])


def test_cards_are_plain_json_and_hashable():
    again = mb.Card().updated(json.loads(json.dumps(ROUGH.to_dict())))
    assert again == ROUGH == pickle.loads(pickle.dumps(ROUGH))
    assert len({again, ROUGH, mb.Card()}) == 2


def test_keys_change_one_by_one():
    photon = mb.Card(
        response={"photon": {"Shape": "Crystal-Ball", "constant": 0.02}}
    ).response.photon
    assert (photon.name, photon.stochastic, photon.constant) == ("crystal-ball", 0.1, 0.02)
    regions = ROUGH.updated({"response": {"bjet": {"efficiency": 0.5}}}).response.bjet.regions
    assert [(r.name, r.efficiency) for r in regions] == [
        ("double-gaussian", (0.5,)),
        ("binned", (0.5,)),
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"shape": "crystalball"}, "Did you mean 'crystal-ball'"),
        ({"alpha_low": 1}, "Unknown card key 'alpha_low'"),
        ({"efficiency": 70}, "efficiency is 70; make it a number"),
        ({"efficiency": [0.5, 0.6]}, "one efficiency for each pT"),
        ({"eta_edges": [1.2]}, "there are 1 regions"),
        ({"eta_edges": [2, 1], "regions": [{}, {}, {}]}, "numbers that rise"),
        ({"eta_edges": [1], "regions": [{}, {"scale": 0}]}, "In region 2: Card key scale is 0"),
        ({"regions": {"scale": 1}}, "give a list of tables"),
        ({"regions": [{"regions": [{}]}]}, "give each region one shape"),
        ({"shape": "binned"}, "at least one energy and two levels"),
        (TABLES["binned"] | {"ratios": [1, 2]}, "a list of lists"),
    ],
)
def test_bad_keys_are_named(table, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Card(response={"bjet": table})
