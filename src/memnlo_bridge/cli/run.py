"""From an event file to weights, a likelihood scan and its plot."""

import argparse
from pathlib import Path

from ..processes import SIGNAL
from ..storage import Weighed, save_weights
from . import options, scan

EXAMPLE = Path(__file__).parents[1] / "data" / "example.parquet"
EXAMPLE_LUMINOSITY = 300.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("events", type=Path, nargs="?", help="an event file")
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
    scan.add_fit_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    card, source = options.card_of(args), args.events or EXAMPLE
    backgrounds = args.backgrounds or ("all" if args.example else "none")
    processes = [SIGNAL, *options.backgrounds_of(backgrounds)]
    if args.example:
        card = card.updated({"luminosity": EXAMPLE_LUMINOSITY})
    if args.luminosity is not None:
        card = card.updated({"luminosity": args.luminosity})
    stored, *outputs = (args.output / name for name in ("weights.parquet", "scan.json", "scan.png"))
    for output in (stored, *outputs):
        options.check_output(output, source, args.card)
    events = options.selected_events(source, card, args.seed)
    weights = options.weighed(events, processes, args.order, card, args)
    save_weights(stored, events, weights)
    print(f"Wrote {stored}")
    scan.report(Weighed(events, {one.process: one for one in weights}), args, outputs)
