import gzip
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import memnlo_bridge as mb
from memnlo_bridge.theory.pdf.error_sets import ErrorSet
from memnlo_bridge.theory.pdf.locate import DEFAULT_SET, EMBEDDED

FACTORS = (1.0, 1.1, 0.9)


@pytest.fixture(scope="module")
def scaled_set(tmp_path_factory):
    """A Hessian set whose members are the embedded grid times FACTORS."""
    folder = tmp_path_factory.mktemp("sets") / "scaled"
    folder.mkdir()
    source = EMBEDDED / DEFAULT_SET
    info = (source / f"{DEFAULT_SET}.info").read_text()
    info = info.replace("NumMembers: 1", "NumMembers: 3").replace("replicas", "hessian")
    (folder / "scaled.info").write_text(info)
    lines = gzip.decompress(next(source.glob("*.gz")).read_bytes()).decode().splitlines()
    for member, factor in enumerate(FACTORS):
        rows = [
            " ".join(str(factor * float(word)) for word in line.split())
            if i > 3 and "---" not in lines[i - 3 : i] and len(line.split()) == 12
            else line
            for i, line in enumerate(lines)
        ]
        (folder / f"scaled_{member:04d}.dat").write_text("\n".join(rows) + "\n")
    return folder


@pytest.mark.parametrize("process", ["hh", "zh"])
def test_members_share_the_points(process, scaled_set, signal_events, tmp_path):
    card, events = mb.Card(pdf=scaled_set), signal_events[:4]
    w = mb.weights(events, process, card=card, variations="pdf", rel_tol=0.05)
    assert_array_equal(w.at(1), mb.weights(events, process, card=card, rel_tol=0.05).at(1))
    for member in (1, 2):
        assert_allclose(
            w.variations[f"pdf_{member}"].at(1), FACTORS[member] ** 2 * w.at(1), rtol=2e-3
        )
    assert_allclose(w.pdf_error_at(1), 0.2 * w.at(1), rtol=0.01)
    mb.save_weights(tmp_path / "w.parquet", events, [w])
    loaded = mb.load_weights(tmp_path / "w.parquet").weights[process]
    assert_array_equal(loaded.variations["pdf_2"].covariance, w.variations["pdf_2"].covariance)


def test_a_variation_is_the_result_of_its_own_card(signal_events):
    card, events = mb.Card(scales={"mu_r": 0.5}), signal_events[:6]
    w = mb.weights(events, order="nlo-fixed", variations="scales")
    assert len(w.variations) == 6
    varied, direct = (
        w.variations["mur_down"],
        mb.weights(events, order="nlo-fixed", card=card, seed=1),
    )
    assert np.all(
        np.abs(varied.at(1) - direct.at(1)) < 4 * np.hypot(varied.error_at(1), direct.error_at(1))
    )
    assert np.median(varied.at(1) / w.at(1)) > 1.2
    sigma = mb.cross_section(order="lo", variations={"low": {"scales": {"mu_r": 0.5}}})
    assert_allclose(
        sigma.variations["low"].at(1), mb.cross_section(order="lo", card=card).at(1), rtol=0.006
    )


def test_error_rules():
    members, central = np.array([11.0, 9.0, 12.0, 8.0]), np.array(10.0)
    assert_allclose(ErrorSet(5, "replicas", None).error(central, members), np.sqrt(10 / 3))
    assert_allclose(ErrorSet(5, "symmhessian", None).error(central, members), np.sqrt(10))
    assert_allclose(
        ErrorSet(5, "hessian", 90.0).error(central, members), np.sqrt(5) / 1.644854, 1e-6
    )
    assert_allclose(ErrorSet(5, "symmhessian+as", None).error(central, members), np.sqrt(2 + 4))


@pytest.mark.parametrize(
    ("variations", "message"),
    [
        ("pdf", "has 1 in all"),
        ("scale", "'scales'"),
        ({"a": {"pt_cut": 5}}, "'pt_cut'"),
        ({"a b": {}}, "'a b'"),
    ],
)
def test_bad_variations(variations, message, signal_events):
    with pytest.raises(mb.InputError, match=message):
        mb.weights(signal_events, variations=variations)


def test_an_lhapdf_object_stands_for_its_member(scaled_set, monkeypatch):
    """LHAPDF has no wheel, so this object has the three calls that are used of it."""
    monkeypatch.setitem(
        sys.modules, "lhapdf", SimpleNamespace(paths=lambda: [str(scaled_set.parent)])
    )
    kind = type(
        "PDF",
        (),
        {"__module__": "lhapdf", "memberID": 2, "set": lambda _: SimpleNamespace(name="scaled")},
    )
    assert_allclose(mb.load_pdf(kind()).xfx(21, 0.1, 50), 0.9 * mb.load_pdf().xfx(21, 0.1, 50))
    monkeypatch.setitem(sys.modules, "lhapdf", SimpleNamespace(paths=lambda: ["/nowhere"]))
    with pytest.raises(mb.InputError, match=r"scaled.*/nowhere"):
        mb.Card(pdf=kind())
