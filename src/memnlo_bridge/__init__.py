"""The matrix element method at NLO for gg -> HH -> bb gamma gamma."""

from .errors import InputError

__all__ = ["InputError"]
