"""Each event's integrand as a distribution in the parton's p_z, at three stages of completeness."""

from typing import NamedTuple

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.kinematics import mass
from memnlo_bridge.core.polynomial import evaluate
from memnlo_bridge.core.randomness import Keys, derive, keys_of
from memnlo_bridge.method.blocks.block_n import block_n
from memnlo_bridge.method.integrators.sobol import scrambled_sobol
from memnlo_bridge.method.processes.base import Hypothesis, Term, fractions
from memnlo_bridge.method.processes.hh import AMPLITUDE_TOLERANCE
from memnlo_bridge.method.processes.radiation_model import luminosities
from memnlo_bridge.theory.amplitudes.channels import Channel
from memnlo_bridge.theory.amplitudes.schemes import Scheme
from memnlo_bridge.theory.pdf import load_pdf

STAGES = {
    "matrix_element": "Real matrix element",
    "with_pdfs": "Real matrix element x PDFs",
    "full": "Full integrand",
}
POINTS = 32
"""Of each event, in each of two independent halves."""
CROWDING = 4
"""Near each end of p_z, its variable goes as this power of a uniform number."""


class Profiles(NamedTuple):
    """Integrals over all other variables. The first two axes are the events and the halves."""

    binned: Floats
    """Shape (events, 2, stages, bins)."""
    squared: Floats
    """Shape (events, 2, stages): the integral with a factor p_z^2."""
    quiet: Floats
    """Shape (events,): the term without radiation, in the units of the full integrand."""


class _Points(NamedTuple):
    """The points of a term that have a weight."""

    p: Floats
    measure: Floats
    value: Floats
    """The measure times the term's density."""
    owner: Ints
    """2 x the event's row + the half."""


def profiles(
    model: Hypothesis, card: Card, kappa: float, seed: int, events: Floats, edges: Floats
) -> Profiles:
    """The last stage is the weight's own integrand, and the others use its points.

    They leave out Block N's Jacobian, the flux, alpha_s and the resummation. They keep the measure
    of the four energies, with the transfer functions: nothing else holds those near the event.
    """
    n, bins, keys = len(events), len(edges) - 1, keys_of(events, seed)
    quiet, (p, measure, value, owner) = (
        _points(term, events, derive(keys, i), kappa)
        for i, term in enumerate(sorted(model.terms, key=lambda term: term.radiates))
    )
    pz = p[:, -1, 3]
    plain = measure / block_n(p[:, 2:-1].sum(axis=1), pz)[1]
    stages = [*(plain * factor for factor in _matrix_elements(p, card, kappa)), value]
    cell = owner * bins + np.searchsorted(edges[1:-1], pz)
    return Profiles(
        np.stack([np.bincount(cell, f, 2 * n * bins).reshape(n, 2, bins) for f in stages], axis=2),
        np.stack([np.bincount(owner, f * pz**2, 2 * n).reshape(n, 2) for f in stages], axis=2),
        np.bincount(quiet.owner // 2, quiet.value, n).astype(float),
    )


def _points(term: Term, events: Floats, keys: Keys, kappa: float) -> _Points:
    dimensions = term.given_event.dimensions
    count = POINTS if dimensions else 1
    u = scrambled_sobol(derive(keys[:, None], np.arange(2)), 0, count, dimensions)
    u = u.reshape(len(events), 2 * count, dimensions)
    # Without PDFs, nearly all of the integral lies at the ends of p_z, the first variable.
    low, high = u[..., :1] ** CROWDING, (1 - u[..., :1]) ** CROWDING
    stretch = CROWDING * (u[..., :1] * (1 - u[..., :1])) ** (CROWDING - 1) / (low + high) ** 2
    u[..., :1] = low / (low + high)
    with np.errstate(all="ignore"):
        p, weight = term.given_event(events, u)
        weight = weight * stretch.prod(axis=-1)
    live = weight > 0
    solution, event, point = np.nonzero(live)
    p, measure = p[live], weight[live] / (2 * count)
    draws = derive(keys[event], 2 + point + 2 * count * solution)
    monomials = term.density.basis.monomials(kappa)
    density = (
        term.density.basis.evaluate(term.density.exact(p, draws), monomials) if len(p) else 0.0
    )
    return _Points(p, measure, measure * density, 2 * event + point // count)


def _matrix_elements(p: Floats, card: Card, kappa: float) -> tuple[Floats, Floats]:
    """That of g g -> H H g, and the sum over channels with f(x1) f(x2)."""
    bosons = p[:, 2] + p[:, 3], p[:, 4] + p[:, 5]
    legs = np.stack([p[:, 0], p[:, 1], *bosons, p[:, -1]], axis=1)
    scheme = Scheme.of(card.top_mass_scheme, None)
    channels = evaluate(scheme.real_channels(legs, AMPLITUDE_TOLERANCE), kappa)
    x, mu_f = fractions(p, card.sqrt_s), card.scales.mu_f * mass(bosons[0] + bosons[1]) / 2
    beams = luminosities(np.maximum(load_pdf(card.pdf).densities(x, mu_f), 0) / x[..., None])
    return channels[:, Channel.GG], np.sum([f * channels[:, c] for c, f in beams.items()], axis=0)
