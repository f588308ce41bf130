"""The analysis card: every choice that a weight or a cross section depends on."""

from memnlo_bridge.detector.response import Response
from memnlo_bridge.detector.selection import Selection
from memnlo_bridge.detector.shapes import Gaussian

from .card import Card
from .sections import Resonances, Scales

__all__ = ["Card", "Gaussian", "Resonances", "Response", "Scales", "Selection"]
