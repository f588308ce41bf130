"""Weigh many files on many machines, so that a kill loses no more than the chunks under way."""

from .running import weigh_files
from .shards import load_shards

__all__ = ["load_shards", "weigh_files"]
