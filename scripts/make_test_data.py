"""Write the excerpts in tests/data/events and tests/data/detector, from the whole samples."""

import argparse
import gzip
import re
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

OUTPUT = Path(__file__).parents[1] / "tests" / "data"
EVENTS = {"powheg_hh_kl1": 2500, "powheg_hh_kl4": 2500, "madgraph_bbyy": 2500}
EVENTS |= {f"madgraph_{name}": 800 for name in ("hbb", "tth", "zh")}


def first_events(path: Path, n: int) -> bytes:
    """Without MadGraph's copies of its cards."""
    head, *events = gzip.decompress(path.read_bytes()).decode().split("<event>")
    head = re.sub(r"<header>.*</header>\n", "", head, flags=re.S)
    text = "<event>".join([head, *events[:n]]) + "</LesHouchesEvents>\n"
    return gzip.compress(text.encode(), mtime=0)


def write_unseen(path: Path, output: Path) -> None:
    """The hard events that the package's example lacks, as measured, for the whole rate."""
    rows = pq.read_table(path)
    rows = rows.filter(rows["generator_event"].to_numpy() % 3 > 0)
    columns = {n: rows[n] for n in rows.column_names if not n.startswith("true_")}
    columns["weight"] = pa.array(1.5 * rows["weight"].to_numpy())
    floats = [n for n, one in columns.items() if one.type == pa.float32() and n != "weight"]
    for name in floats:  # Five digits compress better.
        bits = columns[name].to_numpy().view("u4")
        columns[name] = pa.array(((bits + 0x80) & 0xFFFFFF00).view("f4"))
    options = {"compression": "zstd", "use_dictionary": ["weight"], "use_byte_stream_split": floats}
    pq.write_table(pa.table(columns), output, **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with events/ and detector/")
    folder = parser.parse_args().folder
    for name, n in EVENTS.items():
        file = f"events/{name}.lhe.gz"
        (OUTPUT / file).write_bytes(first_events(folder / file, n))
    for path in folder.glob("detector/*.parquet"):
        write_unseen(path, OUTPUT / "detector" / path.name)


if __name__ == "__main__":
    main()
