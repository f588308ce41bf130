"""From a model and data to kappa_lambda, and to the likelihood in other programs."""

import json
from dataclasses import replace

import numpy as np
import pyarrow.csv
import pyarrow.parquet as pq
import pyhf
import pytest
import uproot
from analyses import DATA, SAMPLES, card_of, changed, quick, sample, scaled, smoothed
from commands import memnlo, refusal
from reference import UNSEEN

import memnlo_bridge as mb
from memnlo_bridge.analysis.binned.exports.combine import SIGNALS
from memnlo_bridge.analysis.binned.likelihood import Likelihood
from memnlo_bridge.analysis.binned.toys import Ensemble
from memnlo_bridge.inference.fit.intervals import WILKS, covers
from memnlo_bridge.runtime import Executor

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")
EVERY_SYSTEMATIC = {
    "luminosity": 0.02,
    "signal_theory": True,
    "photon_scale": 0.003,
    "photon_resolution": 0.1,
    "jet_scale": 0.03,
    "simulation_statistics": True,
    "spurious_signal": True,
}


@pytest.fixture(scope="module")
def model():
    return quick()


@pytest.fixture(scope="module")
def folder(rich, tmp_path_factory):
    rich.save(path := tmp_path_factory.mktemp("model"))
    return path


@pytest.fixture(scope="module")
def data(model):
    return model.classify(DATA)


@pytest.fixture(scope="module")
def rich():
    """Few categories, with all that can move them."""
    analysis = {"nnlo": True, "single_higgs": True, "m_hh_edges": [350], "min_effective_rows": 150}
    samples = {"tth": {"rate_uncertainty": 0.15}, "hbb": {"production": "ggf"}}
    return quick(card_of(samples=samples, analysis=analysis, systematics=EVERY_SYSTEMATIC))


def unseen(model, jets=1.0):
    """Expected data from the two thirds of the hard events that are not embedded."""
    tables = {}
    for name in SAMPLES:
        rows = pq.read_table(UNSEEN / f"{name}.parquet")
        tables[name] = model.classify(scaled(rows, ("bjet1", "bjet2"), jets))
    backgrounds = [tables["tth"], tables["zh"], tables["hbb"], smoothed(tables["bbyy"])]
    return {kappa: [tables[f"hh_kl{kappa}"], *backgrounds] for kappa in (1, 4)}


def test_unseen_rows_fit_back(model):
    for (kappa, tables), bound in zip(unseen(model).items(), (0.2, 0.5), strict=True):
        found = model.fit(tables, asimov=True).fits["extended"]
        assert found.best == pytest.approx(kappa, abs=bound)


def test_shifted_jets_stay_inside_the_interval():
    model = quick(card_of(systematics={"jet_scale": 0.03}))
    found = model.fit(unseen(model, jets=1.03)[1], asimov=True)
    assert covers(found.fits["extended"].interval_68, 1.0)
    assert next(one for one in found.impacts if one.name == "jet_scale").impact > 0.02


def test_the_continuum_rate_and_slope_do_not_move_the_fit(model):
    edges, expected = model.templates.edges, model.templates.expected(2.0)
    middle = (edges[1:] + edges[:-1]) / 2
    rates = np.random.default_rng(0).uniform(0.6, 1.6, (model.templates.size[0], 1))
    expected["continuum"] *= rates * np.exp((125 - middle) / 150)
    category, m_yy = np.meshgrid(np.arange(len(rates)), middle, indexing="ij")
    columns = category, m_yy, sum(expected.values())
    table = dict(zip(("category", "m_yy", "generator_weight"), map(np.ravel, columns), strict=True))
    assert model.fit(table, asimov=True).fits["extended"].best == pytest.approx(2.0, abs=0.05)


def test_toys_cover_with_many_events_and_calibrate_with_few():
    model = quick(card_of(analysis={"m_hh_edges": [350], "min_effective_rows": 150}))
    likelihood = Likelihood(model.templates, 30000.0)
    found = Ensemble(likelihood, likelihood.nominal, (-1, 3), 0, Executor()).coverage(
        1.0, 600, WILKS
    )
    assert found.coverage_68 == pytest.approx(0.683, abs=3 * found.coverage_68_error)
    assert found.coverage_95 == pytest.approx(0.95, abs=3 * found.coverage_95_error)
    likelihood = Likelihood(model.templates, 30.0)
    toys = Ensemble(likelihood, likelihood.nominal, (0, 2), 0, Executor())
    asymptotic, calibrated = (toys.coverage(1.0, 250, one) for one in (WILKS, toys.thresholds(250)))
    assert asymptotic.coverage_68 > 0.9
    assert calibrated.coverage_68 == pytest.approx(0.683, abs=0.12)


