"""Pseudo-experiments, and the intervals that are calibrated on them. See docs/toys.md."""

from .asking import neyman, toys
from .outcome import Toys

__all__ = ["Toys", "neyman", "toys"]
