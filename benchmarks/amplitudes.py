"""CPU time of the HH amplitudes on one core, all three coefficients of kappa_lambda at once.

    python benchmarks/amplitudes.py [--powheg LIBRARY RUN_DIRECTORY]

The points are generated `nlo` events, as a weight meets them. With --powheg, ggHH is timed on the
same points by the wall clock, since it runs in other processes; its time is for one kappa_lambda.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.cli.options import add_backend, backend_of
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.method.integrators.warp import trained
from memnlo_bridge.method.processes import hypothesis

# POWHEG ggHH's top loop in microseconds: one core of an AMD EPYC, gfortran 12 -O2.
POWHEG = {"gg -> HH": 142.0, "gg -> HHg": 32000.0, "qg -> HHq": 570.0}
POWHEG_POINTS = {"gg -> HH": 2000, "gg -> HHg": 40, "qg -> HHq": 500}


def points(radiates: bool) -> Floats:
    term = hypothesis("hh", "nlo", mb.Card()).terms[radiates]
    warp = trained(term.regions[0], term.density, np.uint64(0))
    with np.errstate(all="ignore"):
        p, weight = warp(np.empty(0), np.random.default_rng(0).random((20000, warp.dimensions)))
    p = p[weight > 0]
    return np.concatenate([p[:, :2], p[:, 2:6:2] + p[:, 3:6:2], p[:, 6:]], axis=1)


def microseconds(call: Callable[[], Floats], clock: Callable[[], float]) -> float:
    times = []
    for _ in range(3):
        start = clock()
        count = len(call())
        times.append((clock() - start) / count)
    return 1e6 * min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_backend(parser)
    backend = backend_of(parser.parse_args())
    born, real = points(False), points(True)
    calls = {
        "gg -> HH": (mb.born, born),
        "gg -> HHg": (mb.real, real),
        "qg -> HHq": (partial(mb.real, initial=(2, 21)), real),
    }
    print(f"{'':12}{'ours, us':>10}{'POWHEG, us':>12}{'ratio':>8}")
    for name, (amplitude, p) in calls.items():
        ours, theirs = microseconds(partial(amplitude, p), time.process_time), POWHEG[name]
        if backend:
            # The back end evaluates three couplings.
            call = partial(amplitude, p[: POWHEG_POINTS[name]], backend=backend)
            theirs = microseconds(call, time.perf_counter) / 3
        print(f"{name:12}{ours:10.2f}{theirs:12.0f}{theirs / ours:8.0f}")
    if not backend:
        print("POWHEG's times are quoted, not measured in this run.")


if __name__ == "__main__":
    main()
