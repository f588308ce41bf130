"""Print a cross section, and its dependence on the couplings."""

import argparse
from pathlib import Path

from memnlo_bridge.core.files import write_json
from memnlo_bridge.core.polynomial import QUADRATIC, free_couplings
from memnlo_bridge.method.cross_sections import branching_of, cross_section
from memnlo_bridge.method.processes import SIGNAL, hypothesis, processes_of

from . import options
from .couplings import add_couplings, couplings_of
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
    add_couplings(parser)
    parser.add_argument("--rel-tol", type=float, default=0.002, metavar="X", help="(default 0.002)")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.json", help="also write the coefficients"
    )


def execute(args: argparse.Namespace) -> None:
    card, backend, content = options.card_of(args), options.backend_of(args), {}
    others = couplings_of(args)
    free = free_couplings({"kappa_lambda": args.kappa_lambda, **others}, card.couplings)
    card = card.updated({"couplings": free})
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
        if sigma.basis != QUADRATIC:
            terms = zip(sigma.coefficients, sigma.basis.names, strict=True)
            print("  sigma in fb =", *(f"{c:+11.5g} {name}" for c, name in terms), sep="\n    ")
        elif process == SIGNAL:
            c0, c1, c2 = sigma.coefficients
            print(f"  sigma = {c0:.5g} {c1:+.5g} kl {c2:+.5g} kl^2 fb")
        for kappa in args.kappa_lambda if process == SIGNAL else [1.0]:
            point = ({"kl": kappa} if process == SIGNAL else {}) | others
            label = f"({', '.join(f'{n} = {x:g}' for n, x in point.items())})" if point else ""
            value, error = sigma.at(kappa, **others), sigma.error_at(kappa, **others)
            print(f"  sigma{label} = {value:.5g} +- {error:.2g} fb")
        for name, varied in sigma.variations.items():
            print(f"  {name}: {varied.at(args.kappa_lambda[0], **others):.5g} fb")
        if "pdf" in args.variations:
            print(f"  PDF error: {sigma.pdf_error_at(args.kappa_lambda[0], **others):.2g} fb")
        content[process] = {
            "variations_fb": {k: v.coefficients.tolist() for k, v in sigma.variations.items()},
            "order": args.order,
            "fiducial": args.fiducial,
            "coefficients_fb": sigma.coefficients.tolist(),
            "monomials": sigma.basis.names,
            "covariance": sigma.covariance.tolist(),
            "approximations": sigma.approximations,
            "card": card.to_dict(),
        }
    if args.output:
        write_json(content, args.output)
