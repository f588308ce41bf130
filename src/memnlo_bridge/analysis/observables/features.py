"""The variables of an event that the networks and the fitted densities see."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.constants import M_HIGGS, M_TOP, M_W
from memnlo_bridge.core.kinematics import delta_phi, delta_r2, dot, mass, pt, rapidity

from .seen import JETS, Seen

FAR = 3.0
"""Stands for a distance to what is not there."""
TILTED = ("recoil", "m_bb", "m_hh", "apart_bb", "pt_yy", "pt_bb", "pt_b2", "pt_y2", "turn", "near")
GIVEN = ("recoil", "m_hh", "m_bb", "pt_yy", "pt_bb", "apart_bb", "off_peak")
REST = ("jets", "ht", "met", "topness", "apart_jet", "m_bbj", "width", "correction")


class Inputs(NamedTuple):
    objects: Floats
    """Corrected, and with the photons at the Higgs mass."""
    features: Floats
    """All variables, of shape (n, variables)."""
    given: Floats
    rest: Floats
    """Those of `GIVEN`, and the extra columns followed by those of `REST`."""
    weights: Floats
    """Shape (n, hypotheses), or (n, 0) without matrix elements."""

    @classmethod
    def of(cls, seen: Seen, objects: Floats, widths: Floats, weights: Floats) -> "Inputs":
        """`widths` (n, 2) are the b-jets' relative resolutions."""
        named = _of_objects(objects) | _of_jets(seen, objects, widths)
        named |= _of_recoil(seen, objects) | _of_tops(seen.jets, objects)
        return cls(
            objects,
            np.column_stack([*named.values(), seen.columns]),
            np.column_stack([named[name] for name in GIVEN]),
            np.column_stack([seen.columns, *(named[name] for name in REST)]),
            weights,
        )

    @classmethod
    def joined(cls, parts: Sequence["Inputs"]) -> "Inputs":
        return cls(*(np.concatenate(one) for one in zip(*parts, strict=True)))

    def where(self, rows: Mask) -> "Inputs":
        return Inputs(*(one[rows] for one in self))


def pair_mass(objects: Floats) -> Floats:
    """m_HH of objects whose photons are at the Higgs mass, with the b-jets rescaled to it too."""
    yy, bb = objects[:, 0] + objects[:, 1], objects[:, 2] + objects[:, 3]
    return mass(yy + bb * (M_HIGGS / mass(bb))[:, None])


def tilted_variables(objects: Floats) -> Floats:
    """Those in which the weights differ most from showered samples."""
    named = _of_objects(objects)
    return np.column_stack([named[name] for name in TILTED])


def _of_objects(objects: Floats) -> dict[str, Floats]:
    y1, y2, b1, b2 = four = objects.swapaxes(0, 1)
    yy, bb = y1 + y2, b1 + b2
    six = dict(zip(("y1", "y2", "b1", "b2", "yy", "bb"), (*four, yy, bb), strict=True))
    mixed = np.sqrt([delta_r2(y, b) for y in (y1, y2) for b in (b1, b2)])
    return {
        "m_hh": np.log(np.maximum(pair_mass(objects) - 2 * M_HIGGS, 0) + 30),
        "m_bb": mass(bb),
        "off_peak": np.abs(mass(bb) - M_HIGGS),
        "recoil": np.log(pt(yy + bb) + 10),
        **{f"pt_{name}": np.log(pt(p) + 20) for name, p in six.items()},
        **{f"y_{name}": np.abs(rapidity(p)) for name, p in six.items()},
        "gap": np.abs(rapidity(yy) - rapidity(bb)),
        "apart_yy": np.sqrt(delta_r2(y1, y2)),
        "apart_bb": np.sqrt(delta_r2(b1, b2)),
        "near": mixed.min(axis=0),
        "far": mixed.max(axis=0),
        "turn": np.log(np.pi + 0.05 - np.abs(delta_phi(yy, bb))),
        "helicity_yy": _helicity(y1, y2),
        "helicity_bb": _helicity(b1, b2),
    }


