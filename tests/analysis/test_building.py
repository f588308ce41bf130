"""From samples to a model."""

import json
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from analyses import DATA, EXAMPLE, SAMPLES, card_of, changed, files, quick, sample, scaled
from reference import POWHEG_EVENTS

import memnlo_bridge as mb
from memnlo_bridge.analysis import reading, samples
from memnlo_bridge.analysis.binned.summary import effective_rows
from memnlo_bridge.analysis.observables import hypotheses
from memnlo_bridge.analysis.observables.classifier import Classifier
from memnlo_bridge.card.writing import write_card

PLAIN = {"fit_response": False}


@pytest.fixture(scope="module")
def model():
    return quick()


def process(model, name):
    return next(one for one in model.templates.processes if one.name == name)


def signal_rate(model, kappa):
    return model.templates.expected(kappa)["signal"].sum()


def thinned(folder, step):
    for name in SAMPLES:
        rows = sample(name).take(np.arange(0, len(sample(name)), step))
        files(changed(rows, weight=step * rows["weight"].to_numpy()), folder / f"{name}.parquet")
    return folder


def test_the_templates_hold_the_samples_as_they_are_classified(model):
    for name in ("tth", "bbyy"):
        rows = model.classify(EXAMPLE / f"{name}.parquet")
        found = np.bincount(rows["category"], rows["generator_weight"], model.templates.size[0])
        ours = process(model, "continuum" if name == "bbyy" else name).rates[:, 0]
        assert found == pytest.approx(ours, rel=1e-5)
    for role in ("signal", "continuum"):
        assert effective_rows(model.templates, role, 1.0).min() >= 9.99


def test_a_category_does_not_depend_on_m_yy(model):
    rows = sample("hh_kl1")
    before, after = (model.classify(scaled(rows, ("photon1", "photon2"), f)) for f in (1, 1.1))
    before = before.filter(pc.is_in(before["event_id"], after["event_id"]))
    assert len(after) > 0.99 * len(rows)
    assert after["m_yy"].to_numpy() == pytest.approx(1.1 * before["m_yy"].to_numpy())
    assert after["score"].to_numpy() == pytest.approx(before["score"].to_numpy(), abs=1e-6)
    assert after["category"] == before["category"]


def test_an_unreadable_column_is_refused_and_an_empty_cell_is_not(model):
    rows = sample("zh")[:3]
    with pytest.warns(mb.InputWarning), pytest.raises(mb.InputError, match="no met_pt that can"):
        model.classify(changed(rows, met_pt=["a", "b", "c"]))
    lists = [name for name in rows.column_names if name.startswith("other_jet")]
    empty, absent = (
        changed(rows, **{name: pa.array([cell] * 3, rows[name].type) for name in lists})
        for cell in ([], None)
    )
    assert model.classify(absent) == model.classify(empty)


def test_no_classifier_scores_a_hard_event_that_it_has_seen(tmp_path):
    """The user's column is the hard event's number, so that the learners give it away."""
    for name in SAMPLES:
        rows = sample(name)
        files(changed(rows, tag=rows["generator_event"].to_numpy()), tmp_path / f"{name}.parquet")
    learnt, scored, train, score = {}, {}, Classifier.trained, Classifier.__call__

    def trained(x, *rest):
        learnt[id(found := train(x, *rest))] = set(x[:, -1])
        return found

    def call(self, x):
        scored.setdefault(id(self), set()).update(x[:, -1])
        return score(self, x)

    with patch.multiple(Classifier, trained=trained, __call__=call):
        quick(card_of(tmp_path, input={"columns": ["tag"]}, analysis=PLAIN))
    assert len(learnt) == 5
    for one, numbers in learnt.items():
        assert len(scored[one]) > 500
        assert not numbers & scored[one]


def test_one_sample_is_reweighted_to_the_rate_of_another():
    alone = quick(card_of(samples={"hh_kl1": None}, analysis=PLAIN))
    rates = [sample(name)["weight"].to_numpy().sum() for name in ("hh_kl1", "hh_kl4")]
    assert signal_rate(alone, 4.0) == pytest.approx(rates[1], rel=1e-5)
    # The error of the reweighted rate is 6%.
    assert signal_rate(alone, 1.0) == pytest.approx(rates[0], rel=0.12)


def test_three_couplings_combine_without_truth_and_with_negative_weights(tmp_path):
    def rate(kappa):
        return 0.024 - 0.016 * kappa + 0.0035 * kappa**2

    rows = sample("hh_kl1").select([n for n in sample("tth").column_names])
    signs = np.where(np.arange(len(rows)) % 10, 1.0, -1.0)
    signals = {
        f"at {kappa}": files(changed(rows, weight=signs), tmp_path / f"{kappa}.parquet")
        | {"role": "signal", "kappa_lambda": kappa}
        | {"cross_section": 2 * rate(kappa), "sum_of_weights": 2 * signs.sum()}
        for kappa in (0.0, 1.0, 5.0)
    }
    found = quick(card_of(samples={"hh_kl1": None, "hh_kl4": None} | signals))
    assert "linear combination" in str(found)
    for kappa in (-3.0, 1.0, 2.45, 8.0):
        assert signal_rate(found, kappa) == pytest.approx(rate(kappa), rel=1e-4)


