"""Fit Poisson pseudo-experiments, to see the bias, the coverage and the mirror solution."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.inference.ensembles import toys
from memnlo_bridge.inference.fit.likelihood import TERMS
from memnlo_bridge.method.processes import backgrounds_of
from memnlo_bridge.plots import report

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--signal",
        type=Path,
        metavar="FILE",
        help="events of the true coupling, or their weights (default: our own model)",
    )
    parser.add_argument(
        "--backgrounds", default="all", help="names with commas, all (the default), or none"
    )
    parser.add_argument(
        "--background-events",
        action="append",
        default=[],
        metavar="NAME=FILE",
        help="the pool of one background (default: our own model); may be repeated",
    )
    parser.add_argument("-n", "--n", type=int, default=1000, help="toys (default 1000)")
    options.add_outputs(parser, "toys.json and toys.png")
    parser.add_argument(
        "--luminosity",
        type=float,
        metavar="L",
        help="in 1/fb (default: the card's, or 300); the card's yields are scaled to it",
    )
    options.add_kappa(parser)
    parser.add_argument(
        "--likelihood", choices=TERMS, default="extended", help="(default extended)"
    )
    options.add_intervals(parser)
    options.add_pool_tolerance(parser)
    options.add_card(parser)
    options.add_workers(parser)


def execute(args: argparse.Namespace) -> None:
    card = options.card_of(args)
    files = _background_files(args.background_events, args.backgrounds)
    outputs = options.outputs_of(args.output, "toys", args.signal, args.card, *files.values())
    result = toys(
        args.signal,
        {name: files.get(name) for name in backgrounds_of(args.backgrounds)},
        args.n,
        card=card,
        luminosity=args.luminosity,
        kappa_lambda=args.kappa_lambda,
        likelihood=args.likelihood,
        intervals=args.intervals,
        nuisances=args.nuisances,
        pool=args.pool,
        rel_tol=args.rel_tol,
        seed=args.seed,
        workers=options.executor_of(args),
        folder=args.pools,
    )
    report(result, outputs, "ensemble")


def _background_files(items: list[str], backgrounds: str) -> dict[str, Path]:
    files, names = {}, backgrounds_of(backgrounds)
    for item in items:
        given, _, path = item.partition("=")
        name = given.strip().lower()
        if not path or name not in names or name in files:
            raise InputError(
                f"--background-events is {item!r}; give NAME=FILE, once for a name in "
                f"--backgrounds ({', '.join(names) or 'none'})."
            )
        files[name] = Path(path).expanduser()
    return files
