"""The analysis card: every choice that a weight or a cross section depends on."""

from .card import Card
from .sections import Gaussian, Resonances, Response, Scales, Selection

__all__ = ["Card", "Gaussian", "Resonances", "Response", "Scales", "Selection"]
