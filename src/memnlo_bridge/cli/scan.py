"""Fit kappa_lambda to stored weights, and draw the likelihood scan."""

import argparse
from pathlib import Path

from memnlo_bridge.inference.ensembles.asking import POOL, neyman
from memnlo_bridge.inference.fit import Scan, scan
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE
from memnlo_bridge.method.batch.shards import load_shards
from memnlo_bridge.method.storage import Weighed
from memnlo_bridge.runtime.executor import checked_workers

from . import options
from .weights import listed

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


def report(sample: Weighed, args: argparse.Namespace, outputs: list[Path]) -> None:
    workers = checked_workers(args.workers)
    result = scan(
        *sample,
        luminosity=args.luminosity,
        kappa_range=args.range,
        workers=workers,
        nuisances=args.nuisances,
    )
    if args.intervals == "curvature":
        result = result.from_curvature()
    elif args.intervals == "neyman":
        pool = POOL if args.pool is None else args.pool
        result = neyman(result, pool=pool, workers=workers, folder=args.pools, progress=True)
    print(result)
    for output in outputs:
        _write(result, output)
        print(f"Wrote {output}")


def _write(result: Scan, path: Path) -> None:
    if path.suffix.lower() != ".json":
        from memnlo_bridge.plots.scan import plot_scan

        plot_scan(result, path)
    else:
        options.write_json(result.to_dict(), path)
