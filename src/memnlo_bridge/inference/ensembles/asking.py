"""The former place of two names."""

from . import INTERVALS, POOL

__all__ = ["INTERVALS", "POOL"]
