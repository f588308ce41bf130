"""Each error names the value and the remedy."""

import numpy as np
import pytest
from points import hh_point

import memnlo_bridge as mb

BORN, REAL = hh_point(400.0, 0.3), hh_point(400.0, 0.3, pt=50.0)
BEAM = np.array([9.0, 0, 0, 9])
EVENT = [[[110, 90, 20, 60], [70, -20, -60, -30], [125, -100, 60, 45], [66, -16, -32, -56]]]


def changed(p, leg, values):
    p = p.copy()
    p[leg] = values
    return p


CASES = [
    (lambda: mb.born(REAL), r"shape \(5, 4\).*\(\.\.\., 4, 4\)"),
    (lambda: mb.real(BORN), r"shape \(4, 4\).*5, 4"),
    (lambda: mb.born([[1, 2], [3]]), "no real number"),
    (lambda: mb.born(BORN * 1000), "mass is 125000 GeV and must be 125"),
    (lambda: mb.virtual(np.stack([BORN, changed(BORN, 3, BORN[2])])), r"not conserved in p\[1\]"),
    (lambda: mb.born(BORN[[1, 0, 2, 3]]), r"along \+z"),
    (lambda: mb.born(-BORN), "positive energy"),
    (lambda: mb.born(changed(BORN, 2, np.inf)), "infinite"),
    (lambda: mb.real(REAL, (21, 6)), "flavour 6.*1 to 5"),
    (lambda: mb.real(REAL, (2, 1)), r"\(2, 1\).*\(2, -2\)"),
    (lambda: mb.real(REAL, 21), "two PDG ids"),
    (lambda: mb.real([BORN[0] + BEAM, *BORN[1:], BEAM]), "pT = 0"),
    (lambda: mb.born(BORN, np.nan), "kappa_lambda is nan"),
    (lambda: mb.born(BORN, alpha_s=-1), "alpha_s is -1.0.*above 0"),
    (lambda: mb.virtual([BORN] * 3, mu_r=[1, 2]), r"mu_r has shape \(2,\)"),
    (lambda: mb.born(BORN, top_mass_scheme="HEFT"), "'HEFT'.*htl"),
    (lambda: mb.born(BORN, backend="powheg"), "backend is 'powheg'"),
    (lambda: mb.Card(ptcut=5), "'ptcut'. Did you mean 'pt_cut'"),
    (lambda: mb.Card(selection={"mbb": [1, 2]}), r"\[selection\].*'m_bb'"),
    (lambda: mb.Card(sqrt_s=14), "sqrt_s is 14.*at least 1000"),
    (lambda: mb.Card(selection={"m_bb": [180, 70]}), r"\[low, high\]"),
    (lambda: mb.Card(pdf=3), "pdf is 3"),
    (lambda: mb.weights(EVENT, card=mb.Card(pdf="CT99")), "'CT99'.*LHAPDF_DATA_PATH"),
    (lambda: mb.weights(EVENT[0]), r"shape \(4, 4\).*\(n, 4, 4\)"),
    (lambda: mb.weights(EVENT, "ttH"), "Did you mean 'tth'"),
    (lambda: mb.weights(EVENT, order="nnlo"), "'nnlo'"),
    (lambda: mb.weights(EVENT, card="card.toml"), "Card.load"),
    (lambda: mb.weights(EVENT, rel_tol=0), "rel_tol is 0"),
    (lambda: mb.weights(EVENT, seed=-1), "seed is -1"),
    (lambda: mb.weights(EVENT, workers=0), "workers is 0"),
    (lambda: mb.weights(EVENT, "tth", "nlo-fixed"), "use lo or nlo"),
    (lambda: mb.weights(EVENT, "bbyy", card=mb.Card(collinear_radius=0)), "diverges"),
    (lambda: mb.weights(EVENT, "single_h", card=mb.Card(collinear_radius=0)), "hbb diverges"),
    (lambda: mb.cross_section("bbyy"), "fiducial"),
    (lambda: mb.cross_section("hbb", "lo", mb.Card(selection={"delta_r": 0}), True), "delta_r = 0"),
    (lambda: mb.generate("hh", 0), "n is 0"),
    (lambda: mb.generate("zh", 5, "lo", card=mb.Card(selection={"m_yy": [500, 600]})), "loosen"),
]


@pytest.mark.parametrize(("call", "message"), CASES, ids=[message for _, message in CASES])
def test_message(call, message):
    with pytest.raises(mb.InputError, match=message):
        call()
