"""Each weight, integrated over the measured events that pass the selection, is its sigma_obs.

The two sides share the densities and nothing else: one goes from measured events to partons
through the weight's blocks, and the other from partons through the simulated detector.
"""

from dataclasses import dataclass

import numpy as np
import pytest

import memnlo_bridge as mb
from memnlo_bridge.card import Gaussian, Response
from memnlo_bridge.core.polynomial import Polynomial
from memnlo_bridge.core.randomness import derive
from memnlo_bridge.detector.measurement import in_falling_pt
from memnlo_bridge.detector.selection import selected
from memnlo_bridge.method.blocks.beams import PER_PARTICLE, Solutions, stacked
from memnlo_bridge.method.blocks.decays import falling
from memnlo_bridge.method.integrators import warp
from memnlo_bridge.method.integrators.integrand import Goal, Integrand
from memnlo_bridge.method.integrators.qmc import integrate
from memnlo_bridge.method.integrators.warp import trained
from memnlo_bridge.method.mappings.open_bottom import OpenBottom
from memnlo_bridge.method.processes import hypothesis


@dataclass
class AllEvents:
    """Measured events from the first 11 variables, then a weight's mapping for each."""

    card: mb.Card
    mapping: object

    @property
    def dimensions(self):
        return 12 + self.mapping.dimensions

    def __call__(self, u):
        shape, u = u.shape[:-1], u.reshape(-1, u.shape[-1])
        # With so sharp a response, these blocks cover the selection and hardly more.
        sharp = Gaussian(constant=1e-6)
        cover = OpenBottom(self.card.updated({"response": Response(sharp, sharp)}), None)
        jets, per_jets = cover.quarks(u[:, :5])
        size, per_size = falling(u[:, 5], 25.0, 3000.0)
        size, phi, pair = size - 25, 2 * np.pi * u[:, 6], jets[0] + jets[1]
        photons, per_photons = cover.photon_pair(
            u[:, 7:11], size * np.cos(phi) - pair[:, 1], size * np.sin(phi)
        )
        events = in_falling_pt(stacked(*photons, *jets))
        # Each event comes up four times, once for each order of its two pairs.
        volume = per_jets * per_photons * 2 * np.pi * size * per_size / 4
        volume /= PER_PARTICLE**4 * events[..., 0].prod(axis=-1)
        live = np.flatnonzero((volume > 0) & selected(events, self.card.selection))
        p, weight = self.mapping(events[live], u[live, None, 12:])
        # One of the solutions is drawn by its weight, and stands for all.
        running = np.cumsum(weight[..., 0], axis=0)
        shares = running / np.where(running[-1] > 0, running[-1], 1)
        drawn = np.minimum((shares <= u[live, 11]).sum(axis=0), len(p) - 1)
        points, weights = np.zeros((len(u), *p.shape[-2:])), np.zeros(len(u))
        points[live], weights[live] = p[drawn, np.arange(len(live)), 0], running[-1] * volume[live]
        return Solutions(points.reshape(*shape, *p.shape[-2:]), weights.reshape(shape))


def integral_of_the_weight(process, order, card, rel_tol):
    model, key = hypothesis(process, order, card), derive(np.uint64(1), np.arange(1))
    integrands = [
        Integrand(trained(AllEvents(card, term.given_event), term.density, key[0]), term.density)
        for term in model.terms
    ]
    found = integrate(integrands, np.zeros((1, 0)), key, Goal(rel_tol, (1.0,), 4096, 2**20))
    return Polynomial(
        found.coefficients[0] * model.assignments, found.covariance[0] * model.assignments**2
    )


@pytest.mark.parametrize("order", ["lo", "nlo"])
@pytest.mark.parametrize("process", ["hh", "tth", "bbyy", "hbb", "zh"])
def test_weights_integrate_to_the_fiducial_cross_section(process, order, monkeypatch):
    monkeypatch.setattr(warp, "POINTS", 2**13)
    card, precision = mb.Card(), 0.04 if process == "bbyy" else 0.025
    sigma = mb.cross_section(process, order, card, fiducial=True, rel_tol=0.6 * precision)
    integral = integral_of_the_weight(process, order, card, precision)
    error = np.hypot(sigma.error_at(1), integral.error_at(1))
    assert error < 1.25 * precision * sigma.at(1)
    assert abs(integral.at(1) - sigma.at(1)) < 3.5 * error
