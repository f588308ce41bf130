"""From event files to weights, a likelihood scan and its plot."""

import argparse
from pathlib import Path

from memnlo_bridge.workflow import EXAMPLE, EXAMPLE_LUMINOSITY, run

from . import options, scan, weights
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("events", type=Path, nargs="*", default=[], help=weights.FILES_HELP)
    text = "fit signal and all backgrounds to an embedded pseudo-experiment of 300/fb"
    source.add_argument("--example", action="store_true", help=text)
    add(parser, "-o --output FOLDER", "for weights.parquet, scan.json and scan.png", options.OUTPUT)
    text = "to fit beside the signal: names with commas, all, or none (the default for a file)"
    add(parser, "--backgrounds NAMES", text)
    options.add_weighing(parser)
    weights.add_batch_arguments(parser)
    scan.add_fit_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    if args.example and args.luminosity is None:
        args.luminosity = EXAMPLE_LUMINOSITY
    args.backgrounds = args.backgrounds or ("all" if args.example else "none")
    options.call(run, args, files=args.events or EXAMPLE, **weights.keywords_of(args))
