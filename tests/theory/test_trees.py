"""The background trees against MadGraph, and against their symmetries and limits."""

import numpy as np
import pytest
from reference import DATA, SOURCES, locate, read_amplitudes
from scipy.spatial.transform import Rotation

import memnlo_bridge as mb
from memnlo_bridge.core.constants import C_A, C_F, M_HIGGS, M_TOP, M_W
from memnlo_bridge.theory.amplitudes.tree_sums import CHANNELS, PROCESSES, by_channel

TABLES = sorted(
    {path.stem for name in PROCESSES for path in DATA.glob(f"amplitudes/madgraph_{name}_*")}
)
G2 = 4 * np.pi * 0.118


def load(table, source="repo"):
    process = max((name for name in PROCESSES if table.startswith(f"madgraph_{name}_")), key=len)
    pdg, p, columns = read_amplitudes(locate(f"amplitudes/{table}.csv", source))
    return process, pdg, p, columns["me2"]


def born_points(process):
    return load(f"madgraph_{process}_uux")[2]


def dot(a, b):
    return a[..., 0] * b[..., 0] - np.sum(a[..., 1:] * b[..., 1:], axis=-1)


def boost(p, frame):
    """From the rest frame of the momentum `frame` to where it has that momentum."""
    frame = np.asarray(frame, dtype=float)
    u = frame / np.sqrt(dot(frame, frame))[..., None]
    energy = np.sum(u * p, axis=-1, keepdims=True)
    shift = (p[..., :1] + energy) / (1 + u[..., :1])
    return np.concatenate([energy, p[..., 1:] + shift * u[..., 1:]], axis=-1)


def rotate(p, rotation):
    return np.concatenate([p[..., :1], p[..., 1:] @ rotation.as_matrix().T], axis=-1)


def with_beams(outgoing):
    total = outgoing.sum(axis=-2, keepdims=True)
    forward = (total[..., :1] + total[..., 3:]) / 2 * [1, 0, 0, 1]
    backward = (total[..., :1] - total[..., 3:]) / 2 * [1, 0, 0, -1]
    return np.concatenate([forward, backward, outgoing], axis=-2)


def radiate(born, k):
    """Add the parton k, and let the rest recoil at fixed mass and longitudinal momentum."""
    total = born[:, :2].sum(axis=1, keepdims=True)
    k = np.broadcast_to(k, (len(born), 4))[:, None]
    recoil = total - k * [0, 1, 1, 0]
    recoil[..., 0] = np.sqrt(total[..., 0] ** 2 + k[..., 1] ** 2 + k[..., 2] ** 2)
    outgoing = boost(boost(born[:, 2:], total * [1, -1, -1, -1]), recoil)
    return with_beams(np.concatenate([outgoing, k], axis=1))


def test_every_table_is_kept():
    assert len(TABLES) == 25


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("table", TABLES)
def test_agrees_with_madgraph(table, source):
    process, pdg, p, expected = load(table, source)
    np.testing.assert_allclose(mb.tree(process, pdg, p), expected, rtol=1e-10)


@pytest.mark.parametrize("table", TABLES)
def test_lorentz_invariance(table):
    """Polarisations and spin axes are tied to the frame, so this tests gauge invariance too."""
    process, _, p, _ = load(table)
    moved = boost(rotate(p, Rotation.from_rotvec([0.7, -1.9, 0.4])), [2.0, 0.9, -1.1, 0.6])
    ones = np.ones((len(p), len(CHANNELS)))
    np.testing.assert_allclose(
        by_channel(process, moved, ones), by_channel(process, p, ones), rtol=1e-8
    )


@pytest.mark.parametrize("table", TABLES)
def test_beam_swap(table):
    process, pdg, p, expected = load(table)
    swapped = p[:, [1, 0, *range(2, len(pdg))]] * [1, 1, -1, -1]
    result = mb.tree(process, (pdg[1], pdg[0], *pdg[2:]), swapped)
    np.testing.assert_allclose(result, expected, rtol=1e-10)


@pytest.mark.parametrize("table", TABLES)
def test_cp_conjugation(table):
    process, pdg, p, expected = load(table)
    conjugate = [i if i in (21, 22, 25) else -i for i in pdg]
    result = mb.tree(process, conjugate, p * [1, -1, 1, 1])
    np.testing.assert_allclose(result, expected, rtol=1e-10)


@pytest.mark.parametrize("table", TABLES)
def test_second_generation_and_any_outgoing_order(table):
    process, pdg, p, expected = load(table)
    order = [0, 1, *np.random.default_rng(1).permutation(np.arange(2, len(pdg)))]
    heavier = np.array([i + 2 * np.sign(i) if abs(i) <= 2 else i for i in pdg])
    np.testing.assert_allclose(mb.tree(process, heavier[order], p[:, order]), expected, rtol=1e-10)


