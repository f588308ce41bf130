"""The p_z test of Block N accepts the right integrand, and rejects a wrong one."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from commands import memnlo, refusal
from event_files import OPEN, lhe, momentum, saved
from reference import DATA, POWHEG_EVENTS, shared

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import from_rapidity
from memnlo_bridge.method.blocks.beams import Solutions
from memnlo_bridge.method.processes import hypothesis
from memnlo_bridge.simulation import generate_lhe
from memnlo_bridge.validation import block_n, profiles, validate_block_n
from memnlo_bridge.validation.block_n import check_model
from memnlo_bridge.validation.closure import compare_histograms, compare_means
from memnlo_bridge.validation.truth import read_truth

CHEAP = mb.Card(top_mass_scheme="born-improved")
GLUON = (21, momentum(40.0, 1.0, np.pi))


def bosons(px, y=0.0):
    return [(25, from_rapidity(x, 0.0, y, 125.0**2)) for x in (100.0 + px, -100.0)]


@pytest.fixture(scope="module")
def own_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("own") / "hh.lhe"
    generate_lhe(path, "hh", 4000, card=CHEAP, seed=1)
    return path


@pytest.fixture(scope="module")
def own_events(own_file):
    return read_truth(own_file, 4000, CHEAP, 0)


@dataclass(frozen=True)
class Distorted:
    """Block N's chain with its Jacobian times factor E^power."""

    mapping: object
    factor: float
    power: float

    @property
    def dimensions(self):
        return self.mapping.dimensions

    def __call__(self, events, u):
        p, weight = self.mapping(events, u)
        return Solutions(p, weight * self.factor * (p[..., -1, 0] / 100) ** self.power)


def checked(truth, factor=1.0, power=0.0):
    model = hypothesis("hh", "nlo", CHEAP)
    quiet, real = model.terms
    real = replace(real, given_event=Distorted(real.given_event, factor, power))
    return check_model(replace(model, terms=(quiet, real)), truth, "own", CHEAP, 1.0, 0, 1)


def pull(mean):
    return (mean.predicted - mean.observed) / mean.error


def test_our_own_events_close(own_events):
    result = checked(own_events)
    assert result.stages["full"].histograms.p_value > 0.005
    assert abs(pull(result.stages["full"].width)) < 3
    assert abs(pull(result.share)) < 3


def test_a_jacobian_with_a_wrong_power_of_the_energy_is_rejected(own_events):
    full = checked(own_events, power=0.25).stages["full"]
    assert full.histograms.p_value < 1e-6
    assert pull(full.width) > 4


def test_a_jacobian_with_a_wrong_constant_shows_in_the_radiating_share(own_events):
    assert pull(checked(own_events, factor=0.05).share) < -4


def test_every_stage_has_enough_points_at_the_ends(own_file, monkeypatch):
    """The matrix element alone peaks where the weight's own mapping puts hardly any point."""
    truth = read_truth(own_file, 100, CHEAP, 0)
    usual = checked(truth).stages
    monkeypatch.setattr(profiles, "POINTS", 512)
    for name, stage in checked(truth).stages.items():
        assert usual[name].width.predicted == pytest.approx(stage.width.predicted, rel=0.02)
    assert usual["matrix_element"].width.predicted > 4500


def test_only_the_full_integrand_follows_powheg(tmp_path, capsys):
    assert (
        memnlo("validate", "--signal", POWHEG_EVENTS, "-n", 100, "--workers", 1, "-o", tmp_path)
        == 0
    )
    content = json.loads((tmp_path / "validate.json").read_text())
    bare, with_pdfs, full = content["stages"].values()
    assert bare["chi2"] > with_pdfs["chi2"] > 20 * full["ndf"]
    assert full["p_value"] > 0.005
    for stage in (bare, with_pdfs, full):
        assert [sum(stage["observed"]), sum(stage["predicted"])] == pytest.approx([1, 1])
    assert not content["self_consistency_only"]
    assert (tmp_path / "validate.png").read_bytes().startswith(b"\x89PNG")
    assert f"{full['chi2']:.3g} / {full['ndf']}" in capsys.readouterr().out


