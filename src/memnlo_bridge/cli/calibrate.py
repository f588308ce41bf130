"""Fit transfer functions and efficiencies to matched objects, write a card and draw the fit."""

import argparse
from pathlib import Path

from memnlo_bridge.card.writing import write_card
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.files import check_output
from memnlo_bridge.detector.response import SHAPES
from memnlo_bridge.events.pairs import COLUMNS, KINDS
from memnlo_bridge.simulation.calibrating import DEFAULT_SHAPE, calibrate

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "pairs", type=Path, nargs="+", help=f"Parquet or CSV tables of {', '.join(COLUMNS)}"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="the new card, in TOML"
    )
    parser.add_argument(
        "--card", type=Path, metavar="FILE", help="a card whose other settings the new one keeps"
    )
    for kind in KINDS:
        parser.add_argument(
            f"--{kind}", choices=SHAPES, default=DEFAULT_SHAPE, help=f"(default {DEFAULT_SHAPE})"
        )
    parser.add_argument(
        "--eta-edges",
        type=float,
        nargs="+",
        default=[],
        metavar="X",
        help="the values of abs(eta) between regions (default: one region)",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="a .png, .pdf or .svg file (default: OUT as .png)"
    )


def execute(args: argparse.Namespace) -> None:
    from memnlo_bridge.plots.calibration import plot_calibration

    check_output(args.output, args.card, *args.pairs)
    plot = args.plot or args.output.with_suffix(".png")
    check_output(plot, args.card, *args.pairs)
    require_choice(plot.suffix.lower(), (".png", ".pdf", ".svg"), "ending for the plot")
    if plot.resolve() == args.output.resolve():
        raise InputError(f"The card and the plot are both {plot}; end the card's name in .toml.")
    shapes = {kind: getattr(args, kind) for kind in KINDS}
    result = calibrate(args.pairs, options.card_of(args), **shapes, eta_edges=args.eta_edges)
    print(result)
    write_card(result.card, args.output)
    plot_calibration(result.regions, plot)
    print(f"Wrote {args.output} and {plot}")
