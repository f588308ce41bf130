"""The `memnlo` command. Each subcommand is a module that parses, makes a public call and prints."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from textwrap import fill

from memnlo_bridge.core.errors import InputError, InputWarning

TASKS = {
    "Measure couplings with your own simulation": ("model", "classify", "fit", "export"),
    "Weigh events, and fit an idealised detector": ("run", "weights", "scan", "toys", "roc"),
    "Rates, events and the detector's response": ("xsec", "generate", "simulate", "calibrate"),
    "Check against other programs and the paper": ("compare", "validate", "study"),
}
COMMANDS = tuple(name for names in TASKS.values() for name in names)
"""Each has a module of its name, with `add_arguments` and `execute`."""


def parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """That of `memnlo`, and those of its commands."""
    parser = argparse.ArgumentParser(
        prog="memnlo",
        description="The matrix element method at NLO for HH -> bb gamma gamma.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=version("memnlo_bridge"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND", help="one of those below")
    for name in COMMANDS:
        module = import_module(f"{__name__}.{name}")
        command = commands.add_parser(name, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    lines = []
    for task, names in TASKS.items():
        lines.append(f"{task}:")
        for name in names:
            text = str(commands.choices[name].description)
            lines.append(fill(text, 79, initial_indent=f"  {name:<11}", subsequent_indent=" " * 13))
        lines.append("")
    parser.epilog = "\n".join([*lines, "To start, try: memnlo fit --example"])
    return parser, commands.choices


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 on success, 2 for unusable input, 130 after Ctrl-C and 141 for a closed pipe."""
    args = parsers()[0].parse_args(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            return int(args.execute(args) or 0)
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        except BrokenPipeError:
            # The reader has gone, and Python would fail once more as it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            print("error: the output pipe was closed, and the command stopped.", file=sys.stderr)
            return 141
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return 130
