"""All that the first release offered or stored still works. released.py wrote the files here."""

import json
import pickle
import runpy
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal
from released import FOLDER, described, flags

import memnlo_bridge as mb
from memnlo_bridge._released import MOVED

NAMES = json.loads((FOLDER / "names.json").read_text())
FLAGS = json.loads((FOLDER / "flags.json").read_text())
UP = {"up": {"scales": {"mu_r": 2}}}
# A type alias for a function has become a class, whose instances are such functions.
del NAMES["memnlo_bridge.compose:Process"][""]


def faults(old, new):
    """How a call that fitted the arguments `old` could fail with `new`, or mean something else."""
    positional = [[a[0] for a in one if a[1].startswith("POSITIONAL")] for one in (old, new)]
    if positional[1][: len(positional[0])] != positional[0]:
        yield f"the order is {positional[1]}"
    before, now = ({a[0]: a[2] for a in one if not a[1].startswith("VAR")} for one in (old, new))
    for name, default in before.items():
        if name not in now or default not in ("required", now[name]):
            yield f"{name} = {default} is {now.get(name, 'gone')}"
    yield from (f"{name} is required" for name in now.keys() - before if now[name] == "required")


def test_a_changed_signature_would_be_noticed():
    old = described(lambda a, b=1: None)[""]
    assert not list(faults(old, described(lambda a, b=1, c=2, **more: None)[""]))
    for changed in (lambda b=1, a=0: 0, lambda a, b=2: 0, lambda a: 0, lambda a, b=1, *, c: 0):
        assert list(faults(old, described(changed)[""]))


def test_names_keep_their_arguments_and_attributes():
    broken = []
    for path, members in NAMES.items():
        module, name = path.split(":")
        now = described(getattr(import_module(module), name))
        for member, old in members.items():
            found = faults(old, now[member]) if member in now else ["gone"]
            broken += [f"{path}.{member}: {fault}" for fault in found]
    assert not broken
    assert {p.split(":")[1] for p in NAMES if p.startswith("memnlo_bridge:")} <= set(mb.__all__)


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command):
    now = flags()[command]
    for flag, (count, choices, default, required) in FLAGS[command].items():
        assert now[flag][0] in (count, *("+" * (count is None))), flag
        assert not now[flag][1] or (choices and set(choices) <= set(now[flag][1])), flag
        assert now[flag][2] == default, flag
        assert now[flag][3] <= required, flag
    assert not [flag for flag in now.keys() - FLAGS[command] if now[flag][3]]


@pytest.mark.parametrize("old", MOVED)
def test_old_paths_give_the_modules_of_today(old):
    module, now = (import_module(f"memnlo_bridge.{name}") for name in (old, MOVED[old]))
    assert module is now or old in ("blocks", "calibration")
    assert find_spec(f"memnlo_bridge.{MOVED[old]}").name == now.__name__


def test_every_way_to_import_in_a_fresh_process():
    program = """
import memnlo_bridge as mb
assert mb.kinematics.mass and mb.amplitudes.backend.Builtin and mb.blocks.top_pair.top_pair
import memnlo_bridge.blocks.block_n as module
from memnlo_bridge import blocks, compose
from memnlo_bridge.amplitudes import tree_sums
from memnlo_bridge.arrays import Floats
from memnlo_bridge.blocks import block_a
from memnlo_bridge.card import shapes
from memnlo_bridge.method import blocks as today
assert module.block_n is today.block_n and block_a.block_a is today.block_a
assert shapes.Gaussian is type(mb.Card().response.photon)
__import__("runpy").run_module("memnlo_bridge.powheg.inversion")
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    with pytest.raises(ModuleNotFoundError, match=r"memnlo_bridge\.blocks\.nothing"):
        import_module("memnlo_bridge.blocks.nothing")
    assert not hasattr(mb.blocks, "nothing")


def test_the_released_example_runs(capsys):
    runpy.run_path(str(FOLDER / "hh_to_4b.py.txt"), run_name="__main__")
    assert "hh_4b at nlo: 1 ok" in capsys.readouterr().out


def test_a_stored_file_opens_whole_and_can_be_made_again(tmp_path):
    events, weights = mb.load_weights(FOLDER / "weights.parquet")
    card = mb.Card.load(FOLDER / "calibrated.toml").updated({"top_mass_scheme": "ftapprox"})
    assert [region.name for region in card.response.bjet.regions] == ["binned"] * 2
    for process, stored in weights.items():
        assert (stored.card, stored.signal, len(stored.variations)) == (card, process == "hh", 6)
        fresh = mb.weights(events, process, "nlo", card, 0.01, variations=UP)
        for old, new in [(stored, fresh), (stored.variations["mur_up"], fresh.variations["up"])]:
            error = np.hypot(new.error_at([0, 1, 5]), old.error_at([0, 1, 5]))
            assert np.all(np.abs(new.at([0, 1, 5]) - old.at([0, 1, 5])) < 4 * error)

    mb.save_weights(tmp_path / "again.parquet", events, list(weights.values()))
    old, new = pq.read_table(FOLDER / "weights.parquet"), pq.read_table(tmp_path / "again.parquet")
    assert new.select(old.column_names).equals(old)
    assert json.loads(new.schema.metadata[b"memnlo_bridge"])["format"] == 1


def test_pickled_weights_open():
    pickled = pickle.loads((FOLDER / "weights.pickle").read_bytes())
    stored = mb.load_weights(FOLDER / "weights.parquet").weights["hh"]
    assert (pickled.card, pickled.signal) == (stored.card, True)
    assert_array_equal(pickled.variations["mur_up"].at(2), stored.variations["mur_up"].at(2))
    assert np.all(pickled.error_at(2) > 0)
