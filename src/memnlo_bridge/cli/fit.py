"""Measure kappa_lambda with a model, from the m_yy of the data in its categories."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import Model, build_model
from memnlo_bridge.analysis.binned.measurement import INTERVALS, KAPPA_RANGE
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import check_output
from memnlo_bridge.plots import report

from . import model, options
from .couplings import add_choice, choice_of
from .options import add

EXAMPLE = Path(__file__).parents[1] / "data" / "analysis"
FILES = "scan.json", "scan.png", "m_yy.png", "impacts.png"
COUPLING_FILES = "couplings.json", "couplings.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "model", "what `memnlo model` wrote", type=Path, nargs="?")
    text = "events, or tables with category, m_yy and generator_weight (default: the SM's expected)"
    add(parser, "data", text, (), type=Path, nargs="*")
    add(parser, "-o --output FOLDER", f"for {', '.join(FILES)}", Path("memnlo_fit"))
    text = "make a model of embedded detector-level samples, and fit 3000/fb of pseudo-data"
    parser.add_argument("--example", action="store_true", help=text)
    model.add_observables(parser)
    parser.add_argument("--blind", action="store_true", help="do not look at the peak")
    text, ends = "of kappa_lambda (default {:g} {:g})".format(*KAPPA_RANGE), ("LOW", "HIGH")
    add(parser, "--range K", text, KAPPA_RANGE, nargs=2, metavar=ends, dest="kappa_range")
    add(parser, "--intervals", "neyman calibrates them with toys", INTERVALS[0], choices=INTERVALS)
    add(parser, "--toys N", "to measure their coverage at --kappa-lambda", 0)
    options.add_kappa(parser)
    add(parser, "--seed N", "of the toys", 0)
    add_choice(parser)
    model.add_data(parser)


def execute(args: argparse.Namespace) -> None:
    if args.example == bool(args.model) or (args.observables and not args.example):
        raise InputError("Name a model, or pass --example; only that takes --observables.")
    if (choice := choice_of(args)) and (args.toys or args.intervals != INTERVALS[0]):
        raise InputError("--toys and --intervals are for kappa_lambda alone; drop --couplings.")
    outputs = [args.output / name for name in (COUPLING_FILES if choice else FILES)]
    for output in outputs:
        check_output(output, *args.data, args.card)
    with options.executor_of(args) as executor:
        if args.example:
            args.model, args.data = args.output / "example_model", [EXAMPLE / "data.parquet"]
            keywords = {"observables": args.observables, "workers": executor, "overwrite": True}
            print(build_model(EXAMPLE / "analysis.toml", args.model, **keywords))
        found = Model.load(args.model)
        given = {"data": args.data or None, "card": model.given_card(args), "workers": executor}
        if choice:
            report(options.call(found.scan_couplings, args, **given, **choice), outputs, "contours")
        else:
            report(options.call(found.fit, args, **given), outputs, "analysis")
