"""Decay, smear and select generated events, and write the measured ones to Parquet or CSV."""

import argparse
from pathlib import Path

import pyarrow as pa
from pyarrow import csv

from ..errors import require_choice
from ..events.tables import to_table
from ..files import replacing
from ..parquet import write_parquet
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "events", type=Path, help="an LHE or HepMC file; measured events are only selected"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="a .parquet or .csv file"
    )
    options.add_card(parser)


def execute(args: argparse.Namespace) -> None:
    writers = {".parquet": write_parquet, ".pq": write_parquet, ".csv": _write_csv}
    options.check_output(args.output, args.events, args.card)
    suffix = args.output.suffix.lower()
    require_choice(suffix, writers, "ending of the output")
    events = options.selected_events(args.events, options.card_of(args), args.seed)
    writers[suffix](to_table(events), args.output)
    print(f"Wrote {len(events)} events to {args.output}")
    if suffix == ".csv" and events.sample.weight_per_fb:
        print("CSV does not keep the sample's cross section, which Parquet does.")


def _write_csv(table: pa.Table, path: Path) -> None:
    with replacing(path) as draft:
        csv.write_csv(table, draft)
