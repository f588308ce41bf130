"""The three amplitudes from POWHEG, as quadratics through three values of kappa_lambda."""

import os
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from memnlo_bridge.core.arrays import Floats, as_floats
from memnlo_bridge.core.constants import G_FERMI, GLUON, M_HIGGS, M_TOP
from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.core.kinematics import HiggsPair, vector
from memnlo_bridge.core.phase_space import on_shell, stacked
from memnlo_bridge.theory.amplitudes.channels import Channel
from memnlo_bridge.theory.amplitudes.hh import REAL_MASSES
from memnlo_bridge.theory.amplitudes.two_loop import Correction
from memnlo_bridge.theory.pdf import load_pdf

from .host import Host
from .inversion import as_correction

KAPPAS = (0.0, 1.0, 5.0)
INPUT = "powheg.input"
BATCH = 256
"""Points in one request, which bounds how long POWHEG outlives a killed parent."""

_MODEL = {"hmass": M_HIGGS, "topmass": M_TOP, "ct": 1, "ctt": 0, "cggh": 0, "cgghh": 0, "ch4": 0}
_INITIAL = {
    Channel.GG: (GLUON, GLUON),
    Channel.GQ: (GLUON, 1),
    Channel.QG: (1, GLUON),
    Channel.QQBAR: (1, -1),
}


