"""From a user's files to the selected events, with what is known of their sample.

`formats/` has a reader for each kind of file. Generated particles go through the card's detector
(`generated`, `simulation`), and lists of measured objects give `candidates`. `reading` applies the
cuts, while `checks`, `normalisation` and `provenance` warn of what would bias a fit.
"""

from .events import Events, Sample
from .reading import EventStream, NoCandidatesError, iter_events, read_events

__all__ = ["EventStream", "Events", "NoCandidatesError", "Sample", "iter_events", "read_events"]