def test_a_blind_fit_does_not_see_the_peak(model, data):
    m_yy = data["m_yy"].to_numpy()
    sidebands = data.filter((m_yy < 120) | (m_yy > 130))
    whole, cut = (model.fit(one, blind=True).to_dict() for one in (data, sidebands))
    assert whole == cut
    assert list(whole["fits"]) == ["expected"]
    with pytest.raises(mb.InputError, match=r"no row has m_yy from 120 to 121.*--blind"):
        model.fit(sidebands)


def test_a_model_that_misses_a_peak_is_said_to(model, data):
    m_yy = data["m_yy"].to_numpy()
    bump = changed(data, m_yy=np.where(np.arange(len(data)) % 25, m_yy, 129.5))
    with pytest.warns(mb.InputWarning, match="does not describe the data"):
        model.fit(bump)


def test_impacts_add_up_to_the_growth_of_the_error(model):
    varied = quick(card_of(samples={"tth": {"rate_uncertainty": 0.2}}))
    plain, found = (one.fit(luminosity=30000) for one in (model, varied))
    growth = (found.fits["extended"].sigma ** 2 - plain.fits["extended"].sigma ** 2) ** 0.5
    impact = next(one.impact for one in found.impacts if one.name == "tth_rate")
    assert abs(impact) == pytest.approx(growth, rel=0.02)


def test_nnlo_and_single_higgs_follow_the_published_numbers(rich):
    plain = replace(rich.templates, nnlo=False, single_higgs=False)

    def ratio(name, kappa):
        return rich.templates.expected(kappa)[name].sum() / plain.expected(kappa)[name].sum()

    assert ratio("signal", 1.0) == pytest.approx(30.76 / 27.83, rel=1e-3)
    assert ratio("tth", 1.0) == 1
    assert ratio("tth", 5.0) / ratio("hbb", 5.0) == pytest.approx(1.098 / 0.989, rel=2e-3)


def test_pyhf_gives_our_likelihood_and_limit(rich, tmp_path):
    table = rich.classify(DATA)
    ours = rich.fit(table)
    files = rich.export(tmp_path, "pyhf", table)
    workspace, patches = (json.loads(path.read_text()) for path in files)
    workspace, patches = pyhf.Workspace(workspace), pyhf.PatchSet(patches)
    assert "signal" not in workspace.samples
    pyhf.set_backend("numpy", pyhf.optimize.scipy_optimizer(tolerance=1e-9))
    found = {}
    for kappa in (1.0, -1.0, 3.5):
        patched = patches.apply(workspace, [kappa])
        pdf = patched.model()
        _, theirs = pyhf.infer.mle.fixed_poi_fit(1, patched.data(pdf), pdf, return_fitted_val=True)
        found[kappa] = theirs - 2 * np.interp(kappa, ours.kappa, ours.curves["extended"])
        if kappa == 1:
            limit = ours.strengths["extended"].limit
            assert pyhf.infer.hypotest(limit, patched.data(pdf), pdf) == pytest.approx(
                0.05, abs=2e-3
            )
    assert np.ptp(list(found.values())) < 0.005


def test_the_datacard_holds_the_model(rich, tmp_path):
    card, shapes = rich.export(tmp_path, "combine")
    lines = [line.split() for line in card.read_text().splitlines() if line[0] not in "#-"]
    head = {line[0]: line[1] for line in lines[:3]}
    bins, observations, places, names, numbers, rates = (line[1:] for line in lines[4:10])
    nuisances = [line for line in lines[10:] if line[1] != "rateParam"]
    assert (len(bins), len(set(names)) - 1, len(nuisances)) == tuple(map(int, head.values()))
    assert {name for name, n in zip(names, numbers, strict=True) if int(n) <= 0} == set(SIGNALS)
    assert len(lines) - 10 - len(nuisances) == len(bins)
    with uproot.open(shapes) as file:
        for place, observed in zip(bins, observations, strict=True):
            assert file[f"{place}/data_obs"].values().sum() == pytest.approx(float(observed))
        for i, column in enumerate(map("/".join, zip(places, names, strict=True))):
            assert file[column].values().sum() == pytest.approx(float(rates[i]))
            for name, kind, *effects in nuisances:
                if kind == "shape" and effects[i] != "-":
                    assert all(file[f"{column}_{name}{s}"].values().sum() for s in ("Up", "Down"))
        basis = np.array([file[f"{bins[-1]}/{name}"].values() for name in SIGNALS])
    at_3 = np.polyval(np.polyfit(list(SIGNALS.values()), basis, 2), 3.0)
    plain = replace(rich.templates, nnlo=False, single_higgs=False)
    assert at_3 == pytest.approx(3000 * plain.expected(3.0)["signal"][-1])
    effects = next(line[2:] for line in nuisances if line[0] == "tth_rate")
    assert {one for one in effects if one != "-"} == {"0.869565/1.15"}


