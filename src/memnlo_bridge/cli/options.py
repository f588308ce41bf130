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
from ..processes import BACKGROUNDS, PROCESSES, SIGNAL, hypothesis
from ..processes.base import ORDERS
from ..results import Weights
from ..weighing import weights

REL_TOLS = {SIGNAL: 0.01, "tth": 0.05}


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


def add_kappa(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--kappa-lambda", type=float, default=1.0, metavar="K", help="(default 1)")


def add_integration(parser: argparse.ArgumentParser) -> None:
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


def processes_of(names: str) -> list[str]:
    """The processes in a comma-separated list, or the signal and its backgrounds for "all"."""
    processes = [name.strip().lower() for name in names.split(",")]
    if processes == ["all"]:
        return [SIGNAL, *BACKGROUNDS]
    for process in processes:
        require_choice(process, PROCESSES, "process")
    return list(dict.fromkeys(processes))


def backgrounds_of(names: str) -> list[str]:
    """Likewise without the signal; "none" is no background."""
    return (
        [] if names.lower() == "none" else [name for name in processes_of(names) if name != SIGNAL]
    )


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
    events: Events, processes: Sequence[str], order: str, card: Card, args: argparse.Namespace
) -> list[Weights]:
    for process in processes:
        hypothesis(process, order, card)
    results = []
    for process in processes:
        rel_tol = REL_TOLS.get(process, 0.02) if args.rel_tol is None else args.rel_tol
        with tqdm(
            total=len(events), desc=f"{process} at {order}", unit="event", file=sys.stderr
        ) as bar:
            result = weights(
                events, process, order, card, rel_tol, args.seed, args.workers, progress=bar.update
            )
        print(f"{process} weights: {result.summary()}. {result.approximations}")
        results.append(result)
    return results


def write_json(content: object, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")
