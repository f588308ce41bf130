"""Print our amplitudes beside MadGraph's, a table's or POWHEG's. Exits 1 if they disagree."""

import argparse
from pathlib import Path

from memnlo_bridge.validation.comparison import compare_amplitudes
from memnlo_bridge.validation.comparison.verdict import LOOP_TOLERANCE, TREE_TOLERANCE

from .backends import add_backend, backend_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, nargs="?", help="the output of ./check, a result.dat or a table"
    )
    parser.add_argument("--process", help='in MadGraph\'s syntax, such as "g g > h h g"')
    parser.add_argument("--param-card", type=Path, metavar="FILE", help="MadGraph's parameters")
    parser.add_argument(
        "--alpha-s", type=float, metavar="X", help="if the file does not say (default 0.118)"
    )
    parser.add_argument(
        "--kappa-lambda", type=float, metavar="K", help="if the file does not say (default 1)"
    )
    parser.add_argument(
        "--rel-tol",
        type=float,
        metavar="X",
        help=f"beyond rounding (default {LOOP_TOLERANCE:g} for HH, {TREE_TOLERANCE:g} for trees)",
    )
    add_backend(parser)
    parser.add_argument(
        "--points", type=int, default=10, metavar="N", help="for --powheg without a file (10)"
    )
    parser.add_argument("--seed", type=int, default=0, help="of those points (default 0)")


def execute(args: argparse.Namespace) -> int:
    status = 0
    for comparison in compare_amplitudes(
        args.file,
        args.process,
        param_card=args.param_card,
        alpha_s=args.alpha_s,
        kappa_lambda=args.kappa_lambda,
        rel_tol=args.rel_tol,
        backend=backend_of(args),
        points=args.points,
        seed=args.seed,
    ):
        print(comparison.table(), flush=True)
        agrees, sentence = comparison.verdict()
        print(sentence)
        status |= not agrees
    return status
