"""Every results figure and table of Tartarin and Stark, arXiv:2602.02303. See docs/study.md."""

TOYS, POOL = 4000, 10000
"""In each ensemble, and events in each pool."""
