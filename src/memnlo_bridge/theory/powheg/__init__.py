"""POWHEG's ggHH process as a back end. See docs/powheg.md."""

from .backend import Powheg

__all__ = ["Powheg"]
