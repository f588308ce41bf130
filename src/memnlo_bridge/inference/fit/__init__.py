"""From weights to kappa_lambda."""

from .intervals import Fit
from .scanning import Scan, scan

__all__ = ["Fit", "Scan", "scan"]
