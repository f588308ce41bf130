"""Unweighted events, from the same densities as the weights."""

from .generating import generate, generate_lhe

__all__ = ["generate", "generate_lhe"]
