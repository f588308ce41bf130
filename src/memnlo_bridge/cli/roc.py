"""Draw how well MEM@LO and MEM@NLO separate the signal from backgrounds."""

import argparse
import warnings

from memnlo_bridge.core.errors import InputError, InputWarning
from memnlo_bridge.inference.roc import roc_curves
from memnlo_bridge.method.processes import backgrounds_of
from memnlo_bridge.plots import report

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "--background NAMES", "one, several with commas, or all", "tth")
    add(parser, "--signal FILE", "signal events (default: generated at nlo)")
    add(parser, "--background-events FILE", "likewise, for one background")
    add(parser, "-n --n N", "the most events of each", 500)
    options.add_outputs(parser, "roc.json and roc.png")
    options.add_kappa(parser)
    options.add_card(parser)
    options.add_integration(parser)


def execute(args: argparse.Namespace) -> None:
    if args.variations:
        text = "--variations has no effect here: the curves are those of the nominal weights."
        warnings.warn(text, InputWarning, stacklevel=1)
    names = backgrounds_of(args.background)
    if len(names) != 1 and (args.background_events or not names):
        raise InputError(f"--background is {args.background}; name the one that the events are of.")
    outputs = options.outputs_of(args.output, "roc", args.signal, args.background_events, args.card)
    backgrounds = dict.fromkeys(names, args.background_events)
    report(options.call(roc_curves, args, backgrounds=backgrounds), outputs, "roc")
