"""A hook of MkDocs, which writes the reference where a page says <!-- generated: NAME -->."""

import argparse
import ast
import inspect
import json
import logging
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from itertools import groupby, pairwise

from numpydoc.docscrape import NumpyDocString

import memnlo_bridge as mb
from memnlo_bridge import validation
from memnlo_bridge.card.analysis import SampleSettings, Variation
from memnlo_bridge.cli import TASKS, parsers
from memnlo_bridge.detector.shapes import Core
from memnlo_bridge.detector.transfer import SHAPES, ByEta
from memnlo_bridge.events.events import Sample
from memnlo_bridge.inference.contours import CouplingScan
from memnlo_bridge.inference.roc import RocCurves
from memnlo_bridge.method.processes import BUILT_IN
from memnlo_bridge.runtime import Executor

FOLDERS = {
    "analysis": "An analysis of your simulation",
    "card": "Settings",
    "events": "Events",
    "method": "Weights and cross sections",
    "inference": "Fits and toys",
    "workflow": "From files to a fit",
    "simulation": "Generation",
    "theory": "Amplitudes and PDFs",
    "validation": "memnlo_bridge.validation",
    "runtime": "memnlo_bridge.runtime",
    "core": "Errors",
}
PUBLIC = [getattr(module, name) for module in (mb, validation) for name in module.__all__]
PUBLIC += [CouplingScan, Executor, RocCurves, Sample]


def python() -> Iterator[str]:
    def place(thing: object) -> int:
        return list(FOLDERS).index(thing.__module__.split(".")[1])

    ordered = sorted(PUBLIC, key=lambda thing: (place(thing), inspect.isclass(thing)))
    for index, things in groupby(ordered, place):
        yield f"\n## {list(FOLDERS.values())[index]}\n"
        yield from (f"::: {thing.__module__}.{thing.__name__}\n" for thing in things)


def commands() -> Iterator[str]:
    found = parsers()[1]
    for task, names in TASKS.items():
        yield f"\n## {task}\n"
        for name in names:
            parser, formatter = found[name], argparse.HelpFormatter(name)
            yield f"\n### memnlo {name}\n\n{parser.description}\n"
            yield "| Argument | Meaning |\n|---|---|"
            for action in parser._actions:
                if action.dest != "help":
                    text = (action.help or "").replace("%%", "%") + " (required)" * action.required
                    yield f"| `{formatter._format_action_invocation(action)}` | {text} |"


def meanings(table: type) -> dict[str, str]:
    """From the strings below its keys, and from its docstring's parameters."""
    described = NumpyDocString(inspect.getdoc(table))["Parameters"]
    found = {one.name: " ".join(one.desc) for one in described}
    for base in filter(is_dataclass, reversed(table.__mro__)):
        for key, text in pairwise(ast.parse(inspect.getsource(base)).body[0].body):
            if isinstance(key, ast.AnnAssign) and isinstance(text, ast.Expr):
                found[key.target.id] = " ".join(text.value.value.split())
    return found


def keys(title: str, table: type, but: type | None = None) -> Iterator[str]:
    known, left_out = meanings(table), [one.name for one in fields(but)] if but else []
    summary = "" if table is mb.Card else inspect.getdoc(table)
    yield f"\n{title}\n\n{summary}\n\n| Key | Default | Meaning |\n|---|---|---|"
    for key in fields(table):
        if key.name not in left_out:
            # The keys of [k_factors] and [yields] are the names of processes.
            meaning = known.get(key.name, "Of that process." * (key.name in BUILT_IN))
            if not meaning:
                logging.getLogger("mkdocs").warning(f"{table.__name__}.{key.name} has no string")
            unset = key.default in (None, (), "{}") or is_dataclass(key.default)
            default = "" if unset else f"`{json.dumps(key.default)}`"
            yield f"| `{key.name}` | {default} | {meaning} |"


def card() -> Iterator[str]:
    yield from keys("## Top-level keys", mb.Card)
    for name, table in vars(mb.Card()).items():
        if name == "samples":
            yield from keys("## [samples.NAME]", SampleSettings)
            yield from keys("### Each of its variations", Variation)
        elif is_dataclass(table):
            yield from keys(f"## [{name}]", type(table))
        if name == "response":
            for kind, shape in vars(table).items():
                yield f"\nThe default `{kind}` is a Gaussian with `stochastic` = {shape.stochastic}"
                yield f"and `constant` = {shape.constant}."
            yield from keys("### All shapes but binned", Core)
            for kind, shape in SHAPES.items():
                if fields(shape) != fields(Core):
                    yield from keys(f"### {kind}", shape, Core if issubclass(shape, Core) else None)
            yield from keys("### Regions", ByEta)


def on_page_markdown(markdown: str, **_: object) -> str:
    parts = {part.__name__: part for part in (python, commands, card)}
    return re.sub(r"<!-- generated: (\w+) -->", lambda m: "\n".join(parts[m[1]]()), markdown)


def on_page_content(html: str, **_: object) -> str:
    """Undo what mkdocstrings does to a type in words, which it prints as if it were Python."""
    return re.sub(r"(?<=path) - (?=like)", "-", html).replace(", shape(", ", shape (")
