"""Print a cross section, and its dependence on kappa_lambda."""

import argparse
from pathlib import Path

from memnlo_bridge.core.files import write_json
from memnlo_bridge.core.polynomial import checked_kappa
from memnlo_bridge.method.cross_sections import branching_of, cross_section
from memnlo_bridge.method.processes import SIGNAL, hypothesis, processes_of

from . import options
from .weights import add_processes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_processes(parser)
    options.add_order(parser)
    options.add_card(parser)
    options.add_engine(parser)
    parser.add_argument(
        "--fiducial",
        action="store_true",
        help="with decays, detector and selection; bbyy, hbb, single_h and all need it",
    )
    parser.add_argument(
        "--kappa-lambda", type=float, nargs="+", default=[1.0], metavar="K", help="(default 1)"
    )
    parser.add_argument("--rel-tol", type=float, default=0.002, metavar="X", help="(default 0.002)")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.json", help="also write the coefficients"
    )


def execute(args: argparse.Namespace) -> None:
    card, backend, content = options.card_of(args), options.backend_of(args), {}
    checked_kappa(args.kappa_lambda)
    if args.output:
        options.check_output(args.output, args.card)
    processes = processes_of(args.process)
    for process in () if args.fiducial else processes:
        branching_of(hypothesis(process, args.order, card))
    for process in processes:
        sigma = cross_section(
            process,
            args.order,
            card,
            args.fiducial,
            args.rel_tol,
            args.seed,
            integrator=args.integrator,
            backend=backend,
            variations=args.variations,
        )
        kind = "fiducial" if args.fiducial else "production"
        print(f"{process} at {args.order}, {kind}, {card.sqrt_s:g} GeV, {card.pdf}")
        print(f"  {sigma.approximations}")
        if process == SIGNAL:
            c0, c1, c2 = sigma.coefficients
            print(f"  sigma = {c0:.5g} {c1:+.5g} kl {c2:+.5g} kl^2 fb")
        for kappa in args.kappa_lambda if process == SIGNAL else [1.0]:
            label = f"(kl = {kappa:g})" if process == SIGNAL else ""
            print(f"  sigma{label} = {sigma.at(kappa):.5g} +- {sigma.error_at(kappa):.2g} fb")
        for name, varied in sigma.variations.items():
            print(f"  {name}: {varied.at(args.kappa_lambda[0]):.5g} fb")
        if "pdf" in args.variations:
            print(f"  PDF error: {sigma.pdf_error_at(args.kappa_lambda[0]):.2g} fb")
        content[process] = {
            "variations_fb": {k: v.coefficients.tolist() for k, v in sigma.variations.items()},
            "order": args.order,
            "fiducial": args.fiducial,
            "coefficients_fb": sigma.coefficients.tolist(),
            "covariance": sigma.covariance.tolist(),
            "approximations": sigma.approximations,
            "card": card.to_dict(),
        }
    if args.output:
        write_json(content, args.output)
