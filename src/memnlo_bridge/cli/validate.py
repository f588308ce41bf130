"""Check Block N against a generator's events, or our spectra against published ones."""

import argparse
from pathlib import Path

from memnlo_bridge.plots import report
from memnlo_bridge.validation import compare_spectra, validate_block_n
from memnlo_bridge.validation.block_n import EVENTS

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "events",
        type=Path,
        nargs="?",
        metavar="EVENTS",
        help="an LHE file of HH at NLO (default: our own events, which only checks consistency)",
    )
    source.add_argument("--signal", "--events", type=Path, metavar="FILE", help="the same")
    source.add_argument(
        "--published", type=Path, metavar="FOLDER", help="compare with its spectra instead"
    )
    parser.add_argument(
        "-n", "--n", type=int, default=EVENTS, help=f"the most selected events (default {EVENTS})"
    )
    options.add_outputs(parser, "validate.json and validate.png, or spectra.json and spectra.png")
    options.add_kappa(parser)
    options.add_card(parser)
    options.add_workers(parser)


def execute(args: argparse.Namespace) -> None:
    card, events = options.card_of(args), args.events or args.signal
    stem = "spectra" if args.published else "validate"
    outputs = options.outputs_of(args.output, stem, events, args.card)
    executor = options.executor_of(args)
    if args.published:
        report(compare_spectra(args.published, card, args.seed, executor), outputs, stem)
    else:
        found = validate_block_n(events, card, args.n, args.kappa_lambda, args.seed, executor)
        report(found, outputs, "block_n")
