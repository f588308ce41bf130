"""Weigh the selected events of any number of files, and write one row for each."""

import argparse
import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.method.batch.job import Job, Shard, hypothesis_of
from memnlo_bridge.method.batch.running import Means, run_job
from memnlo_bridge.method.processes import PROCESSES, SIGNAL
from memnlo_bridge.method.results import status_summary
from memnlo_bridge.method.weighing import Request

from . import options

FILES_HELP = (
    "event files: LHE, HepMC, LHCO, ROOT, Parquet or CSV; "
    "@LIST stands for those in the file LIST, one on each line"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("events", type=Path, nargs="+", help=FILES_HELP)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT.parquet",
        help="a Parquet file, or a ROOT file if the name ends in .root",
    )
    add_processes(parser)
    parser.add_argument(
        "--shard",
        default="0/1",
        metavar="I/N",
        help="do the I-th of N parts, counted from 0 or from 1; `scan` takes them together",
    )
    options.add_weighing(parser)
    add_batch_arguments(parser)


def add_processes(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--process",
        default=SIGNAL,
        help=f"of {', '.join(PROCESSES)}: one, several with commas, or all (default {SIGNAL})",
    )


def add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite", action="store_true", help="replace the results of another card or input"
    )
    parser.add_argument(
        "--chunk",
        type=int,
        metavar="N",
        help="events that are weighed and saved at a time (default 64, and more for hh alone)",
    )
    options.add_cluster(parser)


def execute(args: argparse.Namespace) -> None:
    card, processes = options.card_of(args), options.processes_of(args.process)
    requests = options.requests_of(args, processes, args.order, card)
    if args.output.suffix.lower() not in ("", ".parquet", ".pq", ".root"):
        message = f"{args.output} will be a Parquet file; end its name in .parquet, or in .root."
        warnings.warn(message, InputWarning, stacklevel=1)
    weigh_files(listed(args.events), requests, args.output, Shard.parse(args.shard), args)


def weigh_files(
    paths: Sequence[Path],
    requests: Sequence[Request],
    output: Path,
    shard: Shard,
    args: argparse.Namespace,
) -> None:
    """Run or resume the job, and count the statuses of its weights."""
    means = _means_of(args)
    options.check_output(output, *paths, args.card)
    statuses = run_job(Job.of(paths, requests, shard), output, means).statuses
    for model in map(hypothesis_of, requests):
        summary = status_summary(statuses[model.name])
        print(f"{model.name} weights: {summary}. {model.approximations}")


def listed(arguments: Sequence[Path]) -> list[Path]:
    """The files, with each @LIST replaced by its lines, but for empty ones and comments."""
    paths = []
    for argument in arguments:
        if not str(argument).startswith("@") or argument.exists():
            paths.append(argument)
            continue
        name = str(argument)[1:]
        try:
            lines = os.fsdecode(Path(name).read_bytes()).removeprefix("\ufeff").splitlines()
        except OSError as error:
            raise InputError(f"Cannot open the list {name}: {error.strerror}.") from error
        names = [line for line in map(str.strip, lines) if line and not line.startswith("#")]
        if not names or any("\0" in line for line in names):
            raise InputError(f"{name} is no list of files; write one name on each line, in UTF-8.")
        paths += map(Path, names)
    return paths


def _means_of(args: argparse.Namespace) -> Means:
    if args.chunk is not None and args.chunk < 1:
        raise InputError(f"--chunk is {args.chunk}; pass 1 or more.")
    return Means(options.executor_of(args), args.chunk, args.overwrite)
