"""Fit kappa_lambda or other couplings to stored weights, and draw the likelihood scan."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import listed
from memnlo_bridge.inference.couplings import scan_couplings
from memnlo_bridge.inference.ensembles import INTERVALS
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE
from memnlo_bridge.method.batch import load_shards
from memnlo_bridge.plots import report
from memnlo_bridge.workflow import WEIGHTS, scan_files

from . import options
from .couplings import add_choice, choice_of
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "what `memnlo weights` wrote: one file, or all its shards, by name or as @LIST"
    add(parser, "weights", text, type=Path, nargs="+")
    text = "fit even though some shards are missing"
    parser.add_argument("--allow-missing", action="store_true", help=text)
    text = "a .json, .png, .pdf or .svg file, or a folder for scan.json and scan.png"
    add(parser, "-o --output PATH", text)
    add_fit_arguments(parser)
    add_choice(parser)
    options.add_backend(parser)
    options.add_workers(parser)


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "--luminosity L", "in 1/fb, if the events are one experiment's")
    text, ends = "of kappa_lambda (default {:g} {:g})".format(*KAPPA_RANGE), ("LOW", "HIGH")
    add(parser, "--range K", text, KAPPA_RANGE, nargs=2, metavar=ends, dest="kappa_range")
    options.add_intervals(parser)


def execute(args: argparse.Namespace) -> None:
    outputs = options.outputs_of(args.output, "scan", *listed(args.weights))
    if choice := choice_of(args):
        if args.nuisances or args.powheg or args.intervals != INTERVALS[0]:
            raise InputError(
                "--nuisances, --intervals and --powheg are for kappa_lambda alone; leave them out, "
                "or --couplings."
            )
        paths = [p / WEIGHTS if (p / WEIGHTS).is_file() else p for p in listed(args.weights)]
        events, weights = load_shards(paths, args.allow_missing)
        found = options.call(scan_couplings, args, events=events, weights=weights, **choice)
        report(found, outputs, "contours")
        return
    fit = {name: getattr(args, name) for name in ("luminosity", "kappa_range", "nuisances")}
    report(options.call(scan_files, args, files=args.weights, **fit), outputs, "scan")
