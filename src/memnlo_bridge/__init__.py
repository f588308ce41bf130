from .amplitudes.hh import born, real, virtual
from .pdf import load_pdf
from .card import Card
from .weighing import weights
from .cross_sections import cross_section
