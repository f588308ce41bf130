"""Fit kappa_lambda to stored weights, and draw the likelihood scan."""

import argparse
from pathlib import Path
from typing import Any

from memnlo_bridge.core.files import listed
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE
from memnlo_bridge.plots import report
from memnlo_bridge.workflow import scan_files

from . import options
from .backends import add_backend, backend_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "weights",
        type=Path,
        nargs="+",
        help="what `memnlo weights` wrote: one file, or all its shards, by name or as @LIST",
    )
    parser.add_argument(
        "--allow-missing", action="store_true", help="fit even though some shards are missing"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="a .json, .png, .pdf or .svg file, or a folder for scan.json and scan.png",
    )
    add_fit_arguments(parser)
    add_backend(parser)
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
    options.add_intervals(parser)


def execute(args: argparse.Namespace) -> None:
    outputs = options.outputs_of(args.output, "scan", *listed(args.weights))
    result = scan_files(
        args.weights,
        backend=backend_of(args),
        allow_missing=args.allow_missing,
        workers=options.executor_of(args),
        **fit_keywords(args),
    )
    report(result, outputs, "scan")


def fit_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Those of `scan_files`, from `add_fit_arguments`."""
    names = "luminosity", "nuisances", "intervals", "pool", "pools"
    return {name: getattr(args, name) for name in names} | {"kappa_range": args.range}
