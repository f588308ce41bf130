"""The options that several commands share, and what they stand for in a public call."""

import argparse
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import yaml

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import check_output as check_output
from memnlo_bridge.inference.ensembles import INTERVALS, POOL
from memnlo_bridge.method.integrators import DEFAULT, INTEGRATORS
from memnlo_bridge.method.processes.base import ORDERS
from memnlo_bridge.runtime.executor import Executor, checked_workers
from memnlo_bridge.runtime.workers import SYSTEMS
from memnlo_bridge.theory.powheg.backend import KAPPAS, Powheg

T = TypeVar("T")
Parser = argparse._ActionsContainer
"""A parser, or a group of its options."""

TYPES: dict[str, type] = {"N": int} | dict.fromkeys("KLX", float)
TYPES |= dict.fromkeys(("FILE", "FOLDER", "PATH"), Path)
OUTPUT = Path("memnlo_output")


def add(parser: Parser, usage: str, text: str, default: Any = None, **more: Any) -> None:  # noqa: ANN401
    """Add an option as its usage shows it, such as "-o --output FILE".

    The placeholder gives the value's type, by `TYPES`. A default is added to the help `text`.
    """
    flags = usage.split()
    if flags[-1].isupper():
        more = {"type": TYPES.get(flags[-1], str), "metavar": flags.pop()} | more
    if default not in (None, "", (), []) and "default" not in text:
        text += f" (default {default:g})" if isinstance(default, float) else f" (default {default})"
    parser.add_argument(*flags, default=default, help=text.strip(), **more)


def add_card(parser: Parser) -> None:
    add(parser, "--card FILE", "the analysis card, in TOML")
    add(parser, "--seed N", "of all random numbers", 0)


def add_order(parser: Parser) -> None:
    add(parser, "--order", "", "nlo", choices=ORDERS)


def add_workers(parser: Parser) -> None:
    add(parser, "--workers N", "processes (default: one for each core)", -1)


def add_cluster(parser: Parser) -> None:
    where = parser.add_mutually_exclusive_group()
    add(where, "--scheduler ADDRESS", "run on this Dask scheduler")
    add(where, "--cluster", "run in jobs of this batch system", choices=SYSTEMS)
    add(parser, "--jobs N", "of --cluster (default 10)")
    text = "a keyword of dask-jobqueue's cluster, such as memory=4GB; may be repeated"
    add(parser, "--cluster-option KEY=VALUE", text, [], action="append")


def add_executor(parser: Parser) -> None:
    add_workers(parser)
    add_cluster(parser)


def executor_of(args: argparse.Namespace) -> Executor:
    """Of a command with `add_workers`, or with `add_executor`."""
    keywords = {name: getattr(args, name, None) for name in ("scheduler", "cluster", "jobs")}
    options = dict(map(_keyword, getattr(args, "cluster_option", ())))
    workers = checked_workers(args.workers)
    return Executor(workers, **keywords, cluster_options=options, progress=True)


def _keyword(option: str) -> tuple[str, object]:
    """Lists, tables, booleans and whole numbers are YAML. The rest, such as 12:00:00, is text."""
    key, _, text = map(str.strip, option.partition("="))
    try:
        if key and text:
            is_yaml = text[0] in "[{" or text.lower() in ("true", "false") or text.isdecimal()
            return key.replace("-", "_"), yaml.safe_load(text) if is_yaml else text
    except yaml.YAMLError:
        pass
    raise InputError(
        f"--cluster-option is {option!r}; give KEY=VALUE, such as memory=4GB or "
        "'job_extra_directives=[--qos=long]'."
    )


def add_outputs(parser: Parser, files: str) -> None:
    add(parser, "-o --output PATH", f"a .json or figure file, or a folder for {files}", OUTPUT)


def add_kappa(parser: Parser) -> None:
    add(parser, "--kappa-lambda K", "", 1.0)


def add_intervals(parser: Parser) -> None:
    add(parser, "--intervals", "neyman needs pools of toy events", INTERVALS[0], choices=INTERVALS)
    text = "to profile: relative uncertainties of processes, scales and pdf, as in tth=0.1,scales"
    add(parser, "--nuisances LIST", text, "")
    add(parser, "--pool N", f"toy events of a process (default: {POOL} of ours, or all of a file)")
    add(parser, "--pools FOLDER", "keeps those events and their weights (default: the cache)")


def add_pool_tolerance(parser: Parser) -> None:
    add(parser, "--rel-tol X", "of each weight (default: hh 0.01, others 0.05)")


def add_backend(parser: Parser) -> None:
    text = "use POWHEG's ggHH for the HH amplitudes; its virtual is interpolated in its grids"
    add(parser, "--powheg PATH", text, nargs=2, metavar=("LIBRARY", "RUN_DIRECTORY"))
    text = "the kappa_lambda of the three grids (default {:g} {:g} {:g})".format(*KAPPAS)
    add(parser, "--powheg-kappas K", text, nargs=3)


def add_engine(parser: Parser) -> None:
    add(parser, "--integrator", "", DEFAULT, choices=INTEGRATORS)
    text = "scales, pdf, or both with a comma"
    add(parser, "--variations NAMES", text, (), type=lambda names: names.split(","))
    add_backend(parser)


def add_integration(parser: Parser) -> None:
    add_engine(parser)
    add_workers(parser)
    add(parser, "--rel-tol X", "of each weight (default: hh 0.01, tth 0.05, others 0.02)")


def add_weighing(parser: Parser) -> None:
    add_card(parser)
    add_order(parser)
    add_integration(parser)


def card_of(args: argparse.Namespace) -> Card:
    return Card.load(args.card) if args.card else Card()


def backend_of(args: argparse.Namespace) -> Powheg | None:
    """None stands for the built-in engine."""
    if args.powheg:
        library, run_directory = args.powheg
        return Powheg(library, run_directory, args.powheg_kappas or KAPPAS)
    if args.powheg_kappas:
        raise InputError("--powheg-kappas needs --powheg LIBRARY RUN_DIRECTORY.")
    return None


def call(function: Callable[..., T], args: argparse.Namespace, **given: object) -> T:
    """Call with the options that have the names of its parameters, unless those are `given`."""
    builders = {"card": card_of, "workers": executor_of, "backend": backend_of}
    for name in inspect.signature(function).parameters:
        if name not in given and ("powheg" if name == "backend" else name) in args:
            given[name] = builders[name](args) if name in builders else getattr(args, name)
    return function(**given)


def outputs_of(path: Path | None, stem: str, *inputs: Path | None) -> list[Path]:
    """The one JSON or figure file that `path` names, or one of each in that folder."""
    if path is None:
        return []
    outputs = [path]
    if path.is_dir() or not path.suffix:
        outputs = [path / f"{stem}.json", path / f"{stem}.png"]
    elif path.suffix.lower() not in (".json", ".png", ".pdf", ".svg"):
        raise InputError(
            f"Cannot write to {path}; name a folder, or a .json, .png, .pdf or .svg file."
        )
    for output in outputs:
        check_output(output, *inputs)
    return outputs