@pytest.mark.parametrize("table", [table for table in TABLES if "bbyy" in table])
def test_photons_are_bosons(table):
    process, pdg, p, expected = load(table)
    p[:, [4, 5]] = p[:, [5, 4]]
    np.testing.assert_allclose(mb.tree(process, pdg, p), expected, rtol=1e-10)


@pytest.mark.parametrize("process", PROCESSES)
def test_soft_gluon(process):
    """|M|^2 -> -g^2 sum_ij T_i.T_j p_i.p_j / (p_i.k p_j.k) times the Born of u ubar."""
    born, outgoing = born_points(process), PROCESSES[process].outgoing
    k = 1e-5 * np.array([7.0, 2.0, -3.0, 6.0])
    if process == "zh":
        legs, charges = born[:, :2], C_F * np.array([[1, -1], [-1, 1]])
    else:
        heavy = [
            born[:, 2:][:, np.isin(outgoing, sign * np.array([5, 6, 24]))].sum(axis=1)
            for sign in (1, -1)
        ]
        legs = np.stack([born[:, 0], born[:, 1], *heavy], axis=1)
        charges = np.array([[8, 1, -7, -2], [1, 8, -2, -7], [-7, -2, 8, 1], [-2, -7, 1, 8]]) / 6
    currents = legs / dot(legs, k)[..., None]
    eikonal = -np.sum(charges * dot(currents[:, :, None], currents[:, None]), axis=(1, 2))
    np.testing.assert_allclose(
        mb.tree(process, (2, -2, *outgoing, 21), radiate(born, k)),
        G2 * eikonal * mb.tree(process, (2, -2, *outgoing), born),
        rtol=1e-4,
    )


SPLITTINGS = {
    # (incoming partons, extra parton, Born partons): P(z)
    ((21, 21), 21, (21, 21)): lambda z: 2 * C_A * (z / (1 - z) + (1 - z) / z + z * (1 - z)),
    ((-1, 21), -1, (21, 21)): lambda z: C_F * (1 + (1 - z) ** 2) / z,
    ((21, -1), -1, (1, -1)): lambda z: (z**2 + (1 - z) ** 2) / 2,
    ((-1, 1), 21, (-1, 1)): lambda z: C_F * (1 + z**2) / (1 - z),
}


@pytest.mark.parametrize(
    ("process", "splitting"),
    [(name, s) for name in PROCESSES for s in SPLITTINGS if (name, s[2]) != ("zh", (21, 21))],
)
def test_collinear_to_the_first_beam(process, splitting):
    """Averaged over the azimuth, |M|^2 -> g^2 P(z) / (z p_1.k) times the Born."""
    initial, extra, born_initial = splitting
    born, outgoing = born_points(process), PROCESSES[process].outgoing
    energy, pt = 50.0, 5e-3
    ratios = []
    for x, y in [(pt, 0), (0, pt), (-pt, 0), (0, -pt)]:
        p = radiate(born, [energy, x, y, np.sqrt(energy**2 - pt**2)])
        z = 1 - energy / p[:, 0, 0]
        kernel = G2 * SPLITTINGS[splitting](z) / (z * dot(p[:, 0], p[:, -1]))
        ratios.append(mb.tree(process, (*initial, *outgoing, extra), p) / kernel)
    expected = mb.tree(process, (*born_initial, *outgoing), born)
    np.testing.assert_allclose(np.mean(ratios, axis=0), expected, rtol=1e-4)


def on_shell(mass, *momentum):
    return np.array([np.sqrt(mass**2 + np.sum(np.square(momentum))), *momentum])


def decay_along_z(top, side):
    size = (M_TOP**2 - M_W**2) / (2 * M_TOP)
    pair = np.array([on_shell(0, 0, 0, side * size), on_shell(M_W, 0, 0, -side * size)])
    return boost(pair, top)


ALONG_AXES = [
    ("bbyy", 21, [[50, 50, 0, 0], [50, -50, 0, 0], [40, 0, 0, 40], [40, 0, 0, -40]]),
    ("bbyy", 2, [[50, 0, 0, 50], [30, 0, 0, -30], [40, 0, 40, 0], [40, 0, -40, 0]]),
    ("hbb", 2, [on_shell(M_HIGGS, 0, 0, 0), [50, 0, 0, -50], [50, 0, 0, 50]]),
    ("zh", 1, [[50, 0, 0, -50], [40, 0, 0, 40], on_shell(M_HIGGS, 0, 0, 10)]),
    ("tth", 21, [on_shell(M_TOP, 0, 0, 0), on_shell(M_TOP, 0, 0, -70), on_shell(M_HIGGS, 0, 0, 9)]),
    (
        "tth_decayed",
        21,
        [
            *decay_along_z(on_shell(M_TOP, 0, 0, 0), -1),
            *decay_along_z(on_shell(M_TOP, 70, 0, 0), 1),
            on_shell(M_HIGGS, -70, 0, 0),
        ],
    ),
]


