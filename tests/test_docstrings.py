"""The docstrings' examples run, and every public argument is documented."""

import dataclasses
import doctest
import importlib
import inspect
import runpy
from enum import Enum
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import memnlo_bridge as mb
from memnlo_bridge.cli import COMMANDS, TASKS, main

SOURCE = Path(__file__).parents[1] / "src"
MODULES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts)
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>>" in path.read_text()
]
PUBLIC = runpy.run_path(str(SOURCE.parent / "scripts" / "manual_reference.py"))["PUBLIC"]
OURS = ("memnlo_bridge", __name__)


@pytest.mark.parametrize("name", MODULES)
def test_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted
    assert not failed


def arguments(thing):
    if not inspect.isclass(thing) or dataclasses.is_dataclass(thing) or "__init__" in vars(thing):
        names = inspect.signature(thing).parameters
        if dataclasses.is_dataclass(thing):
            names = [one.name for one in dataclasses.fields(thing) if one.init]
        return set(names) - {"self", "cls"}
    return set(thing.__members__) if issubclass(thing, Enum) else set()


def faults(thing):
    """What the docstring of a function, or those of a class and of its methods, lack."""
    name, text = thing.__qualname__, inspect.cleandoc(thing.__doc__ or "")
    # A dataclass without a docstring gets its signature as one.
    if not text or text.startswith(f"{thing.__name__}("):
        yield f"{name} has no docstring"
        return
    sections, taken = NumpyDocString(text), arguments(thing)
    described = sections["Returns"] or sections["Yields"]
    parameters, attributes = (
        {
            word.strip(" *")
            for one in sections[key]
            if one.desc
            for word in (one.name or one.type).split(",")
        }
        for key in ("Parameters", "Attributes")
    )
    yield from (f"{name} leaves out {one}" for one in sorted(taken - parameters - attributes))
    yield from (f"{name} does not take {one}" for one in sorted(parameters - taken))
    if inspect.isclass(thing):
        for key in dir(thing):
            member = inspect.getattr_static(thing, key)
            for wrapped in ("fget", "func", "__func__"):
                member = getattr(member, wrapped, member)
            if key[0] != "_" and inspect.isfunction(member):
                yield from faults(member) if member.__module__.startswith(OURS) else ()
    elif taken and thing.__annotations__.get("return") and not described:
        yield f"{name} does not say what it returns"


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_every_argument_is_documented(thing):
    assert not list(faults(thing))


def test_a_gap_would_be_noticed():
    @dataclasses.dataclass
    class Result:
        """A result.

        Parameters
        ----------
        kept, gone : float
            Two numbers.
        bare : float
        """

        kept: float
        bare: float

        def at(self, kappa) -> float:
            """A value."""

        @property
        def size(self):
            pass

    assert [fault.rpartition("<locals>.")[2] for fault in faults(Result)] == [
        "Result leaves out bare",
        "Result does not take gone",
        "Result.at leaves out kappa",
        "Result.at does not say what it returns",
        "Result.size has no docstring",
    ]


def test_the_card_shows_its_keys_and_its_changes():
    for key in ("hdamp", "m_yy", "btag_threshold", "rate_uncertainty", "jet_scale", "single_h"):
        assert key in mb.Card.__doc__
    response = {"bjet": {"shape": "crystal-ball", "eta_edges": [1.2], "regions": [{}, {}]}}
    samples = {"a": {"role": "continuum", "files": ["a.root"]}}
    for card in (mb.Card(), mb.Card(response=response, samples=samples, yields={"hh": 3})):
        assert eval(repr(card), {"Card": mb.Card}) == card


def test_the_help_groups_the_commands(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    groups = {part.partition(":")[0]: part for part in capsys.readouterr().out.split("\n\n")}
    for task, names in TASKS.items():
        assert [name for name in COMMANDS if f"\n  {name} " in groups[task]] == list(names)
