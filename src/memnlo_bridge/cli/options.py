"""Options and steps that several commands share."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import yaml
from tqdm import tqdm

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import check_output as check_output
from memnlo_bridge.core.files import write_json as write_json
from memnlo_bridge.events import Events, read_events
from memnlo_bridge.inference.ensembles.asking import INTERVALS, POOL
from memnlo_bridge.method.batch import job
from memnlo_bridge.method.integrators import DEFAULT, INTEGRATORS
from memnlo_bridge.method.processes import backgrounds_of as backgrounds_of
from memnlo_bridge.method.processes import processes_of as processes_of
from memnlo_bridge.method.processes.base import ORDERS
from memnlo_bridge.method.results import Weights
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.runtime.executor import Executor, checked_workers
from memnlo_bridge.runtime.workers import SYSTEMS

from .backends import add_backend, backend_of


def add_card(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--card", type=Path, metavar="FILE", help="the analysis card, in TOML")
    parser.add_argument("--seed", type=int, default=0, help="of all random numbers (default 0)")


def add_order(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--order", choices=ORDERS, default="nlo", help="(default nlo)")


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers",
        type=int,
        default=-1,
        metavar="N",
        help="processes (default: one for each core)",
    )


def add_cluster(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    where.add_argument("--cluster", choices=SYSTEMS, help="run in jobs of this batch system")
    parser.add_argument("--jobs", type=int, metavar="N", help="of --cluster (default 10)")
    parser.add_argument(
        "--cluster-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a keyword of dask-jobqueue's cluster, such as memory=4GB; may be repeated",
    )


def add_executor(parser: argparse.ArgumentParser) -> None:
    add_workers(parser)
    add_cluster(parser)


def executor_of(args: argparse.Namespace) -> Executor:
    """Of a command with `add_workers`, or with `add_executor`."""
    keywords = {name: getattr(args, name, None) for name in ("scheduler", "cluster", "jobs")}
    options = dict(map(_keyword, getattr(args, "cluster_option", ())))
    workers = checked_workers(args.workers)
    return Executor(workers, **keywords, cluster_options=options, progress=True)


def _keyword(option: str) -> tuple[str, object]:
    """Lists, tables, booleans and whole numbers are YAML. The rest, such as 12:00:00, is text."""
    key, _, text = map(str.strip, option.partition("="))
    try:
        if key and text:
            is_yaml = text[0] in "[{" or text.lower() in ("true", "false") or text.isdecimal()
            return key.replace("-", "_"), yaml.safe_load(text) if is_yaml else text
    except yaml.YAMLError:
        pass
    raise InputError(
        f"--cluster-option is {option!r}; give KEY=VALUE, such as memory=4GB or "
        "'job_extra_directives=[--qos=long]'."
    )


def add_outputs(parser: argparse.ArgumentParser, files: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("memnlo_output"),
        metavar="PATH",
        help=f"a .json or figure file, or a folder for {files} (default memnlo_output)",
    )


def add_kappa(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--kappa-lambda", type=float, default=1.0, metavar="K", help="(default 1)")


def add_intervals(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--intervals",
        choices=INTERVALS,
        default=INTERVALS[0],
        help=f"(default {INTERVALS[0]}); neyman needs pools of toy events",
    )
    parser.add_argument(
        "--nuisances",
        default="",
        metavar="LIST",
        help="to profile: relative uncertainties of processes, scales and pdf, "
        "as in tth=0.1,bbyy=0.2,scales",
    )
    parser.add_argument(
        "--pool",
        type=int,
        metavar="N",
        help=f"events in each pool of toy events (default: {POOL} of our own, or all of a file)",
    )
    parser.add_argument(
        "--pools",
        type=Path,
        metavar="FOLDER",
        help="keeps the pools and their weights for later runs (default: the cache)",
    )


def add_pool_tolerance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rel-tol", type=float, metavar="X", help="of each weight (default: hh 0.01, others 0.05)"
    )


def add_engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--integrator", choices=INTEGRATORS, default=DEFAULT, help=f"(default {DEFAULT})"
    )
    parser.add_argument(
        "--variations",
        type=lambda text: text.split(","),
        default=(),
        metavar="NAMES",
        help="scales, pdf, or both with a comma",
    )
    add_backend(parser)


def add_integration(parser: argparse.ArgumentParser) -> None:
    add_engine(parser)
    add_workers(parser)
    parser.add_argument(
        "--rel-tol",
        type=float,
        metavar="X",
        help="of each weight (default: hh 0.01, tth 0.05, others 0.02)",
    )


def add_weighing(parser: argparse.ArgumentParser) -> None:
    add_card(parser)
    add_order(parser)
    add_integration(parser)


def card_of(args: argparse.Namespace) -> Card:
    return Card.load(args.card) if args.card else Card()


def outputs_of(path: Path | None, stem: str, *inputs: Path | None) -> list[Path]:
    """The one JSON or figure file that `path` names, or one of each in that folder."""
    if path is None:
        return []
    outputs = [path]
    if path.is_dir() or not path.suffix:
        outputs = [path / f"{stem}.json", path / f"{stem}.png"]
    elif path.suffix.lower() not in (".json", ".png", ".pdf", ".svg"):
        raise InputError(
            f"Cannot write to {path}; name a folder, or a .json, .png, .pdf or .svg file."
        )
    for output in outputs:
        check_output(output, *inputs)
    return outputs


def selected_events(path: Path, card: Card, seed: int) -> Events:
    """Read a file and print its cut flow."""
    events = read_events(path, card, seed)
    print(events.sample.report())
    return events


def requests_of(
    args: argparse.Namespace, processes: Sequence[str], order: str, card: Card
) -> list[Request]:
    engine = args.integrator, backend_of(args), args.variations
    return job.requests_of(processes, order, card, args.rel_tol, args.seed, *engine)


def weighed(
    events: Events, processes: Sequence[str], order: str, card: Card, args: argparse.Namespace
) -> list[Weights]:
    results = []
    for request in requests_of(args, processes, order, card):
        with tqdm(
            total=len(events), desc=f"{request.process} at {order}", unit="event", file=sys.stderr
        ) as bar:
            result = request.weigh(events, args.workers, bar.update)
        print(f"{request.process} weights: {result.summary()}. {result.approximations}")
        results.append(result)
    return results
