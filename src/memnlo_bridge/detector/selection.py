"""The cuts on measured events."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from memnlo_bridge.core.arrays import Floats, Mask
from memnlo_bridge.core.kinematics import delta_r2, eta, mass, pt
from memnlo_bridge.core.settings import Section, number, pair, setting


@dataclass(frozen=True)
class Selection(Section):
    """Cuts on the four measured objects, in GeV."""

    photon_pt: tuple[float, float] = setting((35.0, 25.0), pair(rising=False))
    bjet_pt: float = setting(30.0, number())
    eta_max: float = setting(2.5, number(above=0))
    delta_r: float = setting(0.4, number())
    m_yy: tuple[float, float] = setting((120.0, 130.0), pair(rising=True))
    m_bb: tuple[float, float] = setting((70.0, 180.0), pair(rising=True))


def cuts(objects: Floats, selection: Selection) -> dict[str, Mask]:
    """Which measured events pass each cut."""
    transverse = pt(objects)
    separations = [
        delta_r2(objects[..., i, :], objects[..., j, :]) for i, j in combinations(range(4), 2)
    ]
    m_yy, m_bb = (mass(objects[..., i, :] + objects[..., i + 1, :]) for i in (0, 2))
    return {
        "photon pT": np.all(transverse[..., :2] > selection.photon_pt, axis=-1),
        "b-jet pT": np.all(transverse[..., 2:] > selection.bjet_pt, axis=-1),
        "eta": np.all(np.abs(eta(objects)) < selection.eta_max, axis=-1),
        "Delta R": np.min(separations, axis=0) > selection.delta_r**2,
        "m_yy": (selection.m_yy[0] < m_yy) & (m_yy < selection.m_yy[1]),
        "m_bb": (selection.m_bb[0] < m_bb) & (m_bb < selection.m_bb[1]),
    }


def selected(objects: Floats, selection: Selection) -> Mask:
    return np.all(list(cuts(objects, selection).values()), axis=0)
