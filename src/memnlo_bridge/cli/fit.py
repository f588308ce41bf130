"""Measure kappa_lambda with a model, from the m_yy of the data in its categories."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import Model, build_model
from memnlo_bridge.analysis.binned.measurement import INTERVALS, KAPPA_RANGE
from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import check_output, write_json

from . import model, options

EXAMPLE = Path(__file__).parents[1] / "data" / "analysis"
FILES = "scan.json", "scan.png", "m_yy.png", "impacts.png"
_KEYWORDS = "luminosity asimov blind kappa_range intervals toys kappa_lambda seed"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, nargs="?", help="what `memnlo model` wrote")
    parser.add_argument(
        "data",
        type=Path,
        nargs="*",
        help="events, or tables with category, m_yy and generator_weight "
        "(default: what the SM expects)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("memnlo_fit"),
        metavar="FOLDER",
        help=f"for {', '.join(FILES)} (default memnlo_fit)",
    )
    parser.add_argument(
        "--example",
        action="store_true",
        help="make a model of embedded detector-level samples, and fit 3000/fb of pseudo-data",
    )
    model.add_observables(parser)
    parser.add_argument("--blind", action="store_true", help="do not look at the peak")
    parser.add_argument(
        "--range",
        dest="kappa_range",
        type=float,
        nargs=2,
        default=KAPPA_RANGE,
        metavar=("LOW", "HIGH"),
        help="of kappa_lambda (default -5 10)",
    )
    parser.add_argument(
        "--intervals", choices=INTERVALS, default=INTERVALS[0], help="neyman calibrates with toys"
    )
    parser.add_argument(
        "--toys", type=int, default=0, metavar="N", help="to measure the coverage at --kappa-lambda"
    )
    options.add_kappa(parser)
    parser.add_argument("--seed", type=int, default=0, help="of the toys (default 0)")
    model.add_data(parser)


def execute(args: argparse.Namespace) -> None:
    from memnlo_bridge.plots import analysis as plots

    if args.example == bool(args.model) or (args.observables and not args.example):
        raise InputError("Name a model, or pass --example; only that takes --observables.")
    outputs = [args.output / name for name in FILES]
    for output in outputs:
        check_output(output, *args.data, args.card)
    with options.executor_of(args) as executor:
        if args.example:
            folder, args.data = args.output / "example_model", [EXAMPLE / "data.parquet"]
            design = EXAMPLE / "analysis.toml"
            found = build_model(
                design, folder, observables=args.observables, workers=executor, overwrite=True
            )
            model.report(found, folder)
        else:
            found = Model.load(args.model)
        keywords = {name: getattr(args, name) for name in _KEYWORDS.split()}
        card = args.card and Card.load(args.card)
        result = found.fit(args.data or None, card=card, workers=executor, **keywords)
    print(result)
    write_json(result.to_dict(), outputs[0])
    drawn = plots.plot_scan, plots.plot_spectra, plots.plot_impacts
    for plot, output in zip(drawn, outputs[1:], strict=True):
        plot(result, output)
    print(f"Wrote {', '.join(FILES)} in {args.output}")
