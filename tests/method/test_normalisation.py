"""Each weight, integrated over the measured events that pass the selection, is its sigma_obs.

The two sides share the densities and nothing else: one goes from measured events to partons
through the weight's blocks, and the other from partons through the simulated detector.
"""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import logit

import memnlo_bridge as mb
from memnlo_bridge.core.constants import M_HIGGS, M_Z, WIDTH_Z
from memnlo_bridge.core.kinematics import from_rapidity, pt
from memnlo_bridge.core.phase_space import stacked, two_body
from memnlo_bridge.core.polynomial import Polynomial
from memnlo_bridge.core.randomness import derive
from memnlo_bridge.detector.measurement import in_falling_pt
from memnlo_bridge.detector.selection import selected
from memnlo_bridge.method.blocks import PER_PARTICLE, Solutions
from memnlo_bridge.method.blocks.block_n import between
from memnlo_bridge.method.blocks.decays import falling
from memnlo_bridge.method.integrators import warp
from memnlo_bridge.method.integrators.integrand import Goal, Integrand
from memnlo_bridge.method.integrators.qmc import integrate
from memnlo_bridge.method.integrators.warp import trained
from memnlo_bridge.method.processes import hypothesis

CARD = mb.Card()
CUTS = CARD.selection
B_PAIRS = {"hh": (M_HIGGS, 0.0), "zh": (M_Z, WIDTH_Z)}
"""The mass and the width of what decays to the b quarks."""


def cauchy(u, centre, width, window):
    low, high = (np.arctan((end - centre) / width) for end in window)
    slope = np.tan(low + (high - low) * u)
    return centre + width * slope, (high - low) * width * (1 + slope**2)


def outer(a):
    return a[:, :, None] * a[:, None, :]


def pair(u, px, py, mass):
    """Two massless particles, and their phase space per d^2pT dm. Dimension 3."""
    y, per_y = between(u[:, 0], -CUTS.eta_max, CUTS.eta_max)
    s, total = mass**2, from_rapidity(px, py, y, mass**2)
    # They are alike, so the first takes the forward half of the sphere.
    *particles, volume = two_body(u[:, 1:] * [0.5, 1], total, s, 0.0, 0.0)
    return stacked(*particles), PER_PARTICLE * per_y * volume * mass / (2 * np.pi)


def expected_imbalance(u, jets):
    """A pT imbalance such as the response gives to balanced objects, and its Jacobian.

    Also each jet's likely relative error, given that imbalance, and the spread that is left in the
    logarithm of their mass.
    """
    errors = jets[..., 1:3] * (CARD.response.bjet.width(jets[..., 0]) / jets[..., 0])[..., None]
    photons = 0.8**2 * np.eye(2) + outer(0.012 * jets[..., 1:3].sum(axis=1))
    root = np.linalg.cholesky(outer(errors[:, 0]) + outer(errors[:, 1]) + photons)
    z, per_z = 0.75 * logit(u), 0.75 / (u * (1 - u))
    relative = pt(np.pad(errors, ((0, 0), (0, 0), (1, 1)))) / pt(jets)
    pulls = np.linalg.solve(root, errors.swapaxes(1, 2)) * relative[:, None]
    left = (relative**2).sum(axis=1) - (pulls.sum(axis=2) ** 2).sum(axis=1)
    jacobian = root[:, 0, 0] * root[:, 1, 1] * per_z.prod(axis=1)
    shift = np.einsum("ni,nij->nj", z, pulls)
    return np.einsum("nij,nj->ni", root, z), jacobian, shift, np.sqrt(np.abs(left)) / 2


