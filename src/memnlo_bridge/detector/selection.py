"""The cuts on measured events."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.constants import M_HIGGS
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.kinematics import delta_r2, eta, mass, pt
from memnlo_bridge.core.settings import Section, choice, number, optional, pair, setting


def _open_range(value: object, name: str) -> tuple[float, float]:
    """[low, high], where high may be inf, with or without quotes."""
    if isinstance(value, list | tuple | np.ndarray) and len(value) == 2:
        low, high = value
        if str(high).strip().lower() == "inf":
            return number()(low, name), math.inf
    return pair(rising=True)(value, name)


def _fractions(value: object, name: str) -> tuple[float, float]:
    leading, subleading = pair(rising=False)(value, name)
    if leading > 5:
        raise InputError(f"Card key {name} is {value!r}; give fractions, such as [0.35, 0.25].")
    return leading, subleading


@dataclass(frozen=True)
class Selection(Section):
    """Cuts on the four measured objects, in GeV."""

    photon_pt: tuple[float, float] = setting((35.0, 25.0), pair(rising=False))
    """The least pT of the leading and of the subleading photon, in GeV."""
    bjet_pt: float = setting(30.0, number())
    """The least pT of each b-jet, in GeV."""
    eta_max: float = setting(2.5, number(above=0))
    """The largest abs(eta) of all four objects."""
    delta_r: float = setting(0.4, number())
    """The least Delta R between any two of them."""
    m_yy: tuple[float, float] = setting((120.0, 130.0), pair(rising=True))
    """The window on the photons' mass, in GeV."""
    m_bb: tuple[float, float] = setting((70.0, 180.0), pair(rising=True))
    """The window on the b-jets' mass, in GeV."""
    photon_pt_over_m_yy: tuple[float, float] | None = setting(None, optional(_fractions))
    """The least pT of the leading and of the subleading photon, as fractions of m_yy."""
    m_hh: tuple[float, float] | None = setting(None, optional(_open_range))
    """On m_bbyy - m_bb - m_yy + 250 GeV. The upper end may be inf."""
    jets: str = setting("massless", choice(("massless", "measured")))
    """Whether the cuts see a jet as a weight does, its energy along its direction, or whole."""

    def to_dict(self) -> dict[str, Any]:
        """JSON has no infinity, so that an open end is the text "inf"."""
        keys = super().to_dict()
        if self.m_hh and math.isinf(self.m_hh[1]):
            keys["m_hh"] = (self.m_hh[0], "inf")
        return keys


def cuts(objects: Floats, selection: Selection) -> dict[str, Mask]:
    """Which measured events pass each cut."""
    transverse = pt(objects)
    separations = [
        delta_r2(objects[..., i, :], objects[..., j, :]) for i, j in combinations(range(4), 2)
    ]
    photons, bjets = (objects[..., i, :] + objects[..., i + 1, :] for i in (0, 2))
    m_yy, m_bb = mass(photons), mass(bjets)
    passed = {
        "photon pT": np.all(transverse[..., :2] > selection.photon_pt, axis=-1),
        "b-jet pT": np.all(transverse[..., 2:] > selection.bjet_pt, axis=-1),
        "eta": np.all(np.abs(eta(objects)) < selection.eta_max, axis=-1),
        "Delta R": np.min(separations, axis=0) > selection.delta_r**2,
        "m_yy": (selection.m_yy[0] < m_yy) & (m_yy < selection.m_yy[1]),
        "m_bb": (selection.m_bb[0] < m_bb) & (m_bb < selection.m_bb[1]),
    }
    if selection.photon_pt_over_m_yy:
        least = m_yy[..., None] * selection.photon_pt_over_m_yy
        passed["photon pT / m_yy"] = np.all(transverse[..., :2] > least, axis=-1)
    if selection.m_hh:
        m_hh = mass(photons + bjets) - m_yy - m_bb + 2 * M_HIGGS
        passed["m_HH"] = (selection.m_hh[0] < m_hh) & (m_hh < selection.m_hh[1])
    return passed


def selected(objects: Floats, selection: Selection) -> Mask:
    return np.all(list(cuts(objects, selection).values()), axis=0)
