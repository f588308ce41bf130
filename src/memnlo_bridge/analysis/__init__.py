"""kappa_lambda from real events, as the experiments measure it, with our weights inside.

The weights and a classifier order the events into categories. The user's simulation says how many
of each process fall where, and the sidebands of m_yy give the continuum. So a poor weight costs
sensitivity, and does not shift the result. See docs/analysis.md.

`observables/` describes each event, `binned/` is the likelihood and what is done with it, and the
modules here make a `Model` of samples, and apply it.
"""

from .binned.measurement import Measurement
from .building import build_model
from .model import Model

__all__ = ["Measurement", "Model", "build_model"]
