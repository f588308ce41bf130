"""Put events into a model's categories."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import Model
from memnlo_bridge.card import Card

from . import model, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, help="what `memnlo model` wrote")
    parser.add_argument("events", type=Path, nargs="+", help="files, by name or as @LIST")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="a .parquet or .root file"
    )
    model.add_use(parser)


def execute(args: argparse.Namespace) -> None:
    card, executor = args.card and Card.load(args.card), options.executor_of(args)
    Model.load(args.model).classify(args.events, args.output, card=card, workers=executor)
    print(f"Wrote {args.output}")
