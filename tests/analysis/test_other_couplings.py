"""A model in which kappa_t and the contact couplings are free too."""

import json

import numpy as np
import pyhf
import pytest
import uproot
from analyses import card_of, changed, files, quick, sample
from commands import memnlo, refusal
from scipy.interpolate import interpn

import memnlo_bridge as mb
from memnlo_bridge.analysis.binned.templates import monomials_at
from memnlo_bridge.core.polynomial import STANDARD_MODEL
from memnlo_bridge.theory.amplitudes.couplings import BENCHMARKS

FEW = {"m_hh_edges": [350, 500], "min_effective_rows": 150, "fit_response": False}
MODES = {"hbb": {"production": "ggf"}}


@pytest.fixture(scope="module")
def model():
    return quick(card_of(samples=MODES, analysis=FEW, couplings=list(STANDARD_MODEL)))


def expected_data(model, point):
    edges, total = model.templates.edges, sum(model.templates.expected([point]).values())
    middle = (edges[1:] + edges[:-1]) / 2
    columns = *np.meshgrid(np.arange(len(total)), middle, indexing="ij"), total
    return dict(zip(("category", "m_yy", "generator_weight"), map(np.ravel, columns), strict=True))


def test_rates_follow_kappa_t_as_they_must(model):
    moved, plain = model.templates.expected([[2.4, 1.2, 0, 0, 0]]), model.templates.expected(2.0)
    for name, power in {"signal": 4, "tth": 2, "hbb": 2, "zh": 0, "continuum": 0}.items():
        assert moved[name] == pytest.approx(1.2**power * plain[name], rel=1e-4)


def test_the_reweighted_signal_is_that_of_events_generated_at_a_benchmark(model):
    """The share of heavy pairs depends on the couplings far more than on the detector."""
    heavy = [name.startswith("500") for name in model.classifying.categories.names]
    for point in (BENCHMARKS[1], BENCHMARKS[2]):
        couplings = dict(zip(STANDARD_MODEL, point, strict=True))
        p = np.asarray(mb.generate("hh", 1500, "lo", **couplings))
        share = np.mean(np.sqrt(p.sum(axis=1) ** 2 @ [1, -1, -1, -1]) > 500)
        rates = model.templates.expected([point])["signal"].sum(axis=1)
        assert rates[heavy].sum() / rates.sum() == pytest.approx(share, abs=0.07)


def test_two_couplings_fit_back_and_the_benchmarks_get_limits(model):
    truth = dict(zip(STANDARD_MODEL, BENCHMARKS[0], strict=True))
    fixed = {name: truth[name] for name in ("kappa_t", "c_ggh", "c_gghh")}
    data, free = expected_data(model, BENCHMARKS[0]), ("kappa_lambda", "c_tthh")
    found = model.scan_couplings(data, free, fixed=fixed, asimov=True)
    assert found.best == pytest.approx(truth, abs=0.03)
    assert found.rise_at(kappa_lambda=1.0, c_tthh=0.0) > 3
    assert len(found.benchmarks) == 7
    assert 1 < found.benchmarks[0] < 1.5


def test_samples_at_other_couplings_combine(tmp_path):
    def rate(kappa, top):
        return 0.024 * top**4 - 0.016 * kappa * top**3 + 0.0035 * (kappa * top) ** 2

    rows, signals = sample("hh_kl1"), {"hh_kl1": None, "hh_kl4": None}
    for kappa, top in ((0.0, 1.0), (1.0, 1.5), (5.0, 0.8)):
        weights = np.full(len(rows), rate(kappa, top) / len(rows))
        signals[f"at {top}"] = files(changed(rows, weight=weights), tmp_path / f"{top}.parquet")
        signals[f"at {top}"] |= {"role": "signal", "kappa_lambda": kappa, "kappa_t": top}
    with pytest.raises(mb.InputError, match="list them in the card's couplings"):
        quick(card_of(samples=signals))
    with pytest.raises(mb.InputError, match=r"samples.hbb.*needs a production"):
        quick(card_of(samples=signals, couplings=["kappa_t"]))
    plain = {"fit_response": False}
    found = quick(card_of(samples=signals | MODES, analysis=plain, couplings=["kappa_t"]))
    ours = found.templates.expected([[3.0, 1.1, 0, 0, 0]])["signal"].sum()
    assert ours == pytest.approx(rate(3.0, 1.1), rel=1e-4)


def test_the_commands_take_two_couplings(model, tmp_path, capsys):
    model.save(tmp_path)
    both = "-o", tmp_path, "--couplings", "kappa_lambda", "kappa_t"
    narrow = "--set", "kappa_lambda=-2:6", "kappa_t=0.5:1.5"
    assert memnlo("fit", tmp_path, *both, *narrow) == 0
    found = json.loads((tmp_path / "couplings.json").read_text())
    assert found["best"] == pytest.approx(STANDARD_MODEL, abs=0.01)
    assert memnlo("export", tmp_path, *both, *narrow) == 0
    workspace = pyhf.Workspace(json.loads((tmp_path / "workspace.json").read_text()))
    patches = json.loads((tmp_path / "patchset.json").read_text())
    patches["patches"] = [p for p in patches["patches"] if p["metadata"]["values"][1] in (1, 1.05)]
    nll = []
    for point in ([1.0, 1.0], [2.0, 1.05]):
        patched = pyhf.PatchSet(patches).apply(workspace, point)
        pdf = patched.model()
        nll.append(
            pyhf.infer.mle.fixed_poi_fit(1, patched.data(pdf), pdf, return_fitted_val=True)[1]
        )
    ours = interpn(list(found["grids"].values()), found["surface"], [2.0, 1.05])
    assert nll[1] - nll[0] == pytest.approx(2 * ours[0], abs=0.05)
    assert "cannot profile" in refusal(
        capsys, memnlo("export", tmp_path, *both, "--profile", "c_ggh")
    )


def test_the_signals_of_a_datacard_span_two_couplings(model, tmp_path):
    _, shapes = model.export(tmp_path, "combine", couplings=["kappa_lambda", "c_tthh"])
    with uproot.open(shapes) as file:
        signals = {k[:-2]: h.values() for k, h in file["category_0"].items() if "ggHH" in k}
    words = [name.replace("p", ".").replace("m", "-").split("_") for name in signals]
    assert {tuple(one[1::2]) for one in words} == {("kl", "kt", "c2")}
    points, target = [[*map(float, one[2::2]), 0, 0] for one in words], [[2.0, 1, 0.3, 0, 0]]
    basis = model.templates.basis
    shares = np.linalg.lstsq(monomials_at(basis, points).T, monomials_at(basis, target)[0])[0]
    expected = 3000 * model.templates.expected(target)["signal"][0]
    assert shares @ list(signals.values()) == pytest.approx(expected, rel=1e-6)
