"""Decay, smear and select generated events, and write the measured ones to Parquet."""

import argparse
from pathlib import Path

from ..events.tables import to_table
from ..parquet import write_parquet
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("events", type=Path, help="an LHE file")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.parquet")
    options.add_card(parser)


def execute(args: argparse.Namespace) -> None:
    options.check_output(args.output, args.events, args.card)
    events = options.selected_events(args.events, options.card_of(args), args.seed)
    write_parquet(to_table(events), args.output)
    print(f"Wrote {len(events)} events to {args.output}")
