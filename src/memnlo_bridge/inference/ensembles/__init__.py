"""Pseudo-experiments, and the intervals that are calibrated on them. See docs/toys.md."""

from .belt import INTERVALS, neyman
from .outcome import Toys
from .pools import POOL
from .running import toys

__all__ = ["INTERVALS", "POOL", "Toys", "neyman", "toys"]