def all_events(u, process, radiates):
    """Every selected event once, with prod(dE dOmega) / du. Dimension 11.

    The jets are drawn at a nominal mass and then scaled together, so that their mass can follow
    the imbalance: without radiation, a resonance's weight lies in a thin sheet of the two.
    """
    nominal, width = B_PAIRS.get(process, (100.0, None))
    size, per_size = falling(u[:, 0], 150.0, 6000.0)
    jets, volume = pair(u[:, 1:4], size - 150, 0 * size, np.full(len(u), nominal))
    volume *= 2 * np.pi * (size - 150) * per_size
    if radiates or process == "tth":
        typical = 150.0 if process == "tth" else 30.0
        size, per_size = falling(u[:, 4], typical, 6000.0)
        angle = 2 * np.pi * u[:, 5]
        rest = (size - typical)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        per_rest, centre, spread = 2 * np.pi * (size - typical) * per_size, nominal, 0.15
    else:
        rest, per_rest, shift, spread = expected_imbalance(u[:, 4:6], jets)
        centre = nominal * np.exp(shift.mean(axis=1))
        spread = spread + 0.01 + (width or 0) / nominal / 2
    m_bb, per_m_bb = cauchy(u[:, 6], centre, nominal * (1 if width is None else spread), CUTS.m_bb)
    jets *= (m_bb / nominal)[:, None, None]
    recoil = rest if process == "tth" else rest - jets[..., 1:3].sum(axis=1)
    m_yy, per_m_yy = cauchy(u[:, 7], M_HIGGS, 50.0 if process == "bbyy" else 2.0, CUTS.m_yy)
    photons, per_photons = pair(u[:, 8:], *recoil.T, m_yy)
    events = in_falling_pt(np.concatenate([photons, jets], axis=1))
    volume *= (m_bb / nominal) ** 3 * per_m_bb * per_rest * per_photons * per_m_yy
    return events, volume / (PER_PARTICLE**4 * events[..., 0].prod(axis=-1))


@dataclass
class AllEvents:
    """Measured events from the first 11 variables, then a term's mapping for each."""

    process: str
    term: object

    @property
    def dimensions(self):
        return 12 + self.term.given_event.dimensions

    def __call__(self, u):
        shape, u = u.shape[:-1], u.reshape(-1, u.shape[-1])
        events, volume = all_events(u[:, :11], self.process, self.term.radiates)
        live = np.flatnonzero((volume > 0) & selected(events, CUTS))
        p, weight = self.term.given_event(events[live], u[live, None, 12:])
        # One of the solutions is drawn by its weight, and stands for all.
        running = np.cumsum(weight[..., 0], axis=0)
        shares = running / np.where(running[-1] > 0, running[-1], 1)
        drawn = np.minimum((shares <= u[live, 11]).sum(axis=0), len(p) - 1)
        points, weights = np.zeros((len(u), *p.shape[-2:])), np.zeros(len(u))
        points[live], weights[live] = p[drawn, np.arange(len(live)), 0], running[-1] * volume[live]
        return Solutions(points.reshape(*shape, *p.shape[-2:]), weights.reshape(shape))


def integral_of_the_weight(process, order, rel_tol):
    model, key = hypothesis(process, order, CARD), derive(np.uint64(1), np.arange(1))
    integrands = [
        Integrand(trained(AllEvents(process, term), term.density, key[0]), term.density)
        for term in model.terms
    ]
    found = integrate(integrands, np.zeros((1, 0)), key, Goal(rel_tol, (1.0,), 4096, 2**20))
    return Polynomial(
        found.coefficients[0] * model.assignments, found.covariance[0] * model.assignments**2
    )


@pytest.mark.parametrize("quick", [True, pytest.param(False, marks=pytest.mark.precise)])
@pytest.mark.parametrize("order", ["lo", "nlo"])
@pytest.mark.parametrize("process", ["hh", "tth", "bbyy", "hbb", "zh"])
def test_weights_integrate_to_the_fiducial_cross_section(process, order, quick, monkeypatch):
    """Within three errors, which come to at most 4%, or 1.7% in the precise version.

    The three dearest integrals are allowed twice that.
    """
    dear = process == "bbyy" or (process, order) == ("tth", "nlo")
    monkeypatch.setattr(warp, "POINTS", 2**13)
    precision = (0.012 if quick else 0.005) * (2 if dear else 1)
    sigma = mb.cross_section(process, order, CARD, fiducial=True, rel_tol=precision / 2)
    integral = integral_of_the_weight(process, order, precision)
    error = np.hypot(sigma.error_at(1), integral.error_at(1))
    assert error < 1.11 * precision * sigma.at(1)
    assert abs(integral.at(1) - sigma.at(1)) < 3 * error
