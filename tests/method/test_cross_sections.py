import numpy as np
import pytest
from numpy.testing import assert_allclose

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.method import cross_sections

KAPPAS = np.linspace(-1, 5, 25)


def test_heavy_top_values(nnpdf30):
    card = mb.Card(pdf=nnpdf30, top_mass_scheme="htl")
    assert_allclose(mb.cross_section(order="lo", card=card, rel_tol=5e-4).at(1), 17.516, rtol=2e-3)
    assert_allclose(mb.cross_section(order="nlo-fixed", card=card).at(1), 32.71, rtol=5e-3)


def test_published_curve_and_the_independence_of_the_cut():
    def sigma(order, pt_cut):
        card = mb.Card(sqrt_s=13000, pt_cut=pt_cut)
        return mb.cross_section(order=order, card=card, rel_tol=0.003).at(np.append(KAPPAS, 1))

    kappa = np.append(KAPPAS, 1)
    published = 61.494 - 42.964 * kappa + 9.3018 * kappa**2
    fixed = sigma("nlo-fixed", 10)
    assert_allclose(fixed[-1], published[-1], rtol=0.03)  # which is for another PDF set
    assert_allclose(fixed / fixed[-1], published / published[-1], rtol=0.02)
    assert_allclose(sigma("nlo-fixed", 3), fixed, rtol=0.015)
    assert_allclose(sigma("nlo", 10), fixed, rtol=0.03)


@pytest.mark.parametrize(
    "changes",
    [{"pt_cut": 1.0}, {"scales": {"mu_r": 2, "mu_f": 0.5}}, {"sqrt_s": 1e5, "hdamp": 100}],
)
def test_resummation_keeps_the_cross_section(changes):
    card = mb.Card(top_mass_scheme="born-improved", **changes)
    resummed, fixed = (
        mb.cross_section(order=o, card=card, rel_tol=0.006) for o in ("nlo", "nlo-fixed")
    )
    assert_allclose(resummed.at(KAPPAS), fixed.at(KAPPAS), rtol=0.02)
    assert np.all(resummed.error_at(KAPPAS) <= 0.006 * resummed.at(KAPPAS))


def test_results_are_cached_by_what_they_depend_on(tmp_path, monkeypatch):
    monkeypatch.setenv("MEMNLO_CACHE", str(tmp_path))
    calls, integrated = [], cross_sections._integrated
    monkeypatch.setattr(cross_sections, "_integrated", lambda *a: calls.append(1) or integrated(*a))

    def sigma(**keys):
        return mb.cross_section("zh", "lo", mb.Card(**keys), fiducial=True, rel_tol=0.02).at(1)

    first = sigma()
    assert (sigma(luminosity=5), len(calls)) == (first, 1)
    assert sigma(selection={"bjet_pt": 50}) < first
    for file in tmp_path.iterdir():
        file.write_text("{")
    assert (sigma(), len(calls)) == (first, 3)


def test_the_command_refuses_before_it_computes_any(capsys):
    assert main(["xsec", "--process", "all"]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "bbyy has no finite cross section" in printed.err