def _of_jets(seen: Seen, objects: Floats, widths: Floats) -> dict[str, Floats]:
    """What the response knows of the b-jets."""
    before, after = (mass(p[:, 2] + p[:, 3]) for p in (seen.objects, objects))
    width, slim = np.hypot(*widths.T), mass(objects[:, 2:]) / pt(objects[:, 2:])
    gains = np.log(objects[:, 2:, 0] / seen.objects[:, 2:, 0])
    return {
        "measured_m_bb": before,
        "correction": np.log(after / before),
        "width": np.log(width),
        "pull": np.log(after / M_HIGGS) / width,
        **{f"width_b{i}": np.log(widths[:, i - 1]) for i in (1, 2)},
        **{f"correction_b{i}": gains[:, i - 1] for i in (1, 2)},
        **{f"mass_b{i}": slim[:, i - 1] for i in (1, 2)},
    }


def _of_recoil(seen: Seen, objects: Floats) -> dict[str, Floats]:
    """The other jets and the missing momentum, as what the four objects recoil against."""
    jets, met, bjets = seen.jets, seen.met, objects[:, 2:].swapaxes(0, 1)
    there, total, bb = pt(jets) > 0, jets.sum(axis=1), bjets.sum(axis=0)
    apart = np.where(there, np.sqrt(delta_r2(bjets[:, :, None], jets).min(axis=0)), np.inf)
    nearest, ht = jets[np.arange(len(jets)), apart.argmin(axis=1)], pt(jets).sum(axis=1)
    # Only across the photons' flight is the soft activity known without their energy scale.
    soft = met + total + seen.objects[:, 2:].sum(axis=1)
    across = pt(soft) * np.abs(np.sin(delta_phi(soft, objects[:, 0] + objects[:, 1])))
    sizes = {"ht": ht, "met": pt(met), "seen_recoil": pt(met + total), "soft": 4 * across}
    sizes |= {f"pt_jet{i}": pt(jets[:, i]) for i in range(3)}
    along = {"met": met, "jets": total}
    return {
        "jets": there.sum(axis=1).astype(float),
        **{name: np.log1p(size / 20) for name, size in sizes.items()},
        **{f"{k}_along_bb": np.arcsinh(_along(p, bb) / 25) for k, p in along.items()},
        "met_significance": np.log(pt(met) / np.sqrt(pt(objects).sum(axis=1) + ht) + 0.3),
        "apart_jet": np.minimum(apart.min(axis=1), FAR),
        "m_bbj": np.log(mass(bb + nearest) / mass(bb)),
        **{f"turn_met_b{i}": np.abs(delta_phi(b, met)) for i, b in enumerate(bjets, 1)},
    }


def _of_tops(jets: Floats, objects: Floats) -> dict[str, Floats]:
    """How near the other jets come to a W boson, and with each b-jet to a top quark."""
    there, bjets = pt(jets) > 0, objects[:, 2:].swapaxes(0, 1)[:, :, None]
    first, second = np.triu_indices(JETS, 1)
    w, paired = jets[:, first] + jets[:, second], there[:, second]
    tops = np.where(paired, np.hypot(mass(w) / M_W - 1, mass(w + bjets) / M_TOP - 1), FAR)
    # With one of its W's jets, a b has about this mass.
    halves = np.where(there, np.abs(np.log((mass(bjets + jets) + 1) / 110)), 2).min(axis=-1)
    wness = np.where(paired, np.abs(np.log((mass(w) + 1) / M_W)), 2).min(axis=1)
    forward = np.abs(np.arcsinh(jets[..., 3] / np.where(there, pt(jets), 1)))
    return {
        "topness": np.log(tops.min(axis=(0, 2)) + 0.05),
        "wness": np.log(wness + 0.05),
        **{f"topness_b{i}": np.log(one.min(axis=1) + 0.05) for i, one in enumerate(tops, 1)},
        **{f"half_top_b{i}": np.log(one + 0.1) for i, one in enumerate(halves, 1)},
        "central_jets": np.sum(there & (forward < 2.2), axis=1).astype(float),
        "eta_jet": np.where(there[:, 0], forward[:, 0], 2),
    }


def _along(p: Floats, axis: Floats) -> Floats:
    return pt(p) * np.cos(delta_phi(p, axis))


def _helicity(first: Floats, second: Floats) -> Floats:
    """abs(cos theta) of a decay in its rest frame, to the parent's flight."""
    parent = first + second
    share = dot(first, parent) / dot(parent, parent)
    size = np.linalg.norm(parent[:, 1:], axis=1) + 1e-9
    return np.minimum(np.abs(first[:, 0] - share * parent[:, 0]) / size * 2, 1)
