"""CPU time of the background trees on one core: python benchmarks/trees.py

The second table compares the exact sum over channels with its random-polarisation estimate, at
equal luminosities. The gain is the exact time over the sampled time x (1 + relative variance).
"""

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

# MadGraph5_aMC@NLO 3.1.1 standalone, in microseconds a point, without and with an extra gluon:
# one core of an AMD EPYC, gfortran 12 -O2, with about 30% noise.
MADGRAPH = {
    "bbyy": (56, 906),
    "tth": (10, 79),
    "tth_decayed": (22, 169),
    "hbb": (4.9, 66),
    "zh": (0.83, 2.5),
}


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


def single_channel(process: str, radiation: bool) -> str:
    p = momenta(process, radiation)
    initial = (2, -2) if process == "zh" else (21, 21)
    luminosity = np.zeros((len(p), len(CHANNELS)))
    luminosity[:, CHANNELS.index(initial)] = 1
    pdg = (*initial, *PROCESSES[process].outgoing, *[21] * radiation)
    checked = microseconds(partial(mb.tree, process, pdg, p))
    kernel = microseconds(partial(summed, process, p, luminosity))
    peer = MADGRAPH[process][radiation]
    return f"{checked:10.2f}{kernel:10.2f}{peer:10.2f}{peer / checked:10.1f}{peer / kernel:10.1f}"


def all_channels(process: str, radiation: bool) -> str:
    p = momenta(process, radiation)
    luminosity = np.ones((len(p), len(CHANNELS)))
    exact = partial(summed, process, p, luminosity)
    sampled = partial(exact, np.random.default_rng(0).random((len(p), UNIFORMS)))
    variance = np.var(sampled() / exact())
    slow, fast = microseconds(exact), microseconds(sampled)
    return f"{slow:10.2f}{fast:10.2f}{variance:10.2f}{slow / (fast * (1 + variance)):10.1f}"


def main() -> None:
    for title, columns, row in (
        (
            "gg (zh: u ubar), us",
            ("mb.tree", "summed", "MadGraph", "/ tree", "/ summed"),
            single_channel,
        ),
        ("all channels, us", ("exact", "sampled", "variance", "gain"), all_channels),
    ):
        print(f"\n{title:22}" + "".join(f"{column:>10}" for column in columns))
        for process in PROCESSES:
            for radiation in (False, True):
                print(f"{process + ' + parton' * radiation:22}{row(process, radiation)}")


if __name__ == "__main__":
    main()
