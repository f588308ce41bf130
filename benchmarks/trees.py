"""CPU time of the background trees on one core: python benchmarks/trees.py [--madgraph FOLDER]

FOLDER holds your own standalone outputs of MadGraph, named bbyy, bbyy_g, tth, tth_g and so on, for
the processes in the headers of tests/data/amplitudes. Each needs a shared library libmatrix.so with
its SMATRIX and SETPARA. They are timed in turn with ours, on the same points.

The second table compares the exact sum over channels with its random-polarisation estimate, at
equal luminosities. The gain is the exact time over the sampled time x (1 + relative variance).
"""

import argparse
import contextlib
import ctypes
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.theory.amplitudes.tree_sums import CHANNELS, PROCESSES, UNIFORMS, summed

TABLES = Path(__file__).parents[1] / "tests" / "data" / "amplitudes"
COPIES = 1000
REPEATS = 15
PEER_POINTS = 240


def momenta(process: str, radiation: bool) -> Floats:
    table = TABLES / f"madgraph_{process}_{'gu_u' if radiation else 'uux'}.csv"
    rows = np.loadtxt(table, delimiter=",", comments=("#", "E"))
    return np.tile(rows[:, :-1].reshape(len(rows), -1, 4), (COPIES, 1, 1))


def microseconds(call: Callable[[], Floats]) -> float:
    """The best CPU time for each point that `call` returns."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        points = len(call())
        times.append((time.process_time() - start) / points)
    return 1e6 * min(times)


def madgraph_microseconds(folder: Path, p: Floats) -> float:
    """For a point, less the cost of calling a library from Python."""
    library, answer = ctypes.CDLL(str(folder / "libmatrix.so")), ctypes.c_double()
    with contextlib.chdir(folder / "Cards"):
        library.setpara_(b"param_card.dat", ctypes.c_size_t(len("param_card.dat")))
    points, result = [point.ctypes.data_as(ctypes.c_void_p) for point in p], ctypes.byref(answer)

    def calls(function: Callable[..., object]) -> Floats:
        for point in points:
            function(point, result)
        return p

    idle = microseconds(partial(calls, ctypes.CDLL(None).labs))
    busy = microseconds(partial(calls, library.smatrix_))
    if not answer.value > 0:
        raise SystemExit(f"{folder} gives {answer.value}; check that its process is ours.")
    return busy - idle


def single_channel(process: str, radiation: bool, madgraph: Path | None) -> str:
    p = momenta(process, radiation)
    initial = (2, -2) if process == "zh" else (21, 21)
    pdg = (*initial, *PROCESSES[process].outgoing, *[21] * radiation)
    ours = microseconds(partial(mb.tree, process, pdg, p))
    if madgraph is None:
        return f"{ours:10.2f}"
    peer = madgraph_microseconds(madgraph / (process + "_g" * radiation), p[:PEER_POINTS])
    return f"{ours:10.2f}{peer:10.2f}{peer / ours:10.1f}"


def all_channels(process: str, radiation: bool) -> str:
    p = momenta(process, radiation)
    luminosity = np.ones((len(p), len(CHANNELS)))
    exact = partial(summed, process, p, luminosity)
    sampled = partial(exact, np.random.default_rng(0).random((len(p), UNIFORMS)))
    variance = np.var(sampled() / exact())
    slow, fast = microseconds(exact), microseconds(sampled)
    return f"{slow:10.2f}{fast:10.2f}{variance:10.2f}{slow / (fast * (1 + variance)):10.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--madgraph", type=Path, help="a folder of standalone outputs")
    args = parser.parse_args()
    for title, columns, row in (
        (
            "gg (zh: u ubar), us",
            ("mb.tree", "MadGraph", "ratio") if args.madgraph else ("mb.tree",),
            partial(single_channel, madgraph=args.madgraph and args.madgraph.resolve()),
        ),
        ("all channels, us", ("exact", "sampled", "variance", "gain"), all_channels),
    ):
        print(f"\n{title:22}" + "".join(f"{column:>10}" for column in columns))
        for process in PROCESSES:
            for radiation in (False, True):
                print(f"{process + ' + parton' * radiation:22}{row(process, radiation)}")


if __name__ == "__main__":
    main()
