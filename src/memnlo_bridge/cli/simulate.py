"""Decay, smear and select generated events, and write the measured ones to Parquet or CSV."""

import argparse
from pathlib import Path

from memnlo_bridge.core.files import check_output
from memnlo_bridge.simulation.measuring import simulate
from memnlo_bridge.simulation.shower import MATCHINGS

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
    parser.add_argument(
        "--matching",
        choices=MATCHINGS,
        default="auto",
        help="with --shower: how it joins the hard events (default: as the file's header says)",
    )


def execute(args: argparse.Namespace) -> None:
    for output in filter(None, (args.output, args.pairs)):
        check_output(output, args.card)
    keywords = {name: getattr(args, name) for name in ("shower", "pairs", "max_events", "matching")}
    simulate(args.events, args.output, options.card_of(args), args.seed, **keywords, log=print)
