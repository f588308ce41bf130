"""The likelihoods of one sample, and their best fits and intervals.

`expectation` gives the yields, `model` joins them with the weights into a `likelihood`, whose
`nuisances` act by `morphing`, and `scanning` takes it to `intervals`.
"""

from .intervals import Fit
from .scanning import Scan, scan

__all__ = ["Fit", "Scan", "scan"]
