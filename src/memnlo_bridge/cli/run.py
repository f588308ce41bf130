"""From event files to weights, a likelihood scan and its plot."""

import argparse
from pathlib import Path

from memnlo_bridge.workflow import EXAMPLE, EXAMPLE_LUMINOSITY, run

from . import options, scan, weights


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("events", type=Path, nargs="*", default=[], help=weights.FILES_HELP)
    source.add_argument(
        "--example",
        action="store_true",
        help="fit signal and all backgrounds to an embedded pseudo-experiment of 300/fb",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("memnlo_output"),
        metavar="FOLDER",
        help="for weights.parquet, scan.json and scan.png (default memnlo_output)",
    )
    parser.add_argument(
        "--backgrounds",
        help="to fit beside the signal: names with commas, all, or none (the default for a file)",
    )
    options.add_weighing(parser)
    weights.add_batch_arguments(parser)
    scan.add_fit_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    if args.example and args.luminosity is None:
        args.luminosity = EXAMPLE_LUMINOSITY
    backgrounds = args.backgrounds or ("all" if args.example else "none")
    keywords = weights.keywords_of(args) | scan.fit_keywords(args)
    run(args.events or EXAMPLE, args.output, backgrounds, **keywords)
