"""Analyses of the embedded detector-level samples, with learners that are small and quick."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import memnlo_bridge as mb
from memnlo_bridge.analysis.observables import classifier, hypotheses, networks
from memnlo_bridge.cli.fit import EXAMPLE

DATA = EXAMPLE / "data.parquet"
SAMPLES = {
    "hh_kl1": {"role": "signal", "kappa_lambda": 1.0},
    "hh_kl4": {"role": "signal", "kappa_lambda": 4.0},
    "tth": {"role": "resonant"},
    "zh": {"role": "resonant"},
    "hbb": {"role": "resonant"},
    "bbyy": {"role": "continuum"},
}


def card_of(folder=EXAMPLE, samples=None, **keys):
    """`samples` changes the keys of some, adds others, and with None takes one out."""
    tables = {}
    for name, changes in ({key: {} for key in SAMPLES} | (samples or {})).items():
        if changes is not None:
            tables[name] = {"files": [folder / f"{name}.parquet"]} | SAMPLES.get(name, {}) | changes
    usual = {"luminosity": 3000.0, "selection": {"m_yy": [105, 160]}, "samples": tables}
    return mb.Card(**usual | keys)


@contextmanager
def small_learners():
    with (
        patch.object(classifier, "NETWORKS", 1),
        patch.object(networks, "STEPS", 500),
        patch.object(hypotheses, "GENERATED", 500),
    ):
        yield


def quick(card=None, output=None, observables="features", **keywords):
    with small_learners():
        return mb.build_model(card or card_of(), output, observables=observables, **keywords)


def sample(name):
    return pq.read_table(EXAMPLE / f"{name}.parquet")


def changed(table, **columns):
    for name, values in columns.items():
        kept = [one for one in table.column_names if one != name]
        table = table.select(kept).append_column(name, pa.array(values))
    return table


def scaled(table, objects, factor):
    names = [f"{name}_{part}" for name in objects for part in ("e", "px", "py", "pz")]
    return changed(table, **{n: table[n].to_numpy().astype(float) * factor for n in names})


def files(table, path):
    pq.write_table(table, path)
    return {"files": [path]}


def smoothed(table):
    """A classified continuum, with the same exponential in m_yy in every category."""
    category, m_yy, weights = (
        table[n].to_numpy() for n in ("category", "m_yy", "generator_weight")
    )
    grid = np.arange(105.25, 160, 0.5)
    counts, edges = np.histogram(m_yy, np.arange(105, 161, 5), weights=weights)
    shape = np.exp(np.polyval(np.polyfit(edges[1:] - 2.5, np.log(counts), 1, w=counts**0.5), grid))
    rates = np.bincount(category, weights)
    return {
        "category": np.repeat(np.arange(len(rates)), len(grid)),
        "m_yy": np.tile(grid, len(rates)),
        "generator_weight": np.outer(rates, shape / shape.sum()).ravel(),
    }
