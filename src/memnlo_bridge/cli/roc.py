"""Draw how well MEM@LO and MEM@NLO separate the signal from backgrounds."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.inference.separation import roc_curves
from memnlo_bridge.method.processes import backgrounds_of
from memnlo_bridge.plots import report

from . import options
from .backends import backend_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--background", default="tth", help="one, several with commas, or all (default tth)"
    )
    parser.add_argument(
        "--signal", type=Path, metavar="FILE", help="signal events (default: generated at nlo)"
    )
    parser.add_argument(
        "--background-events", type=Path, metavar="FILE", help="likewise, for one background"
    )
    parser.add_argument(
        "-n", "--n", type=int, default=500, help="the most events of each (default 500)"
    )
    options.add_outputs(parser, "roc.json and roc.png")
    options.add_kappa(parser)
    options.add_card(parser)
    options.add_integration(parser)


def execute(args: argparse.Namespace) -> None:
    card, backgrounds = options.card_of(args), backgrounds_of(args.background)
    if len(backgrounds) != 1 and (args.background_events or not backgrounds):
        raise InputError(f"--background is {args.background}; name the one that the events are of.")
    outputs = options.outputs_of(args.output, "roc", args.signal, args.background_events, args.card)
    result = roc_curves(
        args.signal,
        dict.fromkeys(backgrounds, args.background_events),
        args.n,
        card=card,
        kappa_lambda=args.kappa_lambda,
        rel_tol=args.rel_tol,
        seed=args.seed,
        workers=options.executor_of(args),
        integrator=args.integrator,
        backend=backend_of(args),
    )
    report(result, outputs, "roc")
