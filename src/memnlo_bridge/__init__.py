"""The matrix element method at NLO for gg -> HH -> bb gamma gamma."""

from .amplitudes.trees import tree
from .errors import InputError

__all__ = ["InputError", "tree"]
