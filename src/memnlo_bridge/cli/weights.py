"""Weigh the selected events of a file, and write one row for each to Parquet."""

import argparse
from pathlib import Path

from ..storage import save_weights
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("events", type=Path, help="an event file")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.parquet")
    parser.add_argument(
        "--process", default="hh", help="one, several with commas, or all (default hh)"
    )
    options.add_weighing(parser)


def execute(args: argparse.Namespace) -> None:
    card, processes = options.card_of(args), options.processes_of(args.process)
    options.check_output(args.output, args.events, args.card)
    events = options.selected_events(args.events, card, args.seed)
    save_weights(args.output, events, options.weighed(events, processes, args.order, card, args))
    print(f"Wrote {args.output}")
