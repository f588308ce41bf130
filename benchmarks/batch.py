"""How `memnlo weights` scales with workers and with events: python benchmarks/batch.py

Each figure is of a whole command, with its start, on an otherwise idle machine. The events are the
test sample's, turned about the beam by random angles. Memory is the peak of the one process that
`--workers 1` uses. The exit status is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.core.parquet import write_parquet
from memnlo_bridge.events.arrow_table import to_table

SAMPLE = Path(__file__).parents[1] / "tests" / "data" / "powheg_hh_kl1.lhe.gz"
MEGABYTE = 1e6
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
"""A child's peak memory starts at its parent's, so a small process stands between."""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: bytes


def events_file(count: int, folder: Path) -> Path:
    rng = np.random.default_rng(0)
    p = rng.choice(mb.read_events(SAMPLE).momenta, count)
    turned = (p[..., 1] + 1j * p[..., 2]) * np.exp(2j * np.pi * rng.random((count, 1)))
    p[..., 1], p[..., 2] = turned.real, turned.imag
    path = folder / f"events_{count}.parquet"
    write_parquet(to_table(mb.Events(p, np.arange(count), np.ones(count))), path)
    return path


def cost(count: int, order: str, workers: int, folder: Path) -> Cost:
    output = folder / "weights.parquet"
    command = [sys.executable, "-m", "memnlo_bridge", "weights", str(events_file(count, folder))]
    command += ["-o", str(output), "--order", order, "--workers", str(workers), "--overwrite"]
    start = time.perf_counter()
    quiet = os.environ | {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
    peak = subprocess.check_output([sys.executable, "-c", MEASURE, *command], env=quiet)
    seconds = time.perf_counter() - start
    megabytes = int(peak) * (1 if sys.platform == "darwin" else 1024) / MEGABYTE
    memory = f"{megabytes:7.0f} MB" if workers == 1 else ""
    print(f"{count:>9} events at {order:<4} workers {workers}: {seconds:7.1f} s{memory}")
    return Cost(seconds, megabytes, output.read_bytes())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nlo", type=int, default=100_000, help="events for the workers")
    parser.add_argument("--lo", type=int, default=10_000, help="the smaller number at lo")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start, few, many = (cost(count, "lo", 1, folder) for count in (1, args.lo, 10 * args.lo))
        one, two = (cost(args.nlo, "nlo", workers, folder) for workers in (1, 2))

    speedup, growth = one.seconds / two.seconds, many.seconds / few.seconds
    each = [1e6 * (run.seconds - start.seconds) / n for run, n in ((few, 1), (many, 10))]
    print("Beyond the start: {:.0f} and {:.0f} us an event".format(*np.divide(each, args.lo)))
    targets = {
        f"Two workers are {speedup:.2f} times as fast as one (at least 1.8)": speedup >= 1.8,
        "They write the same bytes": one.output == two.output,
        f"Ten times the events take {growth:.1f} times as long (at most 11)": growth <= 11,
        f"and {many.megabytes / few.megabytes:.2f} times the memory (at most 1.25, and 1 GB)": (
            many.megabytes <= min(1.25 * few.megabytes, 1000)
        ),
    }
    for text, met in targets.items():
        print(f"{'met   ' if met else 'MISSED'} {text}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
