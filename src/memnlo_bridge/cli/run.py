"""From event files to weights, a likelihood scan and its plot."""

import argparse
from pathlib import Path

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.inference.fit.nuisances import check_known, checked_nuisances, groups_of
from memnlo_bridge.method.batch import weigh_files
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.method.storage import load_weights

from . import options, scan, weights

EXAMPLE = Path(__file__).parents[1] / "data" / "example.parquet"
EXAMPLE_LUMINOSITY = 300.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("events", type=Path, nargs="*", default=[], help=weights.FILES_HELP)
    source.add_argument(
        "--example",
        action="store_true",
        help="fit signal and all backgrounds to an embedded pseudo-experiment of 300/fb",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("memnlo_output"),
        metavar="FOLDER",
        help="for weights.parquet, scan.json and scan.png (default memnlo_output)",
    )
    parser.add_argument(
        "--backgrounds",
        help="to fit beside the signal: names with commas, all, or none (the default for a file)",
    )
    options.add_weighing(parser)
    weights.add_batch_arguments(parser)
    scan.add_fit_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    card, paths = options.card_of(args), weights.listed(args.events) or [EXAMPLE]
    backgrounds = args.backgrounds or ("all" if args.example else "none")
    processes = [SIGNAL, *options.backgrounds_of(backgrounds)]
    if args.example:
        card = card.updated({"luminosity": EXAMPLE_LUMINOSITY})
    if args.luminosity is not None:
        card = card.updated({"luminosity": args.luminosity})
    stored, *outputs = (args.output / name for name in (scan.WEIGHTS, "scan.json", "scan.png"))
    for output in outputs:
        options.check_output(output, *paths, args.card)
        if output.exists() and not stored.exists() and not args.overwrite:
            raise InputError(
                f"{output} exists, without the weights that would show what it is of. "
                "Name another folder, or pass --overwrite."
            )
    sizes = checked_nuisances(args.nuisances)
    args.variations = list(dict.fromkeys([*args.variations, *groups_of(sizes)]))
    requests = options.requests_of(args, processes, args.order, card)
    check_known(sizes, {str(one.process): dict(one.variations) for one in requests})
    options.check_output(stored, args.card)
    keywords = weights.keywords_of(args)
    keywords["card"] = card
    weigh_files(paths, stored, processes, **keywords)
    # If the fit fails, an earlier scan must not pass for that of the new weights.
    for output in outputs if args.overwrite else ():
        output.unlink(missing_ok=True)
    scan.report(load_weights(stored), args, outputs)