def test_the_sidebands_of_data_stand_in_for_the_continuum(tmp_path):
    card, data = card_of(samples={"bbyy": None}, analysis=PLAIN), pq.read_table(DATA)
    found = quick(card, data=[DATA])
    simulated = sample("bbyy")["weight"].to_numpy().sum()
    assert process(found, "continuum").rates.sum() == pytest.approx(simulated, rel=0.05)
    m_yy = found.classify(data)["m_yy"].to_numpy()
    sidebands = files(data.filter((m_yy < 120) | (m_yy > 130)), tmp_path / "sidebands.parquet")
    blind = quick(card, data=sidebands["files"])
    assert blind.classifying.checksum == found.classifying.checksum


def test_variations_move_what_they_should(tmp_path):
    tth = sample("tth")
    weights = tth["weight"].to_numpy()
    columns = files(changed(tth, more=1.2 * weights, less=0.9 * weights), tmp_path / "tth.parquet")
    moved = files(scaled(sample("zh"), ("photon1", "photon2"), 1.004), tmp_path / "moved.parquet")
    changes = {
        "tth": columns | {"variations": {"scale": {"up": "more", "down": "less"}}},
        "zh": {"variations": {"material": {"up": moved["files"]}}, "rate_uncertainty": 0.25},
    }
    sizes = {"jet_scale": 0.03, "jet_resolution": 0.2, "photon_resolution": 0.1}
    found = quick(card_of(samples=changes, systematics=sizes))
    signal, tth, zh = (process(found, name) for name in ("signal", "tth", "zh"))
    assert tth.varied_rates["scale"] == pytest.approx(np.multiply.outer([1.2, 0.9], tth.rates))
    assert zh.varied_rates["zh_rate"] == pytest.approx(np.multiply.outer([1.25, 0.8], zh.rates))
    middle = (found.templates.edges[1:] + found.templates.edges[:-1]) / 2
    shifts = (zh.varied_shapes["material"] - zh.shape) @ middle
    assert shifts.mean(axis=1) == pytest.approx([0.5, -0.5], abs=0.1)
    assert (signal.varied_shapes["photon_resolution"][0].max(axis=1) < signal.shape.max(1)).all()

    rows = scaled(sample("hh_kl1"), ("bjet1", "bjet2"), 0.97)
    lost = 1 - len(found.classify(rows)) / len(rows)
    up, down = signal.varied_rates["jet_scale"].sum(axis=(1, 2)) / signal.rates.sum() - 1
    assert up == pytest.approx(-down, abs=1e-5)
    assert 0.3 * lost < up < 1.2 * lost
    names = found.classifying.categories.names
    best = [i for i, name in enumerate(names) if name[-1] == name[-6]]
    assert signal.varied_rates["jet_resolution"][0, best].sum() < signal.rates[best].sum()


def test_large_samples_stream_and_train_on_a_part():
    with patch.object(samples, "TRAINING_ROWS", 600), patch.object(reading, "BATCH", 1024):
        card = card_of(analysis=PLAIN)
        survey = samples.surveyed("bbyy", dict(card.samples)["bbyy"], card, 0)
        found = quick(card)
    assert 256 < len(survey.training) <= 600
    assert survey.training.ids.max() > survey.rows / 2
    simulated = sample("bbyy")["weight"].to_numpy().sum()
    assert process(found, "continuum").rates.sum() == pytest.approx(simulated, rel=1e-5)


def test_weights_order_the_events_and_outlast_a_failure(tmp_path):
    folder, analysis = tmp_path / "model", {"m_hh_edges": [350, 5000]}
    with pytest.raises(mb.InputError, match=r"would be empty.*5000 to inf GeV"):
        quick(card_of(thinned(tmp_path, 12), analysis=analysis), folder, "weights")
    with pytest.raises(mb.InputError, match="Its build did not end"):
        mb.Model.load(folder)
    with patch.object(hypotheses, "_weights", side_effect=AssertionError("weighed again")):
        alone = quick(card_of(tmp_path), folder, "weights")
        with pytest.raises(mb.InputError, match=r"differs in analysis.*--overwrite"):
            quick(card_of(tmp_path), folder, "all")
        both = quick(card_of(tmp_path), folder, "all", overwrite=True)
    assert not alone.classifying.scorer.classifiers
    for one in (alone, both):
        assert one.fit().strengths["expected"].significance > 1.3
    rows = sample("hh_kl1")[:20]
    assert mb.Model.load(folder).classify(rows) == both.classify(rows)


