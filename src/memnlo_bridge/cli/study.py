"""Make every results figure and table of the paper. Run it again to resume."""

import argparse
from pathlib import Path

from memnlo_bridge.study import POOL, TOYS

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "-o --output FOLDER", "", Path("memnlo_study"), dest="folder")
    add(parser, "--data FOLDER", "POWHEG and MadGraph events and published spectra, for some steps")
    add(parser, "-n --n N", "toys in each ensemble", TOYS)
    add(parser, "--pool N", "events in each pool", POOL)
    steps = "times, block_n, spectra, powheg, roc_showered, roc, scan, rows, closure"
    add(parser, "--steps NAMES", f"only these, with commas: {steps}", "")
    options.add_pool_tolerance(parser)
    options.add_card(parser)
    options.add_workers(parser)


def execute(args: argparse.Namespace) -> None:
    from memnlo_bridge.study.steps import run_study

    steps = [name.strip() for name in args.steps.split(",") if name.strip()]
    options.call(run_study, args, steps=steps, log=lambda text: print(text, flush=True))
