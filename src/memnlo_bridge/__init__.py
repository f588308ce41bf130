"""The matrix element method at NLO for gg -> HH -> bb gamma gamma."""

from importlib.metadata import version

from .amplitudes.hh import born, real, virtual
from .amplitudes.trees import tree
from .card import Card
from .cross_sections import cross_section
from .errors import InputError, InputWarning
from .integrators.integrand import Status
from .pdf import load_pdf
from .results import CrossSection, Weights
from .weighing import weights

__version__ = version("memnlo_bridge")

__all__ = [
    "Card",
    "CrossSection",
    "InputError",
    "InputWarning",
    "Status",
    "Weights",
    "born",
    "cross_section",
    "load_pdf",
    "real",
    "tree",
    "virtual",
    "weights",
]
