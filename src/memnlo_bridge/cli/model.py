"""Make categories, and the model of each, from the simulated samples that a card names."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import Model, build_model
from memnlo_bridge.card.analysis import OBSERVABLES

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("card", type=Path, help="in TOML, with [samples]")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="MODEL", help="a folder"
    )
    add_observables(parser)
    parser.add_argument(
        "--data",
        type=Path,
        nargs="+",
        default=(),
        help="events whose sidebands stand in for a continuum sample",
    )
    parser.add_argument("--seed", type=int, default=0, help="of the learners (default 0)")
    parser.add_argument("--overwrite", action="store_true", help="replace another model")
    options.add_executor(parser)


def add_observables(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--observables",
        choices=OBSERVABLES,
        help="weights trains no classifier, and features uses no matrix element (default all)",
    )


def add_use(parser: argparse.ArgumentParser) -> None:
    """What the commands that apply a model share."""
    parser.add_argument(
        "--card", type=Path, metavar="FILE", help="with the events' [input], if not the samples'"
    )
    options.add_executor(parser)


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--asimov", action="store_true", help="the data's weights are fb a row, as expected data"
    )
    parser.add_argument(
        "--luminosity", type=float, metavar="L", help="in 1/fb (default: the model's card's)"
    )
    add_use(parser)


def execute(args: argparse.Namespace) -> None:
    keywords = {name: getattr(args, name) for name in ("observables", "data", "seed", "overwrite")}
    report(
        build_model(args.card, args.output, workers=options.executor_of(args), **keywords),
        args.output,
    )


def report(model: Model, folder: Path) -> None:
    print(f"{model}\nWrote {folder}")
