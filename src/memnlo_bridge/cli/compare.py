"""Print our amplitudes beside MadGraph's, a table's or POWHEG's. Exits 1 if they disagree."""

import argparse
from pathlib import Path

from memnlo_bridge.validation.comparison import compare_amplitudes
from memnlo_bridge.validation.comparison.verdict import LOOP_TOLERANCE, TREE_TOLERANCE

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "file", "the output of ./check, a result.dat or a table", type=Path, nargs="?")
    add(parser, "--process PROCESS", 'in MadGraph\'s syntax, such as "g g > h h g"')
    add(parser, "--param-card FILE", "MadGraph's parameters")
    add(parser, "--alpha-s X", "if the file does not say (default 0.118)")
    add(parser, "--kappa-lambda K", "if the file does not say (default 1)")
    defaults = f"{LOOP_TOLERANCE:g} for HH, {TREE_TOLERANCE:g} for trees"
    add(parser, "--rel-tol X", f"beyond rounding (default {defaults})")
    options.add_backend(parser)
    add(parser, "--points N", "for --powheg without a file", 10)
    add(parser, "--seed N", "of those points", 0)


def execute(args: argparse.Namespace) -> int:
    status = 0
    for comparison in options.call(compare_amplitudes, args):
        print(comparison.table(), flush=True)
        agrees, sentence = comparison.verdict()
        print(sentence)
        status |= not agrees
    return status
