"""Sizes that no real event file reaches. They keep a wrong file from filling the memory."""

import os
import resource

from .errors import InputError

MAX_LINE = 2**24
"""Characters in a line."""
MAX_PARTICLES = 100_000
"""Particles or objects in an event."""
MAX_EVENT_TEXT = 2**26
"""Characters from the end of one event of a text file to the end of the next."""
MAX_EVENT_LINES = 500_000
"""Likewise lines."""
MAX_BLOCK = 2**30
"""Bytes in a Parquet column chunk, a ROOT basket or an RNTuple page, once decompressed."""


def check_particles(count: int, where: str) -> None:
    if count > MAX_PARTICLES:
        raise InputError(
            f"{where} has {count:,} particles or more, and the limit is {MAX_PARTICLES:,}. "
            "Remove that event, or slim it."
        )


def check_block(size: int, where: str) -> None:
    if size > MAX_BLOCK:
        raise InputError(
            f"{where} has a block of {size:,} bytes once decompressed, and the limit is "
            f"{MAX_BLOCK:,}. Write the file with smaller row groups or baskets."
        )


def memory_limit() -> int:
    """In bytes: the machine's memory, or `ulimit -v` if that is less."""
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return machine if cap == resource.RLIM_INFINITY else min(machine, cap)


def lacks_memory(error: Exception) -> bool:
    """Libraries in C++ report it under other types too."""
    words = ("bad_alloc", "out of memory", "alloc of size", "cannot allocate")
    return isinstance(error, MemoryError) or any(word in str(error).lower() for word in words)


def out_of_memory(name: object) -> InputError:
    return InputError(
        f"{name} expands past the memory of this process, whose limit is {memory_limit():,} bytes. "
        "Split the file, write it in smaller row groups or baskets, or allow more memory."
    )
