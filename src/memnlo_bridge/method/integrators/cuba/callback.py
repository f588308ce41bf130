"""A Python function as the integrand of a C routine, with its exceptions intact.

ctypes prints and drops what a callback raises, and Ctrl-C can strike before a callback's first
line. So the routine runs in a thread of its own, where Python handles no signal, and hands each
batch to the calling thread.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from ctypes import CFUNCTYPE, POINTER, c_double, c_int, c_void_p
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from numpy.ctypeslib import as_array

from memnlo_bridge.core.arrays import Floats

ABORT = -999
"""The return value at which Cuba stops."""

_INT, _REALS = POINTER(c_int), POINTER(c_double)
# ndim, x, ncomp, f, userdata, nvec, core; Vegas and Suave add weight and iter.
_PLAIN = (_INT, _REALS, _INT, _REALS, c_void_p, _INT, _INT)
_PROTOTYPES = {False: CFUNCTYPE(c_int, *_PLAIN), True: CFUNCTYPE(c_int, *_PLAIN, _REALS, _INT)}


class Batch(NamedTuple):
    u: Floats
    """Shape (n, dimensions)."""
    weight: Floats
    """Each point's share of the volume; 1 where the routine does not tell."""
    iteration: int


def serve(routine: Callable[[Any], object], f: Callable[[Batch], Floats], weighted: bool) -> None:
    """Call `routine` with a C function pointer to `f`, which gives (n, components) values."""
    requests: SimpleQueue[tuple[Any, ...] | None] = SimpleQueue()
    replies: SimpleQueue[int] = SimpleQueue()

    def hand_over(*arguments: object) -> int:
        requests.put(arguments)
        return replies.get()

    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(routine, _PROTOTYPES[weighted](hand_over))
            running.add_done_callback(lambda _: requests.put(None))
            while request := requests.get():
                ndim, x, ncomp, values, _, nvec, _, *extra = request
                n = nvec[0]
                # Copies, since a traceback may outlive Cuba's buffers.
                u = as_array(x, (n, ndim[0])).copy()
                if weighted:
                    batch = Batch(u, as_array(extra[0], (n,)).copy(), extra[1][0])
                else:
                    batch = Batch(u, np.ones(n), 0)
                as_array(values, (n, ncomp[0]))[:] = f(batch)
                replies.put(0)
        finally:
            replies.put(ABORT)
    running.result()
