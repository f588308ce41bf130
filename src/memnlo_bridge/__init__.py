from .amplitudes.hh import born, real, virtual
from .pdf import load_pdf
