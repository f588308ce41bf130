"""The Fortran engine. Arrays go in transposed, so that Fortran reads them without a copy."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .core.arrays import Floats

def model_parameters() -> tuple[float, float, float]: ...
def momentum_faults(p: Floats, masses: Sequence[float], tolerance: float) -> NDArray[np.int32]: ...
def hh_born(
    pt2: Floats, pz2: Floats, vector_bits: int = 512, threads: int = 1, rows: int = 3
) -> Floats: ...
def hh_real(
    p: Floats,
    gluons: Sequence[int],
    tolerance: float,
    vector_bits: int = 512,
    threads: int = 1,
    rows: int = 3,
) -> tuple[Floats, NDArray[np.int32]]: ...
def interpolate_pdf(
    x_knots: Floats, q_knots: Floats, table: Floats, floors: Floats, x: Floats, q: Floats
) -> Floats: ...
def interpolate_coupling(q_knots: Floats, table: Floats, q: Floats) -> Floats: ...
def interpolate_box(table: Floats, places: Floats) -> Floats: ...
def cubic_splines(knots: Floats, coefficients: Floats, at: Floats) -> Floats: ...
def sample_tables(
    nodes: Floats, heights: Floats, u: Floats, gaps: Floats
) -> tuple[Floats, Floats]: ...
def proposed_nodes(nodes: Floats, heights: Floats, u: Floats) -> Floats: ...
def merged_nodes(
    nodes: Floats, values: Floats, added: Floats, added_values: Floats
) -> tuple[Floats, Floats]: ...
def recoil_below_cut(rest: Floats, directions: Floats, root: Floats, cut: float) -> Floats: ...
def background_parameters() -> tuple[float, float, float, float]: ...
def tree_terms(
    process: int,
    p: Floats,
    weight: Floats,
    sampled: Sequence[int],
    uniform: Floats,
    rounding: float,
    vector_bits: int = 512,
) -> tuple[Floats, int]: ...
def top_pair(
    u: Floats,
    b: Floats,
    s: Floats,
    boson: Floats,
    parton: Floats,
    limit: float,
    vector_bits: int = 512,
) -> tuple[Floats, Floats]: ...
def three_partons(
    u: Floats,
    photons: Floats,
    sqrt_s: float,
    parton_pt: float,
    b_pt: float,
    b_mass2: Floats,
    b_cone: float,
    apart: float,
    clear: float,
    seen_pt: float,
    seen_mass2: Floats,
    vector_bits: int = 512,
) -> tuple[Floats, Floats]: ...
