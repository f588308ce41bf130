"""Write a model's likelihood for pyhf or for CMS Combine."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import Model
from memnlo_bridge.analysis.binned.exports import FORMATS
from memnlo_bridge.card import Card

from . import model, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, help="what `memnlo model` wrote")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--format", choices=FORMATS, default="pyhf", help="(default pyhf)")
    parser.add_argument(
        "--data", type=Path, nargs="+", help="as for `memnlo fit` (default: what the SM expects)"
    )
    model.add_data(parser)


def execute(args: argparse.Namespace) -> None:
    for path in Model.load(args.model).export(
        args.output,
        args.format,
        args.data,
        luminosity=args.luminosity,
        asimov=args.asimov,
        card=args.card and Card.load(args.card),
        workers=options.executor_of(args),
    ):
        print(f"Wrote {path}")
