"""The likelihoods of one sample, and their best fits and intervals.

The `model` joins yields and weights into a `likelihood`, whose `nuisances` act by `morphing`.
`scanning` takes it to `intervals`, and `goodness` tests whether it describes the events.
"""

from .intervals import Fit
from .scanning import Scan, scan

__all__ = ["Fit", "Scan", "scan"]
