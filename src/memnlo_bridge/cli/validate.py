"""Check Block N against a generator's events, or our spectra against published ones."""

import argparse
from pathlib import Path

from memnlo_bridge.plots import report
from memnlo_bridge.validation import compare_spectra, validate_block_n
from memnlo_bridge.validation.block_n import EVENTS

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    text = "an LHE file of HH at NLO (default: our own events, which only checks consistency)"
    add(source, "events EVENTS", text, type=Path, nargs="?")
    add(source, "--signal --events FILE", "the same")
    add(source, "--published FOLDER", "compare with its spectra instead")
    add(parser, "-n --n N", "the most selected events", EVENTS)
    options.add_outputs(parser, "validate.json and validate.png, or spectra.json and spectra.png")
    options.add_kappa(parser)
    options.add_card(parser)
    options.add_workers(parser)


def execute(args: argparse.Namespace) -> None:
    events, stem = args.events or args.signal, "spectra" if args.published else "validate"
    outputs = options.outputs_of(args.output, stem, events, args.card)
    if args.published:
        report(options.call(compare_spectra, args, folder=args.published), outputs, "spectra")
    else:
        report(options.call(validate_block_n, args, events=events), outputs, "block_n")
