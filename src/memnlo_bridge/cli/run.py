"""From an event file to weights, a likelihood scan and its plot."""

import argparse
from pathlib import Path

from ..processes import SIGNAL
from ..storage import Weighed, save_weights
from . import options, scan

EXAMPLE = Path(__file__).parents[1] / "data" / "example_hh.lhe.gz"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("events", type=Path, nargs="?", help="an event file")
    source.add_argument("--example", action="store_true", help="use the embedded events")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("memnlo_output"),
        metavar="FOLDER",
        help="for weights.parquet, scan.json and scan.png (default memnlo_output)",
    )
    options.add_weighing(parser)
    scan.add_fit_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    card, source = options.card_of(args), args.events or EXAMPLE
    if args.luminosity is not None:
        card = card.updated({"luminosity": args.luminosity})
    stored, *outputs = (args.output / name for name in ("weights.parquet", "scan.json", "scan.png"))
    for output in (stored, *outputs):
        options.check_output(output, source, args.card)
    events = options.selected_events(source, card, args.seed)
    weights = options.weighed(events, [SIGNAL], card, args)
    save_weights(stored, events, weights)
    print(f"Wrote {stored}")
    scan.report(Weighed(events, {one.process: one for one in weights}), args, outputs)
