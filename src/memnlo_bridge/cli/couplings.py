"""The flags for the couplings other than kappa_lambda."""

import argparse

from memnlo_bridge.core.polynomial import STANDARD_MODEL

_OTHERS = [name for name in STANDARD_MODEL if name != "kappa_lambda"]


def add_couplings(parser: argparse.ArgumentParser) -> None:
    for name in _OTHERS:
        flag, usual = "--" + name.replace("_", "-"), STANDARD_MODEL[name]
        parser.add_argument(flag, type=float, metavar="X", help=f"(default {usual:g})")


def couplings_of(args: argparse.Namespace) -> dict[str, float]:
    return {name: getattr(args, name) for name in _OTHERS if getattr(args, name) is not None}
