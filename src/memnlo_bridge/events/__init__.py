"""From files to selected events."""

from .events import Events
from .reading import EventStream, NoCandidatesError, iter_events, read_events

__all__ = ["EventStream", "Events", "NoCandidatesError", "iter_events", "read_events"]
