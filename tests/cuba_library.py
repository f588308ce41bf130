"""Where an install must provide Cuba, its tests fail without it; elsewhere they skip."""

import os
import platform
from ctypes.util import find_library

import pytest

needs_cuba = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc")
    and not (os.environ.get("MEMNLO_CUBA") or find_library("cuba")),
    reason="needs a shared libcuba, which an install brings along only on x86-64 Linux",
)
