"""Sizes that no real event file reaches. They keep a wrong file from filling the memory."""

from .errors import InputError

MAX_LINE = 2**24
"""Characters in a line."""
MAX_PARTICLES = 100_000
"""Particles or objects in an event."""
MAX_EVENT_TEXT = 2**26
"""Characters in a HepMC event."""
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
