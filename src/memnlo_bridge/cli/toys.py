"""Fit Poisson pseudo-experiments, to see the bias, the coverage and the mirror solution."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.inference.ensembles import toys
from memnlo_bridge.inference.fit.likelihood import TERMS
from memnlo_bridge.method.processes import backgrounds_of
from memnlo_bridge.plots import report

from . import options
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "--signal FILE", "events of the true coupling, or their weights (default: our own)")
    add(parser, "--backgrounds NAMES", "with commas, or all, or none", "all")
    text = "the pool of one background (default: our own model); may be repeated"
    add(parser, "--background-events NAME=FILE", text, [], action="append")
    add(parser, "-n --n N", "toys", 1000)
    options.add_outputs(parser, "toys.json and toys.png")
    add(parser, "--luminosity L", "in 1/fb (default: the card's, or 300); it scales card yields")
    options.add_kappa(parser)
    add(parser, "--likelihood", "", "extended", choices=TERMS)
    options.add_intervals(parser)
    options.add_pool_tolerance(parser)
    options.add_card(parser)
    options.add_workers(parser)


def execute(args: argparse.Namespace) -> None:
    files = _background_files(args.background_events, args.backgrounds)
    outputs = options.outputs_of(args.output, "toys", args.signal, args.card, *files.values())
    report(options.call(toys, args, backgrounds=files, folder=args.pools), outputs, "ensemble")


def _background_files(items: list[str], backgrounds: str) -> dict[str, Path | None]:
    files: dict[str, Path | None] = dict.fromkeys(backgrounds_of(backgrounds))
    for item in items:
        given, _, path = item.partition("=")
        name = given.strip().lower()
        if not path or name not in files or files[name]:
            raise InputError(
                f"--background-events is {item!r}; give NAME=FILE, once for a name in "
                f"--backgrounds ({', '.join(files) or 'none'})."
            )
        files[name] = Path(path).expanduser()
    return files
