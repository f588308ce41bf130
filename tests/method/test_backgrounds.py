"""The backgrounds' weights, against MadGraph's events and against themselves."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import DATA, SOURCES, locate
from scipy.stats import ks_2samp

import memnlo_bridge as mb
from memnlo_bridge.core.kinematics import delta_r2, mass, pt
from memnlo_bridge.inference.roc import discriminant, roc
from memnlo_bridge.method.processes import hypothesis
from memnlo_bridge.theory.pdf.locate import DEFAULT_SET, EMBEDDED

PARTS = ["tth", "bbyy", "hbb", "zh"]


def shapes(events):
    p = np.asarray(events)
    photons, jets = p[:, 0] + p[:, 1], p[:, 2] + p[:, 3]
    return {
        "m_bb": mass(jets),
        "m_yy": mass(photons),
        "mass": mass(photons + jets),
        "pT(yy)": pt(photons),
        "pT(b2)": pt(p[:, 3]),
        "Delta R(bb)": delta_r2(p[:, 2], p[:, 3]),
        "Delta R(yb)": delta_r2(p[:, 0], p[:, 2]),
    }


def agree(a, b):
    return np.all(np.abs(a.at(1) - b.at(1)) <= 4 * np.hypot(a.error_at(1), b.error_at(1)))


@pytest.fixture(scope="module")
def fixed_coupling(tmp_path_factory):
    """The embedded PDF with alpha_s = 0.118 at all scales, as in MadGraph's samples."""
    folder = shutil.copytree(EMBEDDED / DEFAULT_SET, tmp_path_factory.mktemp("pdf") / "fixed")
    table = "AlphaS_Type: ipol\nAlphaS_Qs: [1.0, 100000.0]\nAlphaS_Vals: [0.118, 0.118]\n"
    next(folder.glob("*.info")).write_text(table)
    return mb.Card(pdf=folder)


@pytest.mark.parametrize("process", PARTS)
def test_lo_shapes_agree_with_madgraph(process, fixed_coupling):
    theirs = shapes(mb.read_events(locate(f"events/madgraph_{process}.lhe.gz", SOURCES[-1])))
    for name, ours in shapes(mb.generate(process, 2000, "lo", card=fixed_coupling)).items():
        assert ks_2samp(ours, theirs[name]).pvalue > 1e-3, name


@pytest.mark.parametrize("process", PARTS)
def test_the_signal_stands_out_from_madgraph_events(process, signal_events):
    other = mb.read_events(DATA / f"events/madgraph_{process}.lhe.gz")[:80]
    sigmas = [mb.cross_section(p, fiducial=True, rel_tol=0.05) for p in ("hh", process)]
    scores = []
    for events in (signal_events[:80], other):
        weights = [mb.weights(events, p, rel_tol=0.2) for p in ("hh", process)]
        assert np.all(weights[0].at(1) + weights[1].at(1) > 0)
        scores.append(discriminant(weights, sigmas, 1.0))
    curve = roc(scores, (np.ones(80), np.ones(80)))
    assert curve.area > 0.9 - curve.area_error


@pytest.mark.parametrize(
    ("process", "rel_tol"), [("tth", 0.05), ("bbyy", 0.02), ("single_h", 0.02)]
)
def test_errors_are_honest(process, rel_tol):
    events = mb.generate(process, 60, "lo", seed=2)
    a, b = (mb.weights(events, process, rel_tol=rel_tol, seed=seed) for seed in (0, 1))
    assert np.mean(a.status == 0) > 0.95
    assert 0.65 < np.std((a.at(1) - b.at(1)) / np.hypot(a.error_at(1), b.error_at(1))) < 1.35


@pytest.mark.parametrize("variables", ["cylindrical", "cartesian"])
def test_the_radiation_variables_change_nothing(variables, signal_events):
    a, b = (
        mb.weights(signal_events[:4], "tth", card=mb.Card(radiation_variables=v), rel_tol=0.05)
        for v in ("rapidity", variables)
    )
    assert agree(a, b)


@pytest.mark.parametrize("process", ["tth", "bbyy"])
def test_both_b_assignments_are_in_the_density(process):
    """Only with radiation does ttH tell b from bbar."""
    term = hypothesis(process, "nlo", mb.Card()).terms[1]
    with np.errstate(all="ignore"):
        p, weight = term.regions[0](
            np.random.default_rng(0).random((400, term.regions[0].dimensions))
        )
    p = p[weight > 0][:5]
    swapped = p[:, [0, 1, 2, 3, 5, 4, 7, 6, 8] if process == "tth" else [0, 1, 2, 3, 5, 4, 6]]
    shares = term.flavours(p, np.ones(3))
    assert_allclose(shares[:, 1], term.flavours(swapped, np.ones(3))[:, 0], rtol=1e-7)
    assert not np.allclose(shares[:, 0], shares[:, 1], rtol=0.1, atol=0)
    keys = np.arange(20000, dtype=np.uint64)
    a, b = (
        term.density.exact(np.tile(k, (4000, 1, 1)), keys).reshape(-1, 5, 3).mean(0)
        for k in (p, swapped)
    )
    assert_allclose(a, b, rtol=0.05 if process == "tth" else 0.01)


WIDE = mb.Card(resonances={"higgs": "breit-wigner", "top": "breit-wigner"})
NARROW = mb.Card(resonances={"z": "narrow"})


@pytest.mark.parametrize(
    ("process", "wide", "narrow"),
    [
        ("hh", (2, 5), (0, 3)),
        ("tth", (8, 11), (5, 8)),
        ("bbyy", (2, 5), (2, 5)),
        ("hbb", (2, 5), (1, 4)),
        ("zh", (2, 5), (0, 3)),
    ],
)
def test_dimensions_of_the_papers_table(process, wide, narrow):
    """The paper counts ttH's choice of b assignment as one more dimension."""
    for card, expected in ((WIDE, wide), (NARROW, narrow)):
        assert (
            tuple(t.given_event.dimensions for t in hypothesis(process, "nlo", card).terms)
            == expected
        )


@pytest.mark.parametrize("process", ["tth", "zh"])
def test_widths_change_little(process):
    wide, narrow = (
        mb.cross_section(process, "lo", card, rel_tol=0.005).at(1) for card in (WIDE, NARROW)
    )
    assert_allclose(wide, narrow, rtol=0.03)
    events = mb.generate(process, 60, card=NARROW)
    wide, narrow = (
        mb.weights(events, process, card=card, rel_tol=0.05).at(1) for card in (WIDE, NARROW)
    )
    assert_allclose(np.median(wide / narrow), 1, atol=0.12)


@pytest.mark.parametrize("process", ["tth", "hbb", "zh"])
def test_radiation_roughly_keeps_the_rate_and_the_k_factor_scales_it(process):
    lo, nlo = (mb.cross_section(process, o, fiducial=True, rel_tol=0.02) for o in ("lo", "nlo"))
    assert_allclose(nlo.at(1), lo.at(1), rtol=0.2)
    events, card = mb.generate(process, 2, "lo"), mb.Card(k_factors={process: 1.3})
    plain, scaled = (mb.weights(events, process, card=c, rel_tol=0.1) for c in (None, card))
    assert_allclose(scaled.at(7), 1.3 * plain.at(1))
    assert "K-factor of 1.3 stands in" in scaled.approximations


def test_single_h_is_hbb_plus_zh(signal_events):
    total, hbb, zh = (mb.weights(signal_events[:5], p) for p in ("single_h", "hbb", "zh"))
    assert_allclose(total.at(1), hbb.at(1) + zh.at(1), rtol=0.05)
