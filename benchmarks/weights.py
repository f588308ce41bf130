"""CPU time and pulls of `nlo` weights on one core: python benchmarks/weights.py EVENTS

EVENTS is a Parquet table of signal events with their truth, as hh_kl1.parquet of the reference
samples. The calibrated response is what `memnlo calibrate` fits to its matched objects.

With --released, another version is timed in turn with this one. It is the folder that holds that
version's built package `memnlo_bridge`, such as the target of `pip install --no-deps --target`.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

# Every version runs this file, so these are names that all of them have.
import memnlo_bridge as mb
from memnlo_bridge.cli import main as memnlo

OBJECTS = {22: ("photon1", "photon2"), 5: ("bjet1", "bjet2")}
TRUTH = {22: ("true_photon1", "true_photon2"), 5: ("true_b1", "true_b2")}
CONE = 0.4
JOBS = [("hh", 0.01), *((process, 0.05) for process in ("hh", "single_h", "bbyy", "tth"))]
TIGHTER = 4
"""Than the tolerance, for the references of the pulls."""


def momenta(table: pa.Table, *names: str) -> np.ndarray:
    columns = [[table[f"{name}_{part}"] for part in ("e", "px", "py", "pz")] for name in names]
    return np.array(columns, dtype=float).transpose(2, 0, 1).copy()


def calibrated(table: pa.Table, folder: Path) -> Path:
    """The card of `memnlo calibrate`, from each object and the nearest true one in its cone."""
    from memnlo_bridge.core.kinematics import delta_r2, eta

    parts = []
    for pdg, names in OBJECTS.items():
        seen, true = momenta(table, *names), momenta(table, *TRUTH[pdg])
        apart = delta_r2(seen[:, :, None], true[:, None])
        matched = apart.min(axis=-1) < CONE**2
        true = np.take_along_axis(true, apart.argmin(axis=-1)[..., None], axis=1)[matched]
        columns = {"true_e": true[:, 0], "true_eta": eta(true), "measured_e": seen[matched, 0]}
        parts.append(pa.table({"pdg_id": np.full(len(true), pdg), **columns}))
    pq.write_table(pa.concat_tables(parts), folder / "pairs.parquet")
    if memnlo(["calibrate", str(folder / "pairs.parquet"), "-o", str(folder / "calibrated.toml")]):
        raise SystemExit(1)
    return folder / "calibrated.toml"


def milliseconds(events: np.ndarray, card: mb.Card) -> list[float]:
    """For an event, in each of JOBS."""
    mb.weights(events[:1], card=card)  # loads the PDFs and makes the Sudakov table
    costs = []
    for process, tolerance in JOBS:
        start = time.process_time()
        mb.weights(events, process, card=card, rel_tol=tolerance)
        costs.append(1e3 * (time.process_time() - start) / len(events))
    return costs


def timed_apart(args: argparse.Namespace, card: Path, package: Path) -> list[float]:
    """The same in a new process, which imports the package from the given folder."""
    words = [sys.executable, __file__, args.events, "-n", args.n, "--time", card]
    environment = os.environ | {"PYTHONPATH": str(package), "OMP_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(list(map(str, words)), env=environment))


def print_times(args: argparse.Namespace, card: Path) -> None:
    packages = [Path(mb.__file__).parents[1], *filter(None, [args.released])]
    runs = [[timed_apart(args, card, one) for one in packages] for _ in range(args.repeats)]
    costs = np.array(runs)
    costs = np.concatenate([costs, costs[..., 1:].sum(axis=-1, keepdims=True)], axis=-1)
    print(f"\n{card.stem:16}{'ms':>8}" + f"{'released':>10}{'ratio':>7}  range" * len(packages[1:]))
    for (name, tolerance), cost in zip([*JOBS, ("all four", 0.05)], costs.T, strict=True):
        line = f"{name:10}{tolerance:6.0%}{np.median(cost[0]):8.2f}"
        if args.released:
            ratios = cost[0] / cost[1]
            line += f"{np.median(cost[1]):10.2f}{np.median(ratios):7.2f}"
            line += f"  {ratios.min():.2f} to {ratios.max():.2f}"
        print(line, flush=True)


def print_pulls(events: np.ndarray, card: mb.Card, seeds: int) -> None:
    """At kappa_lambda = 1. The bias's error counts each event once, as its reference does."""
    print(f"{'width':>8}{'beyond 4':>10}{'bias, %':>16}{'converged':>11}")
    references = {}
    for process, tolerance in JOBS:
        if process not in references:
            tight = tolerance / TIGHTER
            references[process] = mb.weights(events, process, "nlo", card, tight, seed=seeds)
        exact = references[process]
        runs = [mb.weights(events, process, "nlo", card, tolerance, seed) for seed in range(seeds)]
        pulls = np.array(
            [(w.at() - exact.at()) / np.hypot(w.error_at(), exact.error_at()) for w in runs]
        )
        shifts = 100 * (np.mean([w.at() for w in runs], axis=0) / exact.at() - 1)
        print(
            f"{process:10}{tolerance:6.0%}{pulls.std():8.2f}{np.mean(np.abs(pulls) > 4):10.2%}"
            f"{shifts.mean():+8.2f} +- {shifts.std() / len(events) ** 0.5:.2f}"
            f"{np.mean([w.status == 0 for w in runs]):11.1%}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("events", type=Path)
    parser.add_argument("--released", type=Path, help="the folder of another version's package")
    parser.add_argument("-n", type=int, default=1000, help="events (default 1000)")
    parser.add_argument("--repeats", type=int, default=3, help="timings, or seeds (default 3)")
    parser.add_argument("--pulls", action="store_true", help="measure pulls instead of times")
    parser.add_argument("--time", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.released and not (args.released / "memnlo_bridge").is_dir():
        parser.error(f"{args.released} has no folder memnlo_bridge.")
    table = pq.read_table(args.events)
    events = momenta(table, *OBJECTS[22], *OBJECTS[5])[: args.n]
    if args.time:
        print(json.dumps(milliseconds(events, mb.Card.load(args.time))))
        return
    with tempfile.TemporaryDirectory() as folder:
        default = Path(folder, "default.toml")
        default.touch()
        for card in (default, calibrated(table, Path(folder))):
            if args.pulls:
                print(f"\n{card.stem:16}", end="")
                print_pulls(events, mb.Card.load(card), args.repeats)
            else:
                print_times(args, card)


if __name__ == "__main__":
    main()
