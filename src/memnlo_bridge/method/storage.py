"""Weights in Parquet files. docs/weights.md describes the format."""

import json
import os
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.parquet import is_parquet, open_parquet, read_parquet, write_parquet
from memnlo_bridge.core.polynomial import QUADRATIC, Basis, Polynomial
from memnlo_bridge.events import Events
from memnlo_bridge.events.arrow_table import from_table, numbers, to_table

from .processes import SIGNAL
from .results import Weights

FORMAT = 1
WITH_BASES = 2
"""The format of a file that holds more than quadratics in kappa_lambda, and states each basis."""
KEY = b"memnlo_bridge"

_SETTINGS = ("order", "pdf_checksum", "rel_tol", "seed", "integrator", "approximations")


class Weighed(NamedTuple):
    """Events, and their weights by process."""

    events: Events
    weights: dict[str, Weights]


def save_weights(path: str | os.PathLike[str], events: Events, weights: Sequence[Weights]) -> None:
    """Write a Parquet file with one row for each event, and its weight under each process.

    Parameters
    ----------
    path : str or path-like
        The file to write.
    events : Events
        The n events that were weighed.
    weights : sequence of Weights
        Each of length n, for different processes and one card.
    """
    write_parquet(weights_table(events, weights), Path(path))


def weights_table(events: Events, weights: Sequence[Weights]) -> pa.Table:
    check_together(events, weights)
    table = to_table(events)
    for one in weights:
        columns = {"status": one.status, "evaluations": one.evaluations}
        upper = np.triu_indices(len(one.basis))
        for prefix, part in {"": one, **{f"{k}_": v for k, v in one.variations.items()}}.items():
            values = *part.coefficients.T, *part.covariance[:, *upper].T
            columns |= {prefix + name: v for name, v in zip(one.basis.columns, values, strict=True)}
        for name, column in columns.items():
            table = table.append_column(f"{one.process}_{name}", pa.array(column))
    header = {
        "format": FORMAT if all(one.basis == QUADRATIC for one in weights) else WITH_BASES,
        "versions": {
            name: version(name) for name in ("memnlo_bridge", "numpy", "scipy", "pyarrow")
        },
        "card": weights[0].card.to_dict(),
        "processes": {
            w.process: {key: getattr(w, key) for key in _SETTINGS}
            | {"variations": list(w.variations)}
            | ({"signal": True} if w.signal and w.process != SIGNAL else {})
            | ({} if w.basis == QUADRATIC else {"basis": [w.basis.couplings, w.basis.exponents]})
            for w in weights
        },
    }
    return table.replace_schema_metadata({**table.schema.metadata, KEY: json.dumps(header)})


def check_together(events: Events, weights: Sequence[Weights]) -> None:
    """Raise unless the weights are of these events, of one card, and of different processes."""
    names = [one.process for one in weights]
    if not names or len(set(names)) < len(names):
        raise InputError(f"The weights are of the processes {names}; pass each process once.")
    for one in weights:
        if len(one) != len(events):
            raise InputError(
                f"There are {len(one)} {one.process} weights for {len(events)} events; "
                "pass the events that were weighed."
            )
        if one.card != weights[0].card:
            raise InputError(
                f"The {one.process} and {names[0]} weights come from different cards; use one card."
            )


def holds_weights(path: Path) -> bool:
    if not path.is_file() or not is_parquet(path):
        return False
    with open_parquet(path) as file:
        return KEY in (file.schema_arrow.metadata or {})


def load_weights(path: str | os.PathLike[str]) -> Weighed:
    """Read what `save_weights` or `memnlo weights` wrote.

    Parameters
    ----------
    path : str or path-like
        The Parquet file.

    Returns
    -------
    events : Events
        The events that were weighed.
    weights : dict of str to Weights
        By the name of the process.
    """
    return weighed_of(read_parquet(Path(path)), Path(path))


def weighed_of(table: pa.Table, path: Path) -> Weighed:
    header = header_of(table.schema, path)
    card = Card().updated(header["card"])
    weights = {}
    for process, settings in header["processes"].items():
        couplings, exponents = settings.get("basis", (QUADRATIC.couplings, QUADRATIC.exponents))
        basis = Basis(tuple(couplings), tuple(map(tuple, exponents)))
        nominal = _polynomial(table, process, basis, path)
        counts = numbers(table, (f"{process}_status", f"{process}_evaluations"), path.name)
        status, evaluations = counts.astype(np.int64).T
        weights[process] = Weights(
            nominal.coefficients,
            nominal.covariance,
            basis=basis,
            signal=settings.get("signal", False),
            variations={
                name: _polynomial(table, f"{process}_{name}", basis, path)
                for name in settings["variations"]
            },
            process=process,
            card=card,
            status=status,
            evaluations=evaluations,
            **{key: settings[key] for key in _SETTINGS},
        )
    return Weighed(from_table(table, path.name), weights)


def _polynomial(table: pa.Table, prefix: str, basis: Basis, path: Path) -> Polynomial:
    values = numbers(table, tuple(f"{prefix}_{name}" for name in basis.columns), path.name)
    size = len(basis)
    covariance, (row, column) = np.empty((table.num_rows, size, size)), np.triu_indices(size)
    covariance[:, row, column] = covariance[:, column, row] = values[:, size:]
    return Polynomial(values[:, :size], covariance, basis=basis)


def header_of(schema: pa.Schema, path: Path) -> dict[str, Any]:
    if KEY not in (schema.metadata or {}):
        raise InputError(f"{path} holds no weights; make them with `memnlo weights {path.name}`.")
    header: dict[str, Any] = json.loads(schema.metadata[KEY])
    if header["format"] > WITH_BASES:
        raise InputError(
            f"{path} has format {header['format']}, and this release reads up to {WITH_BASES}; "
            "upgrade memnlo_bridge."
        )
    return header
