"""Decay, smear and select generated events, and write the measured ones to Parquet or CSV."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.simulation.shower import APPROXIMATIONS, shower

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "events", type=Path, help="an LHE or HepMC file; measured events are only selected"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="a .parquet or .csv file"
    )
    options.add_card(parser)
    parser.add_argument(
        "--shower",
        action="store_true",
        help="run Pythia 8 and anti-kT jets on an LHE file (needs the extra memnlo_bridge[shower])",
    )
    parser.add_argument(
        "--pairs",
        type=Path,
        metavar="FILE",
        help="with --shower: write the matched objects for `memnlo calibrate`, as .parquet or .csv",
    )
    parser.add_argument(
        "--max-events", type=int, metavar="N", help="with --shower: take only the first N events"
    )


def execute(args: argparse.Namespace) -> None:
    for output in filter(None, (args.output, args.pairs)):
        options.check_output(output, args.events, args.card)
        options.check_events_output(output)
    if args.shower:
        _shower(args)
    elif args.pairs or args.max_events is not None:
        raise InputError("--pairs and --max-events are for showered events; add --shower.")
    else:
        events = options.selected_events(args.events, options.card_of(args), args.seed)
        options.write_events(events, args.output)


def _shower(args: argparse.Namespace) -> None:
    if args.pairs and args.pairs.resolve() == args.output.resolve():
        raise InputError(f"--pairs and --output are both {args.output}; name two files.")
    events, pairs = shower(args.events, options.card_of(args), args.seed, args.max_events)
    print(events.sample.report(), APPROXIMATIONS, sep="\n")
    options.write_events(events, args.output)
    if args.pairs:
        options.write_table(pairs, args.pairs)
        print(f"Wrote {pairs.num_rows} true objects to {args.pairs}")
