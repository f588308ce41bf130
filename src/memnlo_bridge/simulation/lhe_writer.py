"""Write Les Houches event files (Alwall et al., hep-ph/0609017)."""

import gzip
import json
from collections.abc import Iterable
from importlib.metadata import version
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.constants import FB_PER_PB, GLUON
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import replacing
from memnlo_bridge.core.kinematics import mass, pt
from memnlo_bridge.core.randomness import Keys, uniform
from memnlo_bridge.method.processes.base import Flavours, Term
from memnlo_bridge.theory.pdf.lhagrid import COLUMNS


class Header(NamedTuple):
    description: str
    card: Card
    cross_section: float
    """In fb, with the branching ratios."""
    error: float


def write_lhe(path: Path, header: Header, events: Iterable[str]) -> None:
    energy = header.card.sqrt_s / 2
    with (
        replacing(path) as draft,
        (gzip.open if path.suffix == ".gz" else open)(draft, "wt") as file,
    ):
        file.write(
            '<LesHouchesEvents version="3.0">\n<header>\n'
            f'<memnlo_bridge version="{version("memnlo_bridge")}">\n'
            f"{escape(header.description)}\n"
            "Each event has one valid colour flow, not drawn by its amplitude.\n"
            f"{escape(json.dumps(header.card.to_dict()))}\n</memnlo_bridge>\n</header>\n<init>\n"
            f"2212 2212 {energy:.8e} {energy:.8e} -1 -1 -1 -1 -4 1\n"
            f"{header.cross_section / FB_PER_PB:.8e} {header.error / FB_PER_PB:.8e} 1.0 1\n"
            "</init>\n"
        )
        file.writelines(events)
        file.write("</LesHouchesEvents>\n")


def flavours_of(term: Term, p: Floats) -> Flavours:
    """What gives the incoming flavours of a term, if it can be written with these momenta."""
    flavours = term.flavours or getattr(term.density.exact, "flavours", None)
    legs = 6 + len(term.layout.unseen) + term.radiates
    if flavours is None or p.shape[1] != legs:
        raise InputError(
            "For an LHE file a term needs `flavours` or a density from `compose.hadronic`, and "
            f"its `layout` and `radiates` must name all {p.shape[1]} legs; they name {legs}."
        )
    return flavours


def event_text(term: Term, p: Floats, shares: Floats, weight: float, card: Card, key: Keys) -> str:
    """One event, with its flavours drawn by `shares` and a weight in fb.

    Its scale is the pT below which a shower may radiate: the parton's, or else the cut.
    """
    u = uniform(key, 4)
    running = np.cumsum(np.abs(shares))
    swap, first, second = np.unravel_index(
        np.searchsorted(running, u[0] * running[-1]), shares.shape
    )
    beams = [COLUMNS[first], COLUMNS[second]]
    pdg = [*beams, 22, 22, 5, -5, *term.layout.unseen]
    if swap:
        p = p[[0, 1, 2, 3, 5, 4, *range(len(pdg) - 1, 5, -1), *range(len(pdg), len(p))]]
    if term.radiates:
        pdg.append(sum(beams) - GLUON if beams.count(GLUON) == 1 else GLUON)
    # Some mappings fix the overall azimuth.
    cos, sin = np.cos(2 * np.pi * u[1]), np.sin(2 * np.pi * u[1])
    p = np.column_stack(
        [p[:, 0], cos * p[:, 1] - sin * p[:, 2], sin * p[:, 1] + cos * p[:, 2], p[:, 3]]
    )

    resonances = term.layout.resonances
    colours = _colours(pdg, any(legs == (4, 5) for _, legs in resonances), u[2:])
    mothers = {leg: 3 + index for index, (_, legs) in enumerate(resonances) for leg in legs}
    lines = [_line(pdg[leg], -1, (0, 0), colours[leg], p[leg]) for leg in (0, 1)]
    for code, (a, b) in resonances:
        colour = colours[a] if abs(code) == 6 else [0, 0]
        lines.append(_line(code, 2, (1, 2), colour, p[a] + p[b]))
    for leg in range(2, len(pdg)):
        mother = (mothers[leg],) * 2 if leg in mothers else (1, 2)
        lines.append(_line(pdg[leg], 1, mother, colours[leg], p[leg]))
    scale = float(pt(p[-1])) if term.radiates else card.pt_cut
    first_line = f"{len(lines)} 1 {weight / FB_PER_PB:.8e} {scale:.8e} -1 -1\n"
    return "".join(["<event>\n", first_line, *lines, "</event>\n"])


def _line(pdg: int, status: int, mothers: tuple[int, ...], colour: list[int], p: Floats) -> str:
    size = float(mass(p)) if status == 2 or abs(pdg) in (6, 23, 24, 25) else 0.0
    numbers = " ".join(f"{value:+.11e}" for value in (*p[1:], p[0], size))
    labels = " ".join(f"{label:3d}" for label in (pdg, status, *mothers, *colour))
    return f"{labels} {numbers} 0 9\n"


def _colours(pdg: list[int], singlet_pair: bool, u: Floats) -> list[list[int]]:
    """Each leg's colour and anticolour, as strings from a quark through gluons to an antiquark."""
    # An incoming quark counts as an outgoing antiquark.
    crossed = [-code if leg < 2 else code for leg, code in enumerate(pdg)]
    gluons = [leg for leg, code in enumerate(pdg) if code == GLUON]
    gluons = gluons[::-1] if u[0] < 0.5 else gluons
    light = sorted(
        (leg for leg, code in enumerate(pdg) if abs(code) <= 5 and leg not in (4, 5)),
        key=lambda leg: -crossed[leg],
    )
    if singlet_pair:
        strings = [[4, 5], [light[0], *gluons, light[1]] if light else [*gluons, gluons[0]]]
    elif light:
        early, late = (gluons, []) if u[1] < 0.5 else ([], gluons)
        strings = [[4, *early, light[1]], [light[0], *late, 5]]
    else:
        strings = [[4, *gluons, 5]]
    colours, tags = [[0, 0] for _ in pdg], count(501)
    for string in strings:
        for start, end in pairwise(string):
            colours[start][start < 2] = colours[end][end >= 2] = next(tags)
    return colours
