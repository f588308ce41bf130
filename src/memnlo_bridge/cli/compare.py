"""Print our amplitudes beside MadGraph's, a table's or POWHEG's. Exits 1 if they disagree."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from memnlo_bridge.core.arrays import as_positive, checked_tolerance
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.theory.amplitudes.backend import Backend
from memnlo_bridge.validation.comparison.against_backend import (
    CHANNELS,
    against_backend,
    random_points,
    require_hh,
)
from memnlo_bridge.validation.comparison.against_file import against_file, load, points_of
from memnlo_bridge.validation.comparison.processes import parse
from memnlo_bridge.validation.comparison.verdict import LOOP_TOLERANCE, TREE_TOLERANCE, Comparison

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
    tolerance = 0.0 if args.rel_tol is None else checked_tolerance(args.rel_tol)
    if args.alpha_s is not None:
        as_positive(args.alpha_s, "--alpha-s")
    if backend := backend_of(args):
        return max(map(_report, _with_backend(backend, args, tolerance)))
    if not args.file:
        raise InputError("Name a file to compare with, or pass --powheg LIBRARY RUN_DIRECTORY.")
    return _report(
        against_file(
            args.file, args.process, args.param_card, args.alpha_s, args.kappa_lambda, tolerance
        )
    )


def _with_backend(
    backend: Backend, args: argparse.Namespace, tolerance: float
) -> Iterator[Comparison]:
    if args.param_card or args.alpha_s:
        raise InputError("--param-card and --alpha-s describe a file's values; --powheg uses none.")
    if args.file:
        reference, process, _ = load(args.file, args.process)
        p = points_of(reference, require_hh(process), args.file)
        yield against_backend(backend, process, p, args.kappa_lambda, tolerance)
        return
    for definition in [args.process] if args.process else CHANNELS:
        process = require_hh(parse(definition))
        p = random_points(process, args.points, args.seed)
        yield against_backend(backend, process, p, args.kappa_lambda, tolerance)


def _report(comparison: Comparison) -> int:
    print(comparison.table(), flush=True)
    agrees, sentence = comparison.verdict()
    print(sentence)
    return 0 if agrees else 1
