"""From a file of generated events to a file of measured ones."""

from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
from pyarrow import csv

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.files import check_output, replacing
from memnlo_bridge.core.parquet import write_parquet
from memnlo_bridge.events import Events, read_events
from memnlo_bridge.events.arrow_table import to_table

from . import shower as showering

ENDINGS = (".parquet", ".pq", ".csv")


def simulate(
    file: str | Path,
    output: str | Path,
    card: Card | None = None,
    seed: int = 0,
    *,
    shower: bool = False,
    pairs: str | Path | None = None,
    max_events: int | None = None,
    matching: str = "auto",
    log: Callable[[str], object] = lambda _: None,
) -> Events:
    """Decay, smear and select a file's events, and write them to Parquet or CSV.

    With `shower`, Pythia 8 and a jet algorithm come first, on the first `max_events` events of an
    LHE file. Then `matching` is powheg, mcatnlo or scale, by default as the header says, and
    `pairs` names a file for the matched objects, which `calibrate` reads. `log`, such as `print`,
    gets the cut flow.
    """
    file, output, card = Path(file), Path(output), checked_card(card)
    for path in (output, Path(pairs)) if pairs else (output,):
        check_output(path, file)
        require_choice(path.suffix.lower(), ENDINGS, "ending for measured events")
    if not shower and (pairs or max_events is not None or matching != "auto"):
        raise InputError(
            "--matching, --pairs and --max-events are for showered events; add --shower."
        )
    if pairs and Path(pairs).resolve() == output.resolve():
        raise InputError(f"--pairs and --output are both {output}; name two files.")
    if shower:
        events, matched = showering.shower(file, card, seed, max_events, matching)
        log(f"{events.sample.report()}\n{showering.APPROXIMATIONS}")
    else:
        events = read_events(file, card, seed)
        log(events.sample.report())
    log(write_events(events, output))
    if pairs:
        _write_table(matched, Path(pairs))
        log(f"Wrote {matched.num_rows} true objects to {pairs}")
    return events


def write_events(events: Events, path: Path) -> str:
    """Write CSV or Parquet, by the name's ending, and say what the file holds."""
    is_csv = path.suffix.lower() == ".csv"
    _write_table(to_table(events, extras=not is_csv), path)
    loss = (
        "CSV does not keep the sample's cross section, its card or the rest of each event, which "
        "Parquet does.\n"
    )
    return loss * is_csv + f"Wrote {len(events)} events to {path}"


def _write_table(table: pa.Table, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        with replacing(path) as draft:
            csv.write_csv(table, draft)
    else:
        write_parquet(table, path)
