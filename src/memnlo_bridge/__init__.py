"""The matrix element method at NLO for gg -> HH -> bb gamma gamma."""

from importlib.metadata import version

from ._released import moved as __getattr__  # noqa: F401
from .analysis import Measurement, Model, build_model
from .card import Card
from .core.errors import InputError, InputWarning
from .events import Events, iter_events, read_events
from .inference.couplings import scan_couplings
from .inference.ensembles import Toys, neyman, toys
from .inference.fit import Fit, Scan, scan
from .inference.roc import roc_curves
from .method.cross_sections import cross_section
from .method.integrators.integrand import Status
from .method.results import CrossSection, Weights
from .method.storage import load_weights, save_weights
from .method.weighing import weights
from .simulation import generate, generate_lhe
from .theory.amplitudes.hh import born, real, virtual
from .theory.amplitudes.trees import tree
from .theory.pdf import load_pdf
from .theory.powheg import Powheg
from .workflow import run, scan_files

__version__ = version("memnlo_bridge")

__all__ = [
    "Card",
    "CrossSection",
    "Events",
    "Fit",
    "InputError",
    "InputWarning",
    "Measurement",
    "Model",
    "Powheg",
    "Scan",
    "Status",
    "Toys",
    "Weights",
    "born",
    "build_model",
    "cross_section",
    "generate",
    "generate_lhe",
    "iter_events",
    "load_pdf",
    "load_weights",
    "neyman",
    "read_events",
    "real",
    "roc_curves",
    "run",
    "save_weights",
    "scan",
    "scan_couplings",
    "scan_files",
    "toys",
    "tree",
    "virtual",
    "weights",
]
