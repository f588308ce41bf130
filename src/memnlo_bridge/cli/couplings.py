"""The flags for the couplings other than kappa_lambda."""

import argparse
from typing import Any

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import STANDARD_MODEL
from memnlo_bridge.inference.fit.scanning import KAPPA_RANGE

from . import options

_OTHERS = [name for name in STANDARD_MODEL if name != "kappa_lambda"]


def add_couplings(parser: argparse.ArgumentParser) -> None:
    for name in _OTHERS:
        flag, usual = "--" + name.replace("_", "-"), STANDARD_MODEL[name]
        parser.add_argument(flag, type=float, metavar="X", help=f"(default {usual:g})")


def couplings_of(args: argparse.Namespace) -> dict[str, float]:
    return {name: getattr(args, name) for name in _OTHERS if getattr(args, name) is not None}


def add_choice(parser: argparse.ArgumentParser) -> None:
    options.add(parser, "--couplings NAME", "fit these one or two free couplings", nargs="+")
    options.add(parser, "--profile NAME", "with --couplings: minimise over these", (), nargs="+")
    text = "with --couplings: a value such as c_ggh=0.2, or a range such as kappa_t=0.5:1.5"
    options.add(parser, "--set NAME=VALUE", text, (), nargs="+")


def choice_of(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `Choice.of` and `scan_couplings`; none without --couplings."""
    if not args.couplings:
        if args.profile or args.set:
            raise InputError("--profile and --set need --couplings; name those to scan.")
        return {}
    fixed: dict[str, float] = {}
    ranges: dict[str, Any] = {}
    if tuple(getattr(args, "kappa_range", KAPPA_RANGE)) != KAPPA_RANGE:
        ranges["kappa_lambda"] = args.kappa_range
    for item in args.set:
        name, _, text = item.partition("=")
        try:
            if ":" in text:
                ranges[name] = [float(end) for end in text.split(":")]
            else:
                fixed[name] = float(text)
        except ValueError:
            raise InputError(f"--set has {item!r}; give NAME=VALUE or NAME=LOW:HIGH.") from None
    return {"couplings": args.couplings, "fixed": fixed, "profiled": args.profile, "ranges": ranges}
