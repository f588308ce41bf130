"""Decay, smear and select generated events, and write the measured ones to Parquet or CSV."""

import argparse
from pathlib import Path

from memnlo_bridge.core.files import check_output
from memnlo_bridge.simulation.measuring import simulate
from memnlo_bridge.simulation.shower import MATCHINGS

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "an LHE or HepMC file; measured events are only selected"
    parser.add_argument("events", type=Path, help=text)
    add(parser, "-o --output FILE", "a .parquet or .csv file", required=True)
    options.add_card(parser)
    text = "run Pythia 8 and anti-kT jets on an LHE file (needs the extra memnlo_bridge[shower])"
    parser.add_argument("--shower", action="store_true", help=text)
    add(parser, "--pairs FILE", "with --shower: write the matched objects for `memnlo calibrate`")
    add(parser, "--max-events N", "with --shower: take only the first N events")
    text = "with --shower: how it joins the hard events (default: as the file's header says)"
    add(parser, "--matching", text, "auto", choices=MATCHINGS)


def execute(args: argparse.Namespace) -> None:
    for output in filter(None, (args.output, args.pairs)):
        check_output(output, args.card)
    options.call(simulate, args, file=args.events, log=print)
