"""Compile the adapter with the stand-in process of tests/data/powheg_mock, and set up its runs."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from reference import DATA

import memnlo_bridge as mb

MOCK = DATA / "powheg_mock"
ADAPTER = sorted((Path(__file__).parents[1] / "powheg_patch").glob("*.f*"))


def compiled(library, *sources):
    if not shutil.which("gfortran"):
        pytest.skip("needs gfortran")
    flags = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", f"-I{MOCK}"]
    subprocess.run(["gfortran", *flags, *sources, "-o", library], cwd=library.parent, check=True)
    return library


def grid_name(kappa, suffix=".grid"):
    return f"Virt_full_{kappa:+.4E}_+1.0000E+00_+0.0000E+00_+0.0000E+00_+0.0000E+00{suffix}"


def run_directory(folder, card="hmass 125\nchhh 3.5\ngfermi 1.17654321d-5\n", kappas=(0, 1, 5)):
    """By default, neither kappa_lambda nor G_F in the input is what the back end must deliver."""
    folder.mkdir(exist_ok=True)
    (folder / "powheg.input").write_text(card)
    (folder / "events.cdf").touch()
    shutil.copy(MOCK / "creategrid.py", folder)
    mass = np.geomspace(249, 14000, 4000)
    table = np.stack([2 * np.log(mass), 1 / mb.load_pdf().alpha_s(mass / 2)], axis=-1)
    for kappa in kappas:
        np.savetxt(folder / grid_name(kappa), table, header=str(kappa), comments="")
    return folder
