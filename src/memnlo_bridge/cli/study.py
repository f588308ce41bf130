"""Make every results figure and table of the paper. Run it again to resume."""

import argparse
from pathlib import Path

from memnlo_bridge.study import POOL, TOYS

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("memnlo_study"),
        metavar="FOLDER",
        help="(default memnlo_study)",
    )
    parser.add_argument(
        "--data",
        type=Path,
        metavar="FOLDER",
        help="POWHEG and MadGraph events and published spectra, which some steps need",
    )
    parser.add_argument(
        "-n", "--n", type=int, default=TOYS, help=f"toys in each ensemble (default {TOYS})"
    )
    parser.add_argument(
        "--pool", type=int, default=POOL, metavar="N", help=f"events in each pool (default {POOL})"
    )
    parser.add_argument(
        "--steps",
        default="",
        metavar="NAMES",
        help="only these, with commas: times, block_n, spectra, powheg, roc_showered, roc, scan, "
        "rows, closure",
    )
    options.add_pool_tolerance(parser)
    options.add_card(parser)
    options.add_workers(parser)


def execute(args: argparse.Namespace) -> None:
    from memnlo_bridge.study.steps import run_study

    run_study(
        args.output,
        [name.strip() for name in args.steps.split(",") if name.strip()],
        data=args.data,
        n=args.n,
        pool=args.pool,
        card=options.card_of(args),
        rel_tol=args.rel_tol,
        seed=args.seed,
        workers=options.executor_of(args),
        log=lambda text: print(text, flush=True),
    )
