"""CPU time and memory of `nlo` weights on one core: python benchmarks/weights.py [EVENTS]

Each background is timed on its own generated events and on signal events, which come from EVENTS
if that is given.
"""

import argparse
import resource
import time

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.core.arrays import Floats

TOLERANCES = {"hh": 0.01, "bbyy": 0.05, "single_h": 0.05, "tth": 0.05}
SUSPECTS = 10
"""The events that are slowest in a first pass are timed again, since one timing is noisy."""
COPIES = 64


def timed(events: Floats, process: str = "hh") -> tuple[float, mb.Weights]:
    """Milliseconds an event, and the weights."""
    start = time.process_time()
    w = mb.weights(events, process, rel_tol=TOLERANCES[process])
    return 1e3 * (time.process_time() - start) / len(events), w


def row(process: str, name: str, events: Floats) -> float:
    mb.weights(events[:1], process)  # loads the PDFs and makes the Sudakov table
    cost, w = timed(events, process)
    print(
        f"{process:10}{TOLERANCES[process]:4.0%}  {name:10}{len(events):6}{cost:13.2f}"
        f"{np.mean(w.status == 0):11.1%}{w.evaluations.mean():13.0f}"
        f"{w.evaluations.max() / w.evaluations.mean():13.1f}"
    )
    return cost


def slowest(events: Floats) -> None:
    """A call's fixed cost hides a slow event, so each is also timed in a batch of its copies."""
    alone = np.array([timed(event[None])[0] for event in events])
    mean, w = timed(events)
    suspects = np.union1d(alone.argsort()[-SUSPECTS:], w.evaluations.argsort()[-SUSPECTS:])
    single, batched = (
        max(min(timed(events[[i] * copies])[0] for _ in range(2)) for i in suspects)
        for copies in (1, COPIES)
    )
    print(f"\n{f'slowest of {len(events)} hh weights':34}{'slowest':>9}{'mean':>9}{'ratio':>7}")
    for name, most, usual in (
        ("exact amplitudes", w.evaluations.max(), w.evaluations.mean()),
        ("ms, with one call for each event", single, alone.mean()),
        ("ms, in a batch", batched, mean),
    ):
        print(f"{name:34}{most:9.1f}{usual:9.1f}{most / usual:7.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("events", nargs="?", help="a file of signal events")
    parser.add_argument("-n", type=int, default=256, help="events for a background (default 256)")
    parser.add_argument("--signal", type=int, default=1000, help="events for hh (default 1000)")
    args = parser.parse_args()
    most = max(args.n, args.signal)
    signal = np.asarray(mb.read_events(args.events) if args.events else mb.generate("hh", most))
    print("weight      to  events    number  ms an event  converged  evaluations  most / mean")
    total = row("hh", "hh", signal[: args.signal])
    for process in list(TOLERANCES)[1:]:
        total += row(process, "hh", signal[: args.n])
        row(process, process, np.asarray(mb.generate(process, args.n)))
    print(f"{'all four hypotheses, on hh':32}{total:13.2f}")
    slowest(signal[: args.signal])
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
