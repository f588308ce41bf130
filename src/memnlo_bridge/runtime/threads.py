"""How many OpenMP threads a Fortran kernel may use."""

import multiprocessing
import os

_IMPORTED_BY = os.getpid()


def threads() -> int:
    """OMP_NUM_THREADS up to the number of cores, or 1 if it is not set.

    A child process always gets 1: the workers of a pool already fill the cores, and after a fork
    OpenMP would wait for threads that only the parent has.
    """
    if os.getpid() != _IMPORTED_BY or multiprocessing.parent_process() is not None:
        return 1
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if not wanted.isdecimal() or int(wanted) <= 1:
        return 1
    return min(int(wanted), os.cpu_count() or 1)
