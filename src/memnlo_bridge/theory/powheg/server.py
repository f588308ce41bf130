"""The script that holds POWHEG's library, in a process of its own and for one kappa_lambda.

It is run by path, so that it starts without importing the package. A request is the name of a
method of `Library` with its arguments. The reply is the result, or the text of a `Refusal`.
"""

import ctypes
import importlib
import importlib.util
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

ABI_VERSION = 1
EXPORTS = ("memnlo_abi_version", "memnlo_start", "memnlo_born", "memnlo_virtual", "memnlo_real")
PARAMETERS = ("gfermi", "hmass", "topmass", "ct", "ctt", "cggh", "cgghh", "ch4")

_ALPHA_S = ctypes.c_double(1.0)
_GridFunction = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_double)
_CONTRACT = "docs/powheg.md lists what the library must hold."
_Array = NDArray[np.float64]


class Refusal(Exception):
    """A fault that the user can mend."""


class Library:
    """The adapter's C interface, at alpha_s = 1. Arrays must be contiguous."""

    def __init__(self) -> None:
        self._grid_name = ""
        self._grid: Callable[[float, float], float]

    def start(self, path: str, kappa_lambda: float) -> dict[str, float]:
        try:
            self._c = ctypes.CDLL(path)
        except OSError as error:
            raise Refusal(f"Cannot load the POWHEG library {path}: {error}. {_CONTRACT}") from None
        if missing := [name for name in EXPORTS if not hasattr(self._c, name)]:
            raise Refusal(f"{path} does not export {', '.join(missing)}. {_CONTRACT}")
        if (version := self._c.memnlo_abi_version()) != ABI_VERSION:
            raise Refusal(
                f"{path} holds version {version} of the adapter, and this package needs version "
                f"{ABI_VERSION}. Use the powheg_patch/ of this release."
            )
        values = np.empty(len(PARAMETERS))
        if self._c.memnlo_start(ctypes.c_double(kappa_lambda), values.ctypes):
            raise Refusal(f"GoSam in {path} refused the option mdlGf or mdlchhh. {_CONTRACT}")
        return dict(zip(PARAMETERS, values.tolist(), strict=True))

    def born(self, p: _Array) -> _Array:
        return self._call("memnlo_born", p)

    def real(self, p: _Array, initial: tuple[int, int]) -> _Array:
        return self._call("memnlo_real", p, (ctypes.c_int * 2)(*initial))

    def virtual(self, p: _Array, mu_r: _Array, grid_alpha_s: _Array, grid: str) -> _Array:
        faults: list[Exception] = []

        def look_up(s: float, t: float) -> float:
            try:
                return float(self._grid(s, t))
            except Exception as error:  # It could not pass through Fortran.
                faults.append(error)
                return np.nan

        try:
            if grid != self._grid_name:
                self._grid, self._grid_name = _interpolator(grid), grid
            callback = _GridFunction(look_up)
            values = self._call("memnlo_virtual", p, mu_r.ctypes, callback, grid_alpha_s.ctypes)
            if faults:
                raise faults[0]
        except Exception as error:
            raise Refusal(
                f"{os.path.realpath('creategrid.py')} failed on the grid {grid}: {error!r}. "
                "Check that both work in this Python."
            ) from None
        return values

    def _call(self, name: str, p: _Array, *arguments: object) -> _Array:
        values = np.empty(len(p))
        getattr(self._c, name)(len(p), p.ctypes, _ALPHA_S, *arguments, values.ctypes)
        return values


def _interpolator(grid: str) -> Any:  # noqa: ANN401
    """The function of (s, t) that ggHH itself calls through its embedded Python."""
    sys.path.insert(0, os.getcwd())
    # creategrid.py imports lhapdf, which has no wheel, but needs it only to make new grids.
    if "lhapdf" not in sys.modules and importlib.util.find_spec("lhapdf") is None:
        sys.modules["lhapdf"] = ModuleType("lhapdf")
    return importlib.import_module("creategrid").CreateGrid(grid).GetAmplitude


def serve(descriptor: int, scratch: str) -> None:
    """Answer until the other end closes, then remove `scratch`: its owner may have been killed."""
    os.set_inheritable(descriptor, False)
    connection, library = Connection(descriptor), Library()
    with suppress(EOFError, ConnectionError):
        while True:
            method, arguments = connection.recv()
            try:
                reply = getattr(library, method)(*arguments)
            except Refusal as refusal:
                reply = str(refusal)
            connection.send(reply)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2])
