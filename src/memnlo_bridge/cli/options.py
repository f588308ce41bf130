"""Options and steps that several commands share."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from ..card import Card
from ..errors import InputError, require_choice
from ..events import Events, read_events
from ..files import replacing
from ..processes import PROCESSES
from ..processes.base import ORDERS
from ..results import Weights
from ..weighing import weights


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


def add_weighing(parser: argparse.ArgumentParser) -> None:
    add_card(parser)
    add_order(parser)
    add_workers(parser)
    parser.add_argument(
        "--rel-tol", type=float, default=0.01, metavar="X", help="of each weight (default 0.01)"
    )


def card_of(args: argparse.Namespace) -> Card:
    return Card.load(args.card) if args.card else Card()


def processes_of(names: str) -> list[str]:
    """The processes in a comma-separated list."""
    processes = [name.strip().lower() for name in names.split(",")]
    for process in processes:
        require_choice(process, PROCESSES, "process")
    return list(dict.fromkeys(processes))


def check_output(output: Path, *inputs: Path | None) -> None:
    """Refuse early an output that would destroy an input or cannot be a file."""
    if output.is_dir():
        raise InputError(f"The output {output} is a folder; name a file.")
    if output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"The output {output} is also an input; name another file.")
    if not (existing := next(p for p in output.resolve().parents if p.exists())).is_dir():
        raise InputError(f"Cannot write {output}: {existing} is a file, not a folder.")


def selected_events(path: Path, card: Card, seed: int) -> Events:
    """Read a file and print its cut flow."""
    events = read_events(path, card, seed)
    print(f"{events.sample.source}:")
    for step, count in events.sample.cut_flow.items():
        print(f"  {step:<22}{count:>9}")
    return events


def weighed(
    events: Events, processes: Sequence[str], card: Card, args: argparse.Namespace
) -> list[Weights]:
    results = []
    for process in processes:
        with tqdm(
            total=len(events), desc=f"{process} weights", unit="event", file=sys.stderr
        ) as bar:
            result = weights(
                events,
                process,
                args.order,
                card,
                args.rel_tol,
                args.seed,
                args.workers,
                progress=bar.update,
            )
        print(f"{process} weights: {result.summary()}. {result.approximations}")
        results.append(result)
    return results


def write_json(content: object, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")
