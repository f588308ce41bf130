"""A fit of any one or two couplings, and the limits on the benchmarks."""

from dataclasses import replace

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.polynomial import STANDARD_MODEL
from memnlo_bridge.inference.contours import Choice, CouplingScan, scan_likelihood
from memnlo_bridge.theory.amplitudes.couplings import BENCHMARKS

from .likelihood import Likelihood
from .measurement import experiments
from .strength import strength_of
from .templates import Templates

NOTE = (
    "Intervals, contours and CLs limits are asymptotic, with all nuisances profiled. Single Higgs "
    "follows kappa_t and c_ggh at leading order, and no branching ratio does."
)


def scanned(
    templates: Templates, luminosity: float, counts: Floats | None, choice: Choice, blind: bool
) -> CouplingScan:
    likelihood = Likelihood(templates, luminosity)
    data = experiments(likelihood, counts, blind)["expected" if blind else "extended"]

    def nll(couplings: dict[str, Floats]) -> Floats:
        points = np.column_stack([couplings[name] for name in STANDARD_MODEL])
        return likelihood.profile(data, points).nll

    title = f"{'Expected' if blind or counts is None else 'Observed'} in {luminosity:g}/fb"
    points = BENCHMARKS if len(templates.basis.couplings) == len(STANDARD_MODEL) else ()
    limits = tuple(strength_of(likelihood, data, [point]).limit for point in points)
    found = scan_likelihood(nll, choice, title, costly=True)
    return replace(found, benchmarks=limits, notes=(NOTE,))
