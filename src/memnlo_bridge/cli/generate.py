"""Generate unweighted events, as an LHE file or as smeared and selected events."""

import argparse
from pathlib import Path

from ..events.tables import to_table
from ..generation import generate, generate_lhe
from ..parquet import write_parquet
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--process", default="hh", help="(default hh)")
    parser.add_argument("-n", "--n", type=int, default=1000, help="events (default 1000)")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a name with .lhe or .lhe.gz for partons; any other for measured events",
    )
    options.add_kappa(parser)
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
    if args.output.name.lower().endswith((".lhe", ".lhe.gz")):
        generate_lhe(args.output, *request)
    else:
        events = generate(*request)
        write_parquet(to_table(events), args.output)
        print(events.sample.source)
    print(f"Wrote {args.n} events to {args.output}")
