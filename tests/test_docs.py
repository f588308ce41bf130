"""The examples of the README and the manual run, and say what is true.

A page's blocks run in order, in one folder that has those `INPUTS` which the page names.

| Language | Treatment |
| python | run, in one namespace for the page |
| sh | each line is run; a `pytest` line is this very run, so only its paths are checked |
| console | as sh, after "$ ", and the other lines must be what is printed |
| toml | loaded as a card, and saved if its first line is "# NAME.toml" |
| text | no example; it may hold no command |

Any other block fails. A comment on the line above a block changes that:

    <!-- tested with: --rel-tol 0.5 -->   these options are added to its `memnlo` commands
    <!-- needs: fastjet -->               without these modules, it counts as not run
    <!-- not run: the reason -->          its commands are parsed, and its calls of `mb` checked

Inline commands and flags are parsed. An analysis has small learners.
"""

import gzip
import os
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from glob import glob
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import dask
import numpy as np
import pytest
import uproot
from analyses import small_learners
from commands import SLURM, program, slurm_commands
from event_files import named
from manual import (
    PAGES,
    ROOT,
    blocks,
    check_calls,
    check_command,
    check_flag,
    public,
    spans,
    split,
)
from powheg_mock import ADAPTER, MOCK, compiled, run_directory
from pyarrow import csv
from reference import DATA, POWHEG_EVENTS

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.events.pairs import pairs_table
from memnlo_bridge.runtime.workers import jobqueue

NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?(?:e[-+]\d+)?")


def lhe(name, start=0):
    head, *events = gzip.decompress(POWHEG_EVENTS.read_bytes()).decode().split("<event>")
    text = "<event>".join([head, *events[start : start + 20]]) + "</LesHouchesEvents>\n"
    Path(name).write_bytes(gzip.compress(text.encode()))


def runs(_):
    for number in (1, 2):
        lhe(f"run{number}.lhe.gz", 20 * number)
    Path("files.txt").write_text("run1.lhe.gz\nrun2.lhe.gz\n")


def root_file(name):
    with uproot.recreate(name) as file:
        file["events"] = named(mb.read_events(POWHEG_EVENTS).momenta)


def pairs(name):
    rng = np.random.default_rng(0)
    pdg, eta = rng.choice([5, 22], 1400), rng.uniform(-2.4, 2.4, 1400)
    true = rng.uniform(30, 150, 1400) * np.cosh(eta)
    measured = rng.normal(true, np.where(pdg == 5, 1.0, 0.1) * np.sqrt(true))
    csv.write_csv(pairs_table(np.stack([pdg, true, eta, measured], axis=1)), name)


def powheg(name):
    compiled(Path.cwd() / name, MOCK / "process.f90", *ADAPTER)
    run_directory(Path("run"))


def madgraph(name):
    shutil.copy(DATA / "madgraph_check" / "hh_gg_g.txt", "printed.txt")
    program(Path(), name, "cat printed.txt")


