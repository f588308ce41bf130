"""Put events into a model's categories."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import Model

from . import model, options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "model", "what `memnlo model` wrote", type=Path)
    add(parser, "events", "files, by name or as @LIST", type=Path, nargs="+")
    add(parser, "-o --output FILE", "a .parquet or .root file", required=True)
    model.add_use(parser)


def execute(args: argparse.Namespace) -> None:
    options.call(Model.load(args.model).classify, args, card=model.given_card(args))
    print(f"Wrote {args.output}")
