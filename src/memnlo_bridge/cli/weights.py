"""Weigh the selected events of any number of files, and write one row for each."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from memnlo_bridge.core.files import check_output
from memnlo_bridge.method.batch import weigh_files
from memnlo_bridge.method.processes import PROCESSES, SIGNAL

from . import options
from .options import add

FILES_HELP = (
    "event files: LHE, HepMC, LHCO, ROOT, Parquet or CSV; "
    "@LIST stands for those in the file LIST, one on each line"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("events", type=Path, nargs="+", help=FILES_HELP)
    text = "a Parquet file, or a ROOT file if the name ends in .root"
    add(parser, "-o --output FILE", text, required=True)
    add_processes(parser)
    text = "do the I-th of N parts, counted from 0 or from 1; `scan` takes them together"
    add(parser, "--shard I/N", text, "0/1")
    options.add_weighing(parser)
    add_batch_arguments(parser)


def add_processes(parser: argparse.ArgumentParser) -> None:
    text = f"of {', '.join(PROCESSES)}: one, several with commas, or all"
    add(parser, "--process NAMES", text, SIGNAL)


def add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    text = "replace the results of another card or input"
    parser.add_argument("--overwrite", action="store_true", help=text)
    add(parser, "--chunk N", "events weighed and saved at a time (default 64; more for hh alone)")
    options.add_cluster(parser)


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, args.card)
    weigh_files(args.events, args.output, args.process, shard=args.shard, **keywords_of(args))


def keywords_of(args: argparse.Namespace) -> dict[str, Any]:
    """What `weigh_files` and `run` take from the options that they have in common."""
    plain = ("order", "rel_tol", "seed", "integrator", "variations", "chunk", "overwrite")
    return {name: getattr(args, name) for name in plain} | {
        "card": options.card_of(args),
        "workers": options.executor_of(args),
        "backend": options.backend_of(args),
        "log": partial(print, flush=True),
    }
