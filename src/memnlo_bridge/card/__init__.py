"""The analysis card: every choice that a weight or a cross section depends on."""

from .card import Card
from .response import Response
from .sections import Resonances, Scales, Selection
from .shapes import Gaussian

__all__ = ["Card", "Gaussian", "Resonances", "Response", "Scales", "Selection"]
