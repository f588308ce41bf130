"""Checks of the signal against other programs' amplitudes and events, and published spectra."""

from .block_n import BlockNCheck, validate_block_n
from .comparison import compare_amplitudes
from .spectra import SpectraCheck, compare_spectra

__all__ = [
    "BlockNCheck",
    "SpectraCheck",
    "compare_amplitudes",
    "compare_spectra",
    "validate_block_n",
]