def test_a_cut_off_file_with_negative_weights():
    path = shared("events/powheg_ggHH_NLO_14TeV_kl1.lhe")
    with pytest.warns(mb.InputWarning, match="cut off"):
        assert (read_truth(path, 1000, CHEAP, 0).weights < 0).any()
        result = validate_block_n(path, CHEAP)
    assert result.stages["full"].histograms.p_value > 0.005


def test_without_a_file_it_says_that_the_events_are_ours(own_file, monkeypatch):
    monkeypatch.setattr(block_n, "generate_lhe", lambda path, *_: path.symlink_to(own_file))
    result = validate_block_n(card=CHEAP, n=40)
    assert result.selected <= 40
    assert result.to_dict()["self_consistency_only"]
    assert "self-consistency" in str(result)


def test_the_events_are_those_that_get_weights(signal_events):
    truth = read_truth(POWHEG_EVENTS, 1000, mb.Card(), 0)
    assert set(truth.measured[:, 0, 0]) <= set(signal_events.momenta[:, 0, 0])
    assert truth.weights.sum() == pytest.approx(signal_events.generator_weights.sum())


def test_copies_of_an_event_count_as_one_with_their_summed_weight(tmp_path):
    one, other = ([*bosons(40.0, y), GLUON] for y in (0.0, 0.5))
    path = saved(tmp_path / "hh.lhe", lhe([one, other, one], [2, -1, 3]))
    truth = read_truth(path, 10, OPEN.updated({"collinear_radius": 0}), 0)
    assert sorted(truth.weights) == [-1, 5]
    assert truth.partons == pytest.approx(np.array([GLUON[1]] * 2))


def test_the_errors_hold_for_weights_of_both_signs():
    rng = np.random.default_rng(0)
    chances = rng.dirichlet(np.full(6, 0.4), 400)
    weights, values = rng.choice([-1.0, 1.0, 3.0], 400, p=[0.1, 0.7, 0.2]), np.arange(6.0)
    chi2, pulls = [], []
    for _ in range(600):
        bins = (rng.random((400, 1)) > chances.cumsum(axis=1)).sum(axis=1)
        chi2.append(compare_histograms(bins, chances, 0 * chances, weights).chi2)
        pulls.append(pull(compare_means(values[bins], chances @ values, weights)))
    assert np.mean(chi2) == pytest.approx(5, abs=0.4)
    assert np.std(pulls) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lhe([bosons(0.0)] * 3), "has an extra parton"),
        (lhe([[*bosons(80.0), GLUON, GLUON]]), "at most one parton"),
        (lhe([[bosons(0.0)[0], (23, bosons(0.0)[1][1]), GLUON]]), "[25, 23, 21]"),
        (lhe([[*bosons(40.0), GLUON]]), "the check needs 20"),
        (lhe([[*bosons(40.0), GLUON]], ["nan"]), "Event 1 has a momentum or weight"),
        (lhe([]), "no events"),
        ((DATA / "hh_weights.csv").read_text(), "no LHE file"),
    ],
    ids=["born", "showered", "zh", "few", "nan", "empty", "table"],
)
def test_unusable_files_are_refused(text, cause, tmp_path, capsys):
    status = memnlo("validate", saved(tmp_path / "in.lhe", text), "-o", tmp_path)
    assert cause in refusal(capsys, status)


@pytest.mark.parametrize(
    ("option", "cause"), [(("-n", 3), "n is 3"), (("--workers", 0), "workers is 0")]
)
def test_unusable_options_are_refused(option, cause, tmp_path, capsys):
    assert cause in refusal(capsys, memnlo("validate", POWHEG_EVENTS, *option, "-o", tmp_path))