@pytest.mark.parametrize(("process", "parton", "outgoing"), ALONG_AXES)
def test_momenta_along_the_axes(process, parton, outgoing):
    p = with_beams(np.array(outgoing, dtype=float))
    pdg = (parton, 21 if parton == 21 else -parton, *PROCESSES[process].outgoing)
    tilted = np.concatenate([p[:2], rotate(p[2:], Rotation.from_rotvec([1e-8, 2e-8, 0]))])
    result = mb.tree(process, pdg, p)
    assert result > 0
    assert result == pytest.approx(mb.tree(process, pdg, tilted), rel=1e-6, abs=0)


def test_zh_from_two_gluons_vanishes():
    assert not mb.tree("zh", (21, 21, 5, -5, 25), born_points("zh")).any()


@pytest.mark.parametrize(
    ("table", "power"),
    [("bbyy_gg", 2), ("tth_gg_g", 3), ("tth_decayed_uux", 2), ("hbb_gu_u", 5), ("zh_uux", 0)],
)
def test_alpha_s_for_each_point(table, power):
    process, pdg, p, expected = load(f"madgraph_{table}")
    alpha_s = np.linspace(0.09, 0.2, len(p))
    np.testing.assert_allclose(
        mb.tree(process, pdg, p, alpha_s), expected * (alpha_s / 0.118) ** power, rtol=1e-10
    )


@pytest.mark.parametrize("table", ["bbyy_gu_u", "tth_decayed_gg", "zh_uux"])
def test_a_nan_harms_no_other_point(table):
    process, pdg, p, _ = load(f"madgraph_{table}")
    clean = mb.tree(process, pdg, p)
    for leg in range(len(pdg)):
        spoiled = p.copy()
        spoiled[2, leg, 1] = np.nan
        result = mb.tree(process, pdg, spoiled)
        np.testing.assert_array_equal(result, np.where(np.arange(len(p)) == 2, np.nan, clean))


def test_shapes():
    process, pdg, p, _ = load("madgraph_hbb_gg")
    flat = mb.tree(process, pdg, p)
    many = mb.tree(process, pdg, np.broadcast_to(p, (13, *p.shape)))
    np.testing.assert_array_equal(many, np.broadcast_to(flat, (13, len(p))))
    assert mb.tree(process, pdg, p[3].tolist()) == flat[3]
    assert mb.tree(process, pdg, p[3]).shape == ()
    assert mb.tree(process, pdg, p[:0]).shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"process": "ttH"}, "Did you mean 'tth'"),
        ({"pdg": 21}, "pdg is 21; pass one integer"),
        ({"pdg": (21, 21, 6.5, -6, 25)}, "pass one integer"),
        ({"pdg": (21, 21, 6, 6, 25)}, r"no channel of tth.*\(6, -6, 25\)"),
        ({"pdg": (21, 21, 6, -6, 25, 21, 21)}, "at most one more parton"),
        ({"pdg": (5, -5, 6, -6, 25)}, "incoming parton 5; use a gluon"),
        ({"pdg": (21, 21, 6, -6, 25, 22)}, "extra parton 22"),
        ({"pdg": (2, -4, 6, -6, 25)}, "does not conserve flavour"),
        ({"pdg": (21, 2, 6, -6, 25)}, "does not conserve flavour"),
        ({"pdg": (21, 2, 6, -6, 25, -2)}, "does not conserve flavour"),
        ({"pdg": (2, -2, 6, -6, 25, 1)}, "does not conserve flavour"),
        ({"pdg": (21, 21, 6, -6, 25, 21)}, r"needs \(\.\.\., 6, 4\)"),
        ({"pdg": (21, 21, 25, 6, -6)}, "off shell: its mass is 173 GeV and must be 125"),
        ({"alpha_s": -0.1}, "alpha_s is -0.1"),
        ({"alpha_s": [0.1, 0.2]}, r"alpha_s has shape \(2,\)"),
    ],
)
def test_bad_input(change, message):
    process, pdg, p, _ = load("madgraph_tth_gg")
    with pytest.raises(mb.InputError, match=message):
        mb.tree(**{"process": process, "pdg": pdg, "p": p, **change})


def test_tops_must_be_on_shell():
    process, _, p, _ = load("madgraph_tth_decayed_gg")
    with pytest.raises(mb.InputError, match=r"p\[0, 4\] \+ p\[0, 3\] has the mass .* 173 GeV"):
        mb.tree(process, (21, 21, -5, 24, 5, -24, 25), p)
