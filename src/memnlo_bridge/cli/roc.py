"""Draw how well MEM@LO and MEM@NLO separate the signal from backgrounds."""

import argparse
from pathlib import Path

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.events import Events
from memnlo_bridge.inference.fit.expectation import fiducial_cross_sections
from memnlo_bridge.inference.fit.roc import Roc, discriminant, roc
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.simulation import generate

from . import options

ORDERS = ("lo", "nlo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--background", default="tth", help="one, several with commas, or all (default tth)"
    )
    parser.add_argument(
        "--signal", type=Path, metavar="FILE", help="signal events (default: generated at nlo)"
    )
    parser.add_argument(
        "--background-events", type=Path, metavar="FILE", help="likewise, for one background"
    )
    parser.add_argument(
        "-n", "--n", type=int, default=500, help="the most events of each (default 500)"
    )
    options.add_outputs(parser, "roc.json and roc.png")
    options.add_kappa(parser)
    options.add_card(parser)
    options.add_integration(parser)


def execute(args: argparse.Namespace) -> None:
    card, backgrounds = options.card_of(args), options.backgrounds_of(args.background)
    if len(backgrounds) != 1 and (args.background_events or not backgrounds):
        raise InputError(f"--background is {args.background}; name the one that the events are of.")
    if args.n < 1:
        raise InputError(f"--n is {args.n}; use 1 or more events.")
    outputs = options.outputs_of(args.output, "roc", args.signal, args.background_events, args.card)

    signal = _events(SIGNAL, args.signal, card, args)
    under_signal = {
        order: options.weighed(signal, [SIGNAL], order, card, args)[0] for order in ORDERS
    }
    curves: dict[str, dict[str, Roc]] = {name: {} for name in backgrounds}
    for name in backgrounds:
        events = _events(name, args.background_events, card, args)
        for order in ORDERS:
            ours = under_signal[order], options.weighed(signal, [name], order, card, args)[0]
            first, second = options.weighed(events, [SIGNAL, name], order, card, args)
            found = fiducial_cross_sections(ours, 0, args.workers)
            sigmas = found[SIGNAL], found[name]
            scores = [discriminant(w, sigmas, args.kappa_lambda) for w in (ours, (first, second))]
            curves[name][order] = roc(
                (scores[0], scores[1]), (signal.generator_weights, events.generator_weights)
            )

    for name, by_order in curves.items():
        areas = (f"MEM@{o.upper()} {c.area:.3f} +- {c.area_error:.3f}" for o, c in by_order.items())
        print(f"ROC area against {name}: {', '.join(areas)}")
    for output in outputs:
        _write(curves, output)
        print(f"Wrote {output}")


def _events(process: str, path: Path | None, card: Card, args: argparse.Namespace) -> Events:
    if path is None:
        return generate(process, args.n, "nlo", args.kappa_lambda, card, args.seed)
    return options.selected_events(path, card, args.seed)[: args.n]


def _write(curves: dict[str, dict[str, Roc]], path: Path) -> None:
    if path.suffix.lower() != ".json":
        from memnlo_bridge.plots.roc import plot_roc

        plot_roc(curves, path)
        return
    content = {
        name: {order: curve.to_dict() for order, curve in by_order.items()}
        for name, by_order in curves.items()
    }
    options.write_json(content, path)
