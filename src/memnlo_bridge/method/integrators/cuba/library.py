"""Finding and loading libcuba."""

import ctypes
import os
from ctypes.util import find_library
from functools import cache
from importlib.resources import files

from memnlo_bridge.core.errors import InputError

VARIABLE = "MEMNLO_CUBA"
FILE = "libcuba.so"
ROUTINES = ("Vegas", "Suave", "Cuhre", "Divonne")
# Fortran's entry points, which can only take their arguments by reference.
WORKER_COUNTS = ("cubacores_", "cubaaccel_")
REMEDY = f"Name a shared build of Cuba 4.2 in {VARIABLE}, or use the integrator qmc."


def load() -> ctypes.CDLL:
    """The library, told to start no worker processes whatever CUBACORES and CUBAACCEL say."""
    library = _opened(os.environ.get(VARIABLE) or installed())
    none = ctypes.byref(ctypes.c_int(0))
    for name in WORKER_COUNTS:
        getattr(library, name)(none, none)
    return library


@cache
def installed() -> str:
    """The package's own copy, else the system's."""
    own = files(__package__) / FILE
    found = str(own) if own.is_file() else find_library("cuba")
    if found is None:
        raise InputError(
            f"Cuba was not found: {VARIABLE} is not set, there is no {FILE} in "
            f"{os.path.dirname(__file__)}, and no libcuba on the system's library path. {REMEDY}"
        )
    return found


@cache
def _opened(path: str) -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        raise InputError(f"Cuba could not be loaded from {path} ({error}). {REMEDY}") from None
    missing = [name for name in (*ROUTINES, *WORKER_COUNTS) if not hasattr(library, name)]
    if missing:
        raise InputError(f"The library {path} lacks Cuba's {', '.join(missing)}. {REMEDY}")
    return library