INPUTS = {
    "sample.lhe.gz": lhe,
    "powheg.lhe.gz": lambda name: shutil.copy(POWHEG_EVENTS, name),
    "run*.lhe.gz": runs,
    "large.root": root_file,
    "analysis.toml": lambda name: Path(name).write_text("sqrt_s = 14000\n"),
    "pairs.csv": pairs,
    "libgghh.so": powheg,
    "./check": madgraph,
    "--cluster slurm": lambda _: slurm_commands(Path()),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """To work in, with one core, and with any cluster on the loopback address."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    # Its first import adds defaults, which would otherwise leave with our settings.
    jobqueue()
    keys = ("scheduler_options", "worker_extra_args")
    with dask.config.set({f"jobqueue.slurm.{key.replace('_', '-')}": SLURM[key] for key in keys}):
        yield


def run_command(line, options):
    words = split(line)
    assert words[0] in ("memnlo", "python", "pytest", *INPUTS), f"cannot run {line!r}; mark it"
    if words[0] == "memnlo":
        expanded = [name for word in words[1:] for name in sorted(glob(word)) or [word]]
        assert main([*expanded, *options]) == 0, line
    elif words[0] == "python":
        with patch.object(sys, "argv", words[1:]):
            runpy.run_path(str(ROOT / words[1]), run_name="__main__")
    elif words[0] in INPUTS:
        subprocess.run(line, shell=True, check=True)


def run_shell(block, runs):
    lines, shown = block.text.replace("\\\n", "").splitlines(), []
    if block.language == "console":
        shown = [line for line in lines if not line.startswith("$ ")]
        lines = [line[2:] for line in lines if line.startswith("$ ")]
    with redirect_stdout(StringIO()) as printed:
        for line in filter(split, lines):
            check_command(split(line))
            if runs:
                run_command(line, block.note.split() if block.mark == "tested with" else [])
    if shown and runs:
        texts = printed.getvalue(), "\n".join(shown)
        ours, theirs = (NUMBER.sub("0", text).split() for text in texts)
        assert ours == theirs
        ours, theirs = (list(map(float, NUMBER.findall(text))) for text in texts)
        assert ours == pytest.approx(theirs, rel=0.1), "the numbers differ"


def run_page(page):
    found, namespace = blocks(page), {}
    for name, make in INPUTS.items():
        if any(name in block.text for block in found):
            make(name)
    for block in found:
        lacking = block.mark == "needs" and not all(map(find_spec, block.note.split()))
        runs = block.mark != "not run" and not lacking
        if block.language == "python":
            check_calls(block.text)
            if runs:
                exec(block.text, namespace)
        elif block.language in ("sh", "console"):
            run_shell(block, runs)
        elif block.language == "toml":
            name = re.match(r"# (\w+\.toml)\n|", block.text)[1] or "shown.toml"
            Path(name).write_text(block.text)
            mb.Card.load(name)
        else:
            assert block.language == "text" or not runs, f"cannot run {block.language!r}; mark it"


def check_inline(page):
    for span, row in spans(page):
        if re.match(r"(\./setup\.sh|memnlo|python3?|pytest) ", span):
            check_command(split(span), synopsis=True)
        elif re.match(r"--?[a-z]", span):
            check_flag(split(span), row)
        elif name := re.match(r"mb(\.\w+)+", span):
            public(name[0])


@pytest.mark.parametrize("page", PAGES)
def test_examples(page, folder):
    with small_learners():
        run_page(PAGES[page])


@pytest.mark.parametrize("page", PAGES)
def test_inline_commands_flags_and_names(page):
    check_inline(PAGES[page])


@pytest.mark.parametrize(
    ("page", "message"),
    [
        ("```\nmemnlo xsec\n```", "cannot run ''"),
        ("```sh\nmake\n```", "cannot run 'make'"),
        ("```sh\nmemnlo scan absent.parquet\n```", "memnlo scan absent"),
        ("```text\nmemnlo xsec\n```", "lacks its language"),
        ("Run\n\n    memnlo xsec\n", "lacks its language"),
        ("- Run\n  ```sh\n  ls\n  ```", "indented"),
        ("<!-- skip: slow -->\n```sh\nls\n```", "unknown mark"),
        ("<!-- not run: slow -->\n```sh\nmemnlo weights a.lhe\n```", "required: -o"),
        ("<!-- not run: slow -->\n```python\nmb.load_pdf(kappa=1)\n```", "kappa"),
        ("```python\nprint(events)\n```", "events"),
        ("```toml\nsqrts = 1\n```", "Unknown card key"),
        ("```console\n$ ./check > a\n$ memnlo compare a --process 'g g > h h g'\nNO\n```", "NO"),
        ("`memnlo wieghts`", "no command wieghts"),
        ("`memnlo xsec [--order nnlo]`", "invalid choice"),
        ("`memnlo xsec [--fid]`", "unrecognized"),
        ("| `memnlo scan` | takes `--shard` |", "no command has --shard"),
        ("`--cluster pbs`", "invalid choice"),
        ("`python scripts/check_install.py --egg`", "unrecognized"),
        ("`mb.wieghts`", "wieghts"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_example_fails(page, message, folder):
    with pytest.raises(Exception, match=message):
        run_page(page)
        check_inline(page)


def test_the_tutorial_runs_whole():
    assert {block.mark for block in blocks(PAGES["docs/tutorial.md"])} <= {"", "tested with"}


def test_the_index_leads_to_every_page():
    names = {Path(page).name for page in PAGES if page.startswith("docs/")} - {"index.md"}
    assert not [name for name in names if f"]({name})" not in PAGES["docs/index.md"]]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", PAGES[page]):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_source_names_pages_that_exist():
    for path in ROOT.glob("src/**/*.py"):
        assert set(re.findall(r"docs/\w+\.md", path.read_text())) <= set(PAGES), path
