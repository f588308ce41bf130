"""Describe what a program can rely on: public names, their arguments and attributes, and flags.

Run as a script under a release, it writes the files of tests/data/released.
"""

import argparse
import dataclasses
import inspect
import json
import pickle
import tempfile
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import memnlo_bridge as mb
from memnlo_bridge.cli import main

FOLDER = Path(__file__).parent / "data" / "released"
BLOCKS = "beams block_a block_n decays energies radiation resonances steering tabulated top_pair"
MODULES = [
    "memnlo_bridge",
    *(
        f"memnlo_bridge.{name}"
        for name in (
            *("card", "compose", "arrays", "kinematics", "validation"),
            *("amplitudes.backend", "amplitudes.tree_sums", "blocks.three_partons"),
            *(f"blocks.{block}" for block in BLOCKS.split()),
        )
    ),
]


def plain(value):
    """A default as JSON, or None where it is an object."""
    return json.loads(json.dumps(value, default=lambda _: None))


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else plain(p.default)]
        for p in parameters
    ]


def described(thing):
    """The arguments of a function or a class, under "", and those of each attribute of a class."""
    if not inspect.isclass(thing):
        return {"": arguments(thing) if inspect.isfunction(thing) else []}
    own = [kind for kind in thing.__mro__ if kind.__module__.startswith("memnlo_bridge")]
    names = {name for kind in own for name in (*vars(kind), *vars(kind).get("__annotations__", ()))}
    special = {"__call__", "__len__", "__getitem__", "__iter__", "__array__", "__enter__"}
    members = {name: getattr(thing, name, None) for name in sorted(names)}
    is_built = dataclasses.is_dataclass(thing) or "__init__" in names
    return {"": arguments(thing.__init__ if is_built else thing.__new__)[1:]} | {
        name: arguments(member) if inspect.isroutine(member) else []
        for name, member in members.items()
        if name in special or not name.startswith("_")
    }


def public_names(module):
    return getattr(module, "__all__", None) or [
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and not inspect.ismodule(value)
        and (name.isupper() or getattr(value, "__module__", None) == module.__name__)
    ]


def flags(parser=None, command="memnlo"):
    """For each command, each flag's number of values, choices, default and whether it is needed."""
    if parser is None:
        with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
            parse.side_effect = SystemExit
            try:
                main([])
            except SystemExit:
                parser = parse.call_args.args[0]
    found, position = {command: {}}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                found |= flags(inner, f"{command} {name}")
            continue
        position += not action.option_strings
        for flag in action.option_strings or [f"argument {position}"]:
            choices = [str(choice) for choice in action.choices or ()]
            found[command][flag] = [action.nargs, choices, plain(action.default), action.required]
    return found


def write_calibrated_card():
    rng, n = np.random.default_rng(0), 6000
    true, photon = rng.uniform(30, 300, n), np.arange(n) % 2 == 0
    ratio = 1 + np.where(photon, 0.02, 0.12) * (rng.normal(size=n) - rng.exponential(0.5, n))
    columns = {
        "pdg_id": np.where(photon, 22, 5),
        "true_e": true,
        "true_eta": rng.uniform(-2.4, 2.4, n),
        "measured_e": np.where(rng.random(n) < 0.85, true * ratio, np.nan),
    }
    with tempfile.TemporaryDirectory() as folder:
        pq.write_table(pa.table(columns), f"{folder}/pairs.parquet")
        options = ["--bjet", "binned", "--eta-edges", "1.4", "--plot", f"{folder}/fit.png"]
        main(["calibrate", f"{folder}/pairs.parquet", "-o", f"{FOLDER}/calibrated.toml", *options])


def write():
    modules = {name: import_module(name) for name in MODULES}
    api = {
        f"{name}:{item}": described(getattr(module, item))
        for name, module in modules.items()
        for item in public_names(module)
    }
    for name, table in {"names": api, "flags": flags()}.items():
        rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(row)}" for key, row in table.items())
        (FOLDER / f"{name}.json").write_text(f"{{\n{rows}\n}}\n")
    write_calibrated_card()
    # This scheme has no fitted two-loop term, which a later release may improve.
    card = mb.Card.load(FOLDER / "calibrated.toml").updated({"top_mass_scheme": "ftapprox"})
    events = mb.generate("hh", 4, card=card)
    weights = [mb.weights(events, p, "nlo", card, 0.05, variations="scales") for p in ("hh", "zh")]
    mb.save_weights(FOLDER / "weights.parquet", events, weights)
    (FOLDER / "weights.pickle").write_bytes(pickle.dumps(weights[0]))


if __name__ == "__main__":
    write()
