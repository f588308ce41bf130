"""Fit transfer functions and efficiencies to matched objects, write a card and draw the fit."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.files import check_output
from memnlo_bridge.detector.response import SHAPES
from memnlo_bridge.events.pairs import COLUMNS, KINDS
from memnlo_bridge.simulation.calibrating import DEFAULT_SHAPE, calibrate

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = f"Parquet or CSV tables of {', '.join(COLUMNS)}"
    parser.add_argument("pairs", type=Path, nargs="+", help=text)
    add(parser, "-o --output FILE", "the new card, in TOML", required=True)
    add(parser, "--card FILE", "a card whose other settings the new one keeps")
    for kind in KINDS:
        add(parser, f"--{kind}", "", DEFAULT_SHAPE, choices=SHAPES)
    add(parser, "--eta-edges X", "the values of abs(eta) between regions, if any", [], nargs="+")
    add(parser, "--plot FILE", "a .png, .pdf or .svg file (default: the output's name as .png)")


def execute(args: argparse.Namespace) -> None:
    from memnlo_bridge.plots.calibration import plot_calibration

    plot = args.plot or args.output.with_suffix(".png")
    for output in (args.output, plot):
        check_output(output, args.card, *args.pairs)
    require_choice(plot.suffix.lower(), (".png", ".pdf", ".svg"), "ending for the plot")
    if plot.resolve() == args.output.resolve():
        raise InputError(f"The card and the plot are both {plot}; end the card's name in .toml.")
    result = options.call(calibrate, args, files=args.pairs)
    print(result)
    plot_calibration(result.regions, plot)
    print(f"Wrote {args.output} and {plot}")
