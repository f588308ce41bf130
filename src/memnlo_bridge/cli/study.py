"""Make every results figure and table of the paper. Run it again to resume."""

import argparse
from pathlib import Path

from memnlo_bridge.inference.ensembles.asking import check_settings
from memnlo_bridge.inference.ensembles.work import Work
from memnlo_bridge.runtime.executor import checked_workers

from . import options

TOYS, POOL = 4000, 10000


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
    from memnlo_bridge.study.setting import Study
    from memnlo_bridge.study.steps import run_study

    card = options.card_of(args)
    check_settings(args.rel_tol, args.seed, n=args.n, pool=args.pool)
    work = Work(checked_workers(args.workers), args.output / "pools", True)
    study = Study(args.output, card, args.data, args.n, args.pool, args.rel_tol, args.seed, work)
    run_study(study, [name.strip() for name in args.steps.split(",") if name.strip()])