def test_a_stored_model_is_json_and_knows_damage_and_newer_formats(model, tmp_path):
    model.save(tmp_path)
    loaded, path = mb.Model.load(tmp_path), tmp_path / "model.json"
    assert loaded.classify(DATA) == model.classify(DATA)
    assert str(loaded) == str(model)
    text = path.read_text()
    for damaged in (text[:-100], text.replace('"luminosity": 3000.0', '"luminosity": 300.0'), "[]"):
        path.write_text(damaged)
        with pytest.raises(mb.InputError, match="damaged or was edited"):
            mb.Model.load(tmp_path)
    path.write_text(json.dumps(json.loads(text) | {"format": 2}))
    with pytest.raises(mb.InputError, match="has format 2"):
        mb.Model.load(tmp_path)


def test_a_card_with_samples_is_written_whole(tmp_path):
    variations = {"v": {"up": "more", "down": ["less.root"]}}
    card = card_of(samples={"t t H": {"role": "resonant", "variations": variations}})
    write_card(card, tmp_path / "card.toml")
    assert mb.Card(**card.to_dict()) == card
    loaded = dict(mb.Card.load(tmp_path / "card.toml").samples)
    assert loaded["tth"] == dict(card.samples)["tth"]
    assert dict(loaded["t t H"].variations)["v"].down.files == (str(tmp_path / "less.root"),)


def test_true_particles_take_their_normalisation_from_the_header():
    card = card_of(samples={"hh_kl1": {"files": [POWHEG_EVENTS]}, "hh_kl4": None}, analysis=PLAIN)
    with pytest.warns(mb.InputWarning, match=r"does not use .*met_pt.*hh_kl1 lacks"):
        found = quick(card)
    events = mb.read_events(POWHEG_EVENTS, found.card)
    rate = events.generator_weights.sum() / events.sample.weight_per_fb
    assert signal_rate(found, 1.0) == pytest.approx(rate, rel=1e-5)


def without(name, *starts):
    rows = sample(name)
    return rows.select([n for n in rows.column_names if not n.startswith(starts)])


FAULTS = {
    "samples.zh.*No row passes the selection": ("zh", lambda: scaled(sample("zh"), ["bjet1"], 9)),
    "samples.tth.*no normalisation": ("tth", lambda: without("tth", "weight")),
    "hh_kl4 has no truth in 1539 of": ("hh_kl4", lambda: without("hh_kl4", "true_h")),
    "add up to -.*no normalisation": (
        "hbb",
        lambda: changed(sample("hbb"), weight=-sample("hbb")["weight"].to_numpy()),
    ),
}


@pytest.mark.filterwarnings("ignore::memnlo_bridge.InputWarning")
@pytest.mark.parametrize("message", FAULTS)
def test_a_faulty_sample_is_named(message, tmp_path):
    name, make = FAULTS[message]
    with pytest.raises(mb.InputError, match=message):
        quick(card_of(samples={name: files(make(), tmp_path / "faulty.parquet")}))


@pytest.mark.parametrize(
    ("message", "keys"),
    [
        ("no signal", {"samples": {"hh_kl1": None, "hh_kl4": None}}),
        ("sidebands of data", {"samples": {"bbyy": None}}),
        ("leaves no sidebands", {"selection": {}}),
        ("no row with m_yy above 160", {"selection": {"m_yy": [105, 180]}}),
        ("2 signal samples have kappa_lambda = 1", {"samples": {"hh_kl4": {"kappa_lambda": 1}}}),
        ("needs both", {"samples": {"tth": {"cross_section": 1.4}}}),
        ("would count twice", {"samples": {"zh": {"files": [EXAMPLE / "tth.parquet"]}}}),
        ("Cannot open", {"samples": {"zh": {"files": ["missing*.root"]}}}),
        ("3 independent couplings, and there are 2", {"analysis": {"signal": "combine"}}),
        ("not a factor", {"samples": {"zh": {"variations": {"v": {"up": "n_leptons"}}}}}),
        ("built in", {"samples": {"zh": {"variations": {"continuum_slope": {"up": "w"}}}}}),
        ("Data have no weights", {"samples": {"bbyy": {"role": "data"}}}),
    ],
)
def test_a_faulty_card_is_refused(message, keys):
    with pytest.raises(mb.InputError, match=message):
        quick(card_of(**keys))


def test_a_signal_in_the_wrong_unit_gets_a_warning(tmp_path):
    in_pb = changed(sample("hh_kl1"), weight=sample("hh_kl1")["weight"].to_numpy() / 1000)
    card = card_of(samples={"hh_kl1": files(in_pb, tmp_path / "pb.parquet")}, analysis=PLAIN)
    with pytest.warns(mb.InputWarning, match=r"hh_kl1 has 1.3.e-05 fb"):
        quick(card)