def test_the_commands_agree_in_every_format(folder, rich, tmp_path):
    data = rich.classify(DATA)

    def best(*arguments):
        assert memnlo("fit", folder, *arguments, "-o", tmp_path, "--workers", 1) == 0
        return json.loads((tmp_path / "scan.json").read_text())["fits"]["extended"]["best"]

    out = tmp_path / "rows.root"
    assert memnlo("classify", folder, DATA, "-o", out, "--workers", 1) == 0
    pyarrow.csv.write_csv(
        data.select(["category", "m_yy", "generator_weight"])[:4000], tmp_path / "a"
    )
    pq.write_table(data[4000:], tmp_path / "b")
    assert best(out) == best(tmp_path / "a", tmp_path / "b")
    written = {"scan.json", "scan.png", "m_yy.png", "impacts.png", "rows.root", "a", "b"}
    assert {path.name for path in tmp_path.iterdir()} == written
    assert memnlo("export", folder, "-o", tmp_path, "--data", DATA, "--workers", 1) == 0
    observations = json.loads((tmp_path / "workspace.json").read_text())["observations"]
    assert [sum(one["data"]) for one in observations] == np.bincount(data["category"]).tolist()


def test_a_missing_model_is_named(tmp_path, capsys):
    assert "is not a model" in refusal(capsys, memnlo("fit", tmp_path))
    assert "Name a model" in refusal(capsys, memnlo("fit"))


def cut(table, name, low):
    return table.filter(table[name].to_numpy() > low)


WRONG = {
    "has weights.*--asimov": lambda t: changed(t, generator_weight=np.full(len(t), 0.5)),
    "other cuts.*no row has bjet2_pt below 40": lambda t: cut(t, "bjet2_pt", 40),
    "other cuts.*no row has m_hh below 300": lambda t: cut(t, "m_hh", 300),
    "other cuts.*no row has m_yy below 110": lambda t: cut(t, "m_yy", 110),
    "of their rows have m_bb below": lambda t: changed(t, m_bb=1.4 * t["m_bb"].to_numpy() - 72),
    "Category 0 is empty": lambda t: cut(t, "category", 0),
    "has the category 99": lambda t: changed(t, category=np.full(len(t), 99)),
    "NaN in m_yy": lambda t: changed(t, m_yy=np.full(len(t), np.nan)),
    "no selected event": lambda t: changed(t, m_yy=1000 * t["m_yy"].to_numpy()),
    "another model": lambda t: t.replace_schema_metadata({"memnlo_bridge.model": "0"}),
    "lacks met_pt, met_phi": lambda _: pq.read_table(DATA).drop_columns(["met_pt", "met_phi"]),
    "the table has weights": lambda _: sample("bbyy"),
}


@pytest.mark.parametrize("message", WRONG)
def test_data_that_the_model_was_not_made_for_are_refused(message, model, data):
    with pytest.raises(mb.InputError, match=message):
        model.fit(WRONG[message](data))


def test_settings_that_the_model_was_not_made_for_are_refused(model, data):
    with pytest.raises(mb.InputError, match="card's selection is not that"):
        model.classify(DATA, card=mb.Card(selection={"m_yy": [105, 160], "bjet_pt": 25}))
    with pytest.raises(mb.InputError, match="these are all 1"):
        model.fit(data, asimov=True)
    with pytest.warns(mb.InputWarning, match="check the luminosity"):
        model.fit(data, luminosity=300, blind=True)
    renamed = pq.read_table(DATA)[:50].rename_columns({"met_pt": "missing"})
    card = mb.Card(input={"branches": {"met_pt": "missing"}})
    assert model.classify(renamed, card=card)["category"] == data["category"][:50]


def test_a_small_experiment_may_have_empty_categories(model, data):
    found = model.fit(data[:60], luminosity=20)
    assert not found.counts.sum(axis=1).all()
    assert covers(found.fits["extended"].interval_95, 1.0)
    assert "so few events" in str(found)
