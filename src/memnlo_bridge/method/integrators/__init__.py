"""Integration of many integrals at once, each a polynomial in the couplings.

`integrand` says what an integrator takes and gives. `qmc` is the default, with its Sobol points and
its thinning of costly amplitudes; `cuba` drives that library; `warp` adapts the points beforehand.
"""

from collections.abc import Callable, Sequence
from functools import partial

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import require_choice
from memnlo_bridge.core.randomness import Keys

from . import qmc
from .cuba import driver
from .cuba.library import ROUTINES
from .integrand import Estimates, Goal, Integrand

Integrator = Callable[[Sequence[Integrand], Floats, Keys, Goal], Estimates]
"""Gives the sum of the integrals for each event, from random numbers that its key alone decides."""

DEFAULT = "qmc"
INTEGRATORS: dict[str, Integrator] = {
    DEFAULT: qmc.integrate,
    **{routine.lower(): partial(driver.integrate, routine) for routine in ROUTINES},
}


def integrator_named(name: str) -> Integrator:
    require_choice(name, INTEGRATORS, "integrator")
    return INTEGRATORS[name]
