"""From files to selected events."""

from .events import Events
from .reading import read_events

__all__ = ["Events", "read_events"]
