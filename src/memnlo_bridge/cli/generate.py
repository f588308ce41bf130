"""Generate unweighted events, as an LHE file or as smeared and selected events."""

import argparse
from pathlib import Path
from typing import Any

from memnlo_bridge.core.errors import require_choice
from memnlo_bridge.method.processes import PROCESSES
from memnlo_bridge.simulation import generate, generate_lhe
from memnlo_bridge.simulation.measuring import ENDINGS, write_events

from . import options
from .couplings import add_couplings, couplings_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--process", default="hh", help=f"one of {', '.join(PROCESSES)} (default hh)"
    )
    parser.add_argument("-n", "--n", type=int, default=1000, help="events (default 1000)")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a .lhe or .lhe.gz file for partons; .parquet or .csv for measured events",
    )
    options.add_kappa(parser)
    add_couplings(parser)
    options.add_order(parser)
    options.add_card(parser)


def execute(args: argparse.Namespace) -> None:
    options.check_output(args.output, args.card)
    request = (
        args.process,
        args.n,
        args.order,
        args.kappa_lambda,
        options.card_of(args),
        args.seed,
    )
    others: dict[str, Any] = couplings_of(args)
    if args.output.name.lower().endswith((".lhe", ".lhe.gz")):
        generate_lhe(args.output, *request, **others)
        print(f"Wrote {args.n} events to {args.output}")
    else:
        endings = (*ENDINGS, ".lhe", ".lhe.gz")
        require_choice(args.output.suffix.lower(), endings, "ending for events")
        events = generate(*request, **others)
        print(events.sample.source)
        print(write_events(events, args.output))
