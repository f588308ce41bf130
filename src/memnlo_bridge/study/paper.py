"""The five ensembles of Tartarin and Stark, arXiv:2602.02303, with the results in their table."""

from typing import NamedTuple

from memnlo_bridge.method.processes import BACKGROUNDS


class Row(NamedTuple):
    backgrounds: tuple[str, ...]
    kappa_mean: float
    kappa_std: float
    sigma_mean: float
    pull_mean: float
    pull_std: float


LUMINOSITY = 300.0
ALONE, ALL = "Signal only", "All backgrounds"
ROWS = {
    ALONE: Row((), 1.037, 0.309, 0.302, 0.123, 1.020),
    "ttH": Row(("tth",), 0.913, 0.441, 0.381, -0.391, 1.422),
    "QCD bbyy": Row(("bbyy",), 1.215, 0.354, 0.345, 0.555, 1.023),
    "Single Higgs": Row(("single_h",), 1.158, 0.478, 0.418, 0.296, 1.044),
    ALL: Row(BACKGROUNDS, 1.144, 0.502, 0.485, -0.185, 1.013),
}
