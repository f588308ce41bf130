"""Fit kappa_lambda to stored weights, and draw the likelihood scan."""

import argparse
from pathlib import Path
from typing import Any

from memnlo_bridge.core.files import listed
from memnlo_bridge.inference.ensembles import scan_weighed
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE
from memnlo_bridge.method.batch.shards import load_shards
from memnlo_bridge.method.storage import Weighed

from . import options, results

WEIGHTS = "weights.parquet"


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
    # What `memnlo run` wrote may be named by its folder.
    paths = [
        path / WEIGHTS if (path / WEIGHTS).is_file() else path for path in listed(args.weights)
    ]
    outputs = options.outputs_of(args.output, "scan", *paths)
    report(load_shards(paths, args.allow_missing), args, outputs)


def fit_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Those of `scan_weighed`, from `add_fit_arguments`."""
    names = "luminosity", "nuisances", "intervals", "pool", "pools"
    return {name: getattr(args, name) for name in names} | {"kappa_range": args.range}


def report(sample: Weighed, args: argparse.Namespace, outputs: list[Path]) -> None:
    result = scan_weighed(sample, workers=options.executor_of(args), **fit_keywords(args))
    results.report(result, outputs, "scan")
