"""CPU time and memory of `nlo` weights on one core: python benchmarks/weights.py [EVENTS]

Each process is timed on its own generated events and on signal events, which come from EVENTS if
that is given.
"""

import argparse
import resource
import time

import numpy as np

import memnlo_bridge as mb

TOLERANCES = {"hh": 0.01, "bbyy": 0.02, "single_h": 0.02, "tth": 0.05}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("events", nargs="?", help="a file of signal events")
    parser.add_argument("-n", type=int, default=256, help="events in each sample (default 256)")
    args = parser.parse_args()
    signal = mb.read_events(args.events)[: args.n] if args.events else mb.generate("hh", args.n)
    print("weight      to  events     ms an event  converged  most / mean")
    for process, rel_tol in TOLERANCES.items():
        samples = {"hh": signal} | (
            {process: mb.generate(process, args.n)} if process != "hh" else {}
        )
        mb.weights(signal[:1], process)  # loads the PDFs and makes the Sudakov table
        for name, events in samples.items():
            start = time.process_time()
            w = mb.weights(events, process, rel_tol=rel_tol)
            cost = 1e3 * (time.process_time() - start) / len(events)
            spread = w.evaluations.max() / w.evaluations.mean()
            converged = np.mean(w.status == 0)
            print(
                f"{process:10}{rel_tol:4.0%}  {name:10}{cost:12.1f}{converged:11.1%}{spread:13.0f}"
            )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