class Powheg:
    """The HH amplitudes of POWHEG's ggHH process. Pass it as `backend`.

    The virtual is ggHH's interpolation of its two-loop grids at the three `kappas`, and the
    parabola through them elsewhere. The order `nlo` smooths it within the grids' noise.

    Parameters
    ----------
    library : str or path-like
        A shared library that holds ggHH and the adapter in powheg_patch/.
    run_directory : str or path-like
        The folder with powheg.input and, for the virtual, creategrid.py and the grids. It is only
        read.
    kappas : sequence of three float
        The values of kappa_lambda at which POWHEG runs.
    """

    def __init__(
        self,
        library: str | os.PathLike[str],
        run_directory: str | os.PathLike[str],
        kappas: Sequence[float] = KAPPAS,
    ) -> None:
        self.library = _absolute(library, "library")
        self.run_directory = _absolute(run_directory, "run_directory")
        nodes = as_floats(kappas, "kappas")
        if nodes.shape != (3,) or not np.isfinite(nodes).all() or len(set(nodes)) != 3:
            raise InputError(f"kappas is {kappas!r}; pass three different numbers, as {KAPPAS}.")
        self.kappas: tuple[float, ...] = tuple((nodes + 0.0).tolist())
        self._host(self.kappas[0])

    def __repr__(self) -> str:
        return f"Powheg({str(self.library)!r}, {str(self.run_directory)!r}, {self.kappas})"

    def born(self, pair: HiggsPair) -> Floats:
        """The Born at alpha_s = 1; `mb.born(..., backend=...)` is the call for users.

        Parameters
        ----------
        pair : HiggsPair
            A boson's pT^2 and p_z^2 in the pair's rest frame, each of shape (...), in GeV^2.

        Returns
        -------
        ndarray, shape (..., 3)
            The coefficients of 1, kappa_lambda and kappa_lambda^2.
        """
        values = self._at_kappas(_born_momenta(pair), lambda host, p, _: host.call("born", p))
        return self._coefficients(values * self._to_our_fermi_constant())

    def virtual(self, pair: HiggsPair, born: Floats) -> Correction:
        """The virtual at mu = m_HH / 2; `mb.virtual(..., backend=...)` is the call for users.

        Parameters
        ----------
        pair : HiggsPair
            A boson's pT^2 and p_z^2 in the pair's rest frame, each of shape (...), in GeV^2.
        born : ndarray, shape (..., 3)
            The Born's coefficients at those points.

        Returns
        -------
        Correction
            The virtual as a rescaling of the Born and a shift of kappa_lambda.
        """
        grids = {kappa: str(self._grid(kappa)) for kappa in self.kappas}

        def evaluate(host: Host, p: Floats, kappa: float) -> Floats:
            central = p[:, 0, 0].copy()
            return host.call("virtual", p, central, load_pdf().coupling(central), grids[kappa])

        virtual = self._coefficients(self._at_kappas(_born_momenta(pair), evaluate))
        return as_correction(virtual, born, self.kappas)

    def real(self, p: Floats, channel: Channel, tolerance: float) -> Floats:
        """The real emission at alpha_s = 1; `mb.real(..., backend=...)` is the call for users.

        Parameters
        ----------
        p : ndarray, shape (..., 5, 4)
            Two incoming partons, two Higgs bosons and a parton, as E, px, py, pz in GeV.
        channel : Channel
            The incoming partons.
        tolerance : float
            Has no effect: GoSam's own stability test decides the accuracy.

        Returns
        -------
        ndarray, shape (..., 3)
            The coefficients of 1, kappa_lambda and kappa_lambda^2, in 1 / GeV^2.
        """
        values = self._at_kappas(
            on_shell(p, REAL_MASSES), lambda host, p, _: host.call("real", p, _INITIAL[channel])
        )
        return self._coefficients(values * self._to_our_fermi_constant())

    def _at_kappas(self, p: Floats, evaluate: Callable[[Host, Floats, float], Floats]) -> Floats:
        """The values at `kappas` along a last axis. POWHEG never sees a NaN."""
        points = p.reshape(-1, *p.shape[-2:])
        usable = np.flatnonzero(np.isfinite(points).all(axis=(1, 2)))
        values = np.full((len(points), 3), np.nan)
        for column, kappa in enumerate(self.kappas):
            host = self._host(kappa)
            for start in range(0, len(usable), BATCH):
                rows = usable[start : start + BATCH]
                values[rows, column] = evaluate(host, np.ascontiguousarray(points[rows]), kappa)
        lost = usable[~np.isfinite(values[usable]).all(axis=1)]
        if len(lost):
            values[lost] = np.nan
            warnings.warn(
                f"POWHEG gave no finite result at {len(lost)} of {len(usable)} points, which are "
                f"NaN. The first is {points[lost[0]].tolist()}.",
                InputWarning,
                stacklevel=5,
            )
        return values.reshape(*p.shape[:-2], 3)

    def _coefficients(self, values: Floats) -> Floats:
        return values @ np.linalg.inv(np.vander(self.kappas, increasing=True)).T

    def _to_our_fermi_constant(self) -> float:
        return (G_FERMI / self._host(self.kappas[0]).parameters()["gfermi"]) ** 2

    def _host(self, kappa: float) -> Host:
        if not self.library.is_file():
            raise InputError(
                f"There is no POWHEG library at {self.library}. Name a shared library that holds "
                "ggHH and the adapter; see docs/powheg.md."
            )
        card = self._required(INPUT, "Name the folder that ggHH runs in.")
        modified = tuple(path.stat().st_mtime_ns for path in (self.library, card))
        host = _shared_host(self.library, self.run_directory, kappa, modified, os.getpid())
        found = host.parameters()
        for name, ours in _MODEL.items():
            if found[name] != ours:
                raise InputError(
                    f"POWHEG runs with {name} = {found[name]:.10g}, and this package's model has "
                    f"{ours:g}. Write '{name} {ours:g}' in {card}."
                )
        return host

    def _grid(self, kappa: float) -> Path:
        """The grid's snapshot if there is one, since that loads without a fit."""
        self._required("creategrid.py", "The virtual needs that file of ggHH's.")
        stem = "Virt_full_" + "_".join(f"{value:+.4E}" for value in (kappa, 1, 0, 0, 0))
        if (snapshot := self.run_directory / f"{stem}.yaml").is_file():
            return snapshot
        remedy = (
            f"The virtual needs ggHH's grid for kappa_lambda = {kappa:g}, as .grid or .yaml. "
            "Add it, or pass the kappas of three grids that are there."
        )
        grid = self._required(f"{stem}.grid", remedy)
        self._required("events.cdf", "ggHH reads a .grid file with it.")
        return grid

    def _required(self, name: str, remedy: str) -> Path:
        if not (path := self.run_directory / name).is_file():
            raise InputError(f"There is no {name} in {self.run_directory}. {remedy}")
        return path


@lru_cache(maxsize=6)
def _shared_host(
    library: Path, run_directory: Path, kappa: float, _modified: tuple[int, ...], _pid: int
) -> Host:
    """Copies of a back end share their processes, so a worker starts POWHEG once for all tasks."""
    return Host(library, run_directory, kappa)


def _absolute(path: str | os.PathLike[str], name: str) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} is {path!r}; pass a path.")
    return Path(path).expanduser().absolute()


def _born_momenta(pair: HiggsPair) -> Floats:
    """The point in the pair's rest frame, where every energy is m_HH / 2."""
    # POWHEG's Born is 0 / 0 along the beam, where the amplitude is smooth.
    aside = np.maximum(1e-8 * pair.mass2 - pair.pt2, 0)
    pair = HiggsPair(pair.pt2 + aside, np.maximum(pair.pz2 - aside, 0))
    energy, px, pz = np.sqrt(pair.mass2) / 2, np.sqrt(pair.pt2), np.sqrt(pair.pz2)
    beams = vector(energy, 0, 0, energy), vector(energy, 0, 0, -energy)
    return stacked(*beams, vector(energy, px, 0, pz), vector(energy, -px, 0, -pz))
