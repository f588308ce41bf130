"""Chains of blocks that take the unit cube to whole phase-space points."""
