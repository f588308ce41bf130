"""Cost and agreement of the integrators on one core: python benchmarks/integrators.py

Each weighs the same signal events. A pull is the distance from a run of qmc at a fifth of the
tolerance, in units of the combined error; honest errors give a mean of 0 and a width of 1.
"""

import argparse
import time
from pathlib import Path

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.method.integrators import INTEGRATORS

SAMPLE = Path(__file__).parents[1] / "tests" / "data" / "powheg_hh_kl1.lhe.gz"
KAPPAS = (0, 1, 2.45, 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--integrators", nargs="+", choices=INTEGRATORS, default=list(INTEGRATORS))
    parser.add_argument("--process", default="hh")
    parser.add_argument("--order", default="nlo")
    parser.add_argument("--events", type=int, default=20)
    parser.add_argument("--rel-tol", type=float, default=0.01)
    args = parser.parse_args()

    events = np.asarray(mb.read_events(SAMPLE))[: args.events]
    truth = mb.weights(events, args.process, args.order, rel_tol=args.rel_tol / 5, seed=1)
    print(f"{len(events)} events; pulls as mean/rms at kappa_lambda = {KAPPAS}")
    print(f"{'':8} {'ms/event':>9} {'amplitudes':>10} {'converged':>9}  pulls")
    for name in args.integrators:
        start = time.process_time()
        w = mb.weights(events, args.process, args.order, rel_tol=args.rel_tol, integrator=name)
        cost = 1e3 * (time.process_time() - start) / len(events)
        error = np.hypot(w.error_at(KAPPAS), truth.error_at(KAPPAS))
        pulls = np.ma.divide(w.at(KAPPAS) - truth.at(KAPPAS), error).filled(0)
        print(
            f"{name:8} {cost:9.1f} {w.evaluations.mean():10.0f} {np.sum(w.status == 0):9}",
            *(f" {row.mean():+.2f}/{np.sqrt(np.mean(row**2)):.2f}" for row in pulls),
            flush=True,
        )


if __name__ == "__main__":
    main()
