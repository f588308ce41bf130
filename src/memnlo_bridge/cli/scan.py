"""Fit kappa_lambda to stored weights, and draw the likelihood scan."""

import argparse
from pathlib import Path

from ..fit import Scan, scan
from ..fit.scanning import KAPPA_RANGE
from ..storage import Weighed, load_weights
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("weights", type=Path, help="what `memnlo weights` wrote")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="a .json, .png, .pdf or .svg file, or a folder for scan.json and scan.png",
    )
    add_fit_arguments(parser)
    options.add_workers(parser)


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--luminosity", type=float, metavar="L", help="in 1/fb, if the events are one experiment's"
    )
    parser.add_argument(
        "--range",
        type=float,
        nargs=2,
        default=KAPPA_RANGE,
        metavar=("LOW", "HIGH"),
        help="of kappa_lambda (default -5 10)",
    )


def execute(args: argparse.Namespace) -> None:
    outputs = options.outputs_of(args.output, "scan", args.weights)
    report(load_weights(args.weights), args, outputs)


def report(sample: Weighed, args: argparse.Namespace, outputs: list[Path]) -> None:
    result = scan(*sample, luminosity=args.luminosity, kappa_range=args.range, workers=args.workers)
    print(result)
    for output in outputs:
        _write(result, output)
        print(f"Wrote {output}")


def _write(result: Scan, path: Path) -> None:
    if path.suffix.lower() != ".json":
        from ..plots.scan import plot_scan

        plot_scan(result, path)
    else:
        options.write_json(result.to_dict(), path)
