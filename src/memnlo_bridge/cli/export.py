"""Write a model's likelihood for pyhf or for CMS Combine."""

import argparse
from pathlib import Path

from memnlo_bridge.analysis import Model
from memnlo_bridge.analysis.binned.exports import FORMATS
from memnlo_bridge.core.errors import InputError

from . import model, options
from .couplings import add_choice, choice_of
from .options import add


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add(parser, "model", "what `memnlo model` wrote", type=Path)
    add(parser, "-o --output FOLDER", "for the files", required=True, dest="folder")
    add(parser, "--format", "", "pyhf", choices=FORMATS)
    add(parser, "--data FILE", "as for `memnlo fit` (default: what the SM expects)", nargs="+")
    add_choice(parser)
    model.add_data(parser)


def execute(args: argparse.Namespace) -> None:
    choice = choice_of(args) or {"couplings": "kappa_lambda"}
    if choice.pop("profiled", ()):
        raise InputError("An export cannot profile a coupling; leave out --profile.")
    export = Model.load(args.model).export
    for path in options.call(export, args, card=model.given_card(args), **choice):
        print(f"Wrote {path}")
