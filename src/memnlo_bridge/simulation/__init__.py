"""Events from the same densities as the weights.

`generating` makes unweighted ones, measured or as an LHE file. `weighted` ones serve every coupling
at once, and may have a `bias` towards the signal. `shower` passes parton-level events to Pythia.
"""

from .generating import generate, generate_lhe

__all__ = ["generate", "generate_lhe"]
