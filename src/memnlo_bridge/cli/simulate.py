"""Decay, smear and select generated events, and write the measured ones to Parquet or CSV."""

import argparse
from pathlib import Path

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "events", type=Path, help="an LHE or HepMC file; measured events are only selected"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="a .parquet or .csv file"
    )
    options.add_card(parser)


def execute(args: argparse.Namespace) -> None:
    options.check_output(args.output, args.events, args.card)
    options.check_events_output(args.output)
    events = options.selected_events(args.events, options.card_of(args), args.seed)
    options.write_events(events, args.output)
