"""Make categories, and the model of each, from the simulated samples that a card names."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import build_model
from memnlo_bridge.card import Card
from memnlo_bridge.card.analysis import OBSERVABLES

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "card", "in TOML, with [samples]", type=Path)
    add(parser, "-o --output FOLDER", "for the model", required=True)
    add_observables(parser)
    add(parser, "--data FILE", "events whose sidebands stand in for a continuum", (), nargs="+")
    add(parser, "--seed N", "of the learners", 0)
    parser.add_argument("--overwrite", action="store_true", help="replace another model")
    options.add_executor(parser)


def add_observables(parser: argparse.ArgumentParser) -> None:
    text = "weights trains no classifier, and features uses no matrix element (default all)"
    add(parser, "--observables", text, choices=OBSERVABLES)


def add_use(parser: argparse.ArgumentParser) -> None:
    """What the commands that apply a model share."""
    add(parser, "--card FILE", "with the events' [input], if it is not the samples'")
    options.add_executor(parser)


def add_data(parser: argparse.ArgumentParser) -> None:
    text = "the data's weights are fb a row, and stand for the expected data"
    parser.add_argument("--asimov", action="store_true", help=text)
    add(parser, "--luminosity L", "in 1/fb (default: that of the model's card)")
    add_use(parser)


def given_card(args: argparse.Namespace) -> Card | None:
    return Card.load(args.card) if args.card else None


def execute(args: argparse.Namespace) -> None:
    print(f"{options.call(build_model, args)}\nWrote {args.output}")
