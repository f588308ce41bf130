"""The likelihood in the formats of other programs. Each writer returns the files that it wrote."""

from .combine import write_combine
from .pyhf import write_pyhf

FORMATS = {"pyhf": write_pyhf, "combine": write_combine}
