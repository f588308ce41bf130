"""Parton densities and alpha_s from LHAPDF6 sets."""

from .loading import load_pdf
from .locate import DEFAULT_SET
from .sets import GLUON_COLUMN, Pdf

__all__ = ["DEFAULT_SET", "GLUON_COLUMN", "Pdf", "load_pdf"]
