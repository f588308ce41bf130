"""The options that choose a back end for the HH amplitudes."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.theory.powheg.backend import KAPPAS, Powheg


def add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--powheg",
        type=Path,
        nargs=2,
        metavar=("LIBRARY", "RUN_DIRECTORY"),
        help="use POWHEG's ggHH for the HH amplitudes; its virtual is interpolated in its grids",
    )
    parser.add_argument(
        "--powheg-kappas",
        type=float,
        nargs=3,
        metavar="K",
        help="the kappa_lambda of the three grids (default {:g} {:g} {:g})".format(*KAPPAS),
    )


def backend_of(args: argparse.Namespace) -> Powheg | None:
    """None stands for the built-in engine."""
    if args.powheg:
        library, run_directory = args.powheg
        return Powheg(library, run_directory, args.powheg_kappas or KAPPAS)
    if args.powheg_kappas:
        raise InputError("--powheg-kappas needs --powheg LIBRARY RUN_DIRECTORY.")
    return None
