"""Where work runs and how it is kept: one `Executor`, and one `Store`, which is also the cache."""

from .executor import Executor
from .store import Store, code_fingerprint

__all__ = ["Executor", "Store", "code_fingerprint"]
