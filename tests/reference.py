"""Reference data: ours in tests/data, and that of others in ../shared if it is there."""

from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parent / "data"
POWHEG_EVENTS = DATA / "powheg_hh_kl1.lhe.gz"
SHARED = Path(__file__).parents[2] / "shared" / "data"
UNSEEN = DATA / "detector"
CASES = DATA / "cases"
SOURCES = ["repo", "shared"] if SHARED.is_dir() else ["repo"]
"""Of a table: the rows that are kept here, and the whole one."""
OF_OTHERS = {
    "couplings": "hhgrid's two-loop points and published rates",
    "events": "the test sample of POWHEG's ggHH",
    "formats": "files of other generators and of CMS",
    "pdf": "NNPDF3.0, with which the reference values were made",
    "published": "published spectra",
}


def shared(name):
    __tracebackhide__ = True
    path, folder = SHARED / name, name.partition("/")[0]
    if not path.exists():
        what = OF_OTHERS.get(folder, "the whole table")
        pytest.skip(f"needs ../shared/data/{folder}, which is not ours to copy: {what}")
    return path


def locate(name, source):
    """The file `name` from "repo" or from "shared"."""
    return DATA / name if source == "repo" else shared(name)


def read_table(path):
    """A CSV file with comment lines, as a dict of columns."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    values = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
    return dict(zip(lines[0].split(","), values.T, strict=True))


def read_amplitudes(path):
    """The PDG ids, the momenta, and the remaining columns by name."""
    pdg = tuple(int(word) for word in path.read_text().splitlines()[0].split()[2:])
    columns = read_table(path)
    momenta = np.stack([columns.pop(name) for name in list(columns)[: 4 * len(pdg)]], axis=-1)
    return pdg, momenta.reshape(-1, len(pdg), 4), columns
