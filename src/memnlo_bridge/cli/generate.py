"""Generate unweighted events, as an LHE file or as smeared and selected events."""

import argparse

from memnlo_bridge.core.errors import require_choice
from memnlo_bridge.core.files import check_output
from memnlo_bridge.method.processes import PROCESSES
from memnlo_bridge.simulation import generate, generate_lhe
from memnlo_bridge.simulation.measuring import ENDINGS, write_events

from . import options
from .couplings import add_couplings, couplings_of
from .options import add

LHE = (".lhe", ".lhe.gz")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "--process NAME", f"one of {', '.join(PROCESSES)}", "hh")
    add(parser, "-n --n N", "events", 1000)
    text = "a .lhe or .lhe.gz file for partons; .parquet or .csv for measured events"
    add(parser, "-o --output FILE", text, required=True)
    options.add_kappa(parser)
    add_couplings(parser)
    options.add_order(parser)
    options.add_card(parser)


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, args.card)
    if args.output.name.lower().endswith(LHE):
        options.call(generate_lhe, args, path=args.output, **couplings_of(args))
        print(f"Wrote {args.n} events to {args.output}")
    else:
        require_choice(args.output.suffix.lower(), (*ENDINGS, *LHE), "ending for events")
        events = options.call(generate, args, **couplings_of(args))
        print(events.sample.source, write_events(events, args.output), sep="\n")
