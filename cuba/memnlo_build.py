"""meson-python, with pySecDec as one more build requirement where its wheel can supply Cuba.

A marker in pyproject.toml cannot tell glibc from musl, where pip would try to compile pySecDec.
"""

import platform
import sysconfig
from ctypes.util import find_library
from typing import Any

import mesonpy
from mesonpy import build_editable, build_sdist, build_wheel, get_requires_for_build_sdist

__all__ = ["build_editable", "build_sdist", "build_wheel", "get_requires_for_build_sdist"]


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    requires = list(mesonpy.get_requires_for_build_wheel(config_settings))
    has_wheel = sysconfig.get_platform() == "linux-x86_64" and platform.libc_ver()[0] == "glibc"
    if has_wheel and not find_library("cuba"):
        requires.append("pysecdec==1.6.6")
    return requires


get_requires_for_build_editable = get_requires_for_build_wheel
