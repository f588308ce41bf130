"""The figures of docs/analysis.md: closure, coverage and cost on detector-level samples.

It needs the samples hh_kl1, hh_kl4, tth, zh, hbb and bbyy.
Finished weights stay in the output folder.
"""

import argparse
import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import memnlo_bridge as mb
from memnlo_bridge.card.analysis import OBSERVABLES
from memnlo_bridge.card.writing import write_card
from memnlo_bridge.core.randomness import derive
from memnlo_bridge.plots import report
from memnlo_bridge.runtime import Executor, Store

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from analyses import SAMPLES, card_of, changed, scaled, smoothed

STEPS = "closure", "jets", "coverage", "contour", "cost"


def built(args: argparse.Namespace, card: mb.Card) -> mb.Model:
    keywords = {"workers": args.workers, "seed": args.seed, "overwrite": True}
    return mb.build_model(card, args.output / "model", observables=args.observables, **keywords)


def classified(args: argparse.Namespace, model: mb.Model, sources: list[object]) -> pa.Table:
    """As `Model.classify`, but with the weights that are kept."""
    work = Executor(args.workers), Store(args.output / "model" / "work")
    return pa.concat_tables(one for _, one in model.classifying.tables(sources, model.card, *work))


def halves(args: argparse.Namespace, half: int, split: int = 1) -> tuple[Path, dict[str, pa.Table]]:
    """A folder with one half of the hard events, and the other half."""
    (folder := args.output / f"half{half}").mkdir(parents=True, exist_ok=True)
    others = {}
    for name in SAMPLES:
        rows = pq.read_table(args.samples / f"{name}.parquet")
        rows = changed(rows, weight=2 * rows["weight"].to_numpy())
        inside = derive(np.uint64(split), rows["generator_event"].to_numpy()) % 2 == half
        pq.write_table(rows.filter(inside), folder / f"{name}.parquet")
        others[name] = rows.filter(~inside)
    return folder, others


def fitted(
    args: argparse.Namespace, model: mb.Model, rows: dict[str, pa.Table], kappas: tuple[int, ...]
) -> str:
    found = {name: classified(args, model, [one]) for name, one in rows.items()}
    others = [found["tth"], found["zh"], found["hbb"], smoothed(found["bbyy"])]
    fits = (model.fit([found[f"hh_kl{k}"], *others], asimov=True).fits["extended"] for k in kappas)
    return "".join(f"\n  {k}: {fit}" for k, fit in zip(kappas, fits, strict=True))


def closure(args: argparse.Namespace) -> None:
    for split, half in product(range(1, args.splits + 1), (0, 1)):
        folder, rows = halves(args, half, split)
        for name, samples in ("both signals", {}), ("hh_kl1 alone", {"hh_kl4": None}):
            model = built(args, card_of(folder, samples))
            print(f"split {split}, half {half}, {name}:{fitted(args, model, rows, (1, 4))}")


def jets(args: argparse.Namespace) -> None:
    folder, rows = halves(args, 0)
    model = built(args, card_of(folder, systematics={"jet_scale": 0.03}))
    for factor in (0.97, 1.03):
        moved = {name: scaled(one, ("bjet1", "bjet2"), factor) for name, one in rows.items()}
        print(f"b-jets times {factor}:{fitted(args, model, moved, (1, 4))}")


def coverage(args: argparse.Namespace) -> None:
    model = built(args, card_of(args.samples))
    for luminosity, intervals in np.ndindex(2, 2):
        keywords = {
            "luminosity": (3000, 300)[luminosity],
            "intervals": ("likelihood-ratio", "neyman")[intervals],
        }
        found = model.fit(toys=1000, seed=args.seed, workers=args.workers, **keywords)
        print(f"{keywords}: {found.coverage}\n  expected: {found.fits['expected']}")


def contour(args: argparse.Namespace) -> None:
    card = card_of(args.samples, {"hbb": {"production": "ggf"}}, couplings=["kappa_t"])
    found = built(args, card).scan_couplings()
    report(found, [args.output / "couplings.json", args.output / "couplings.png"], "contours")


def cost(args: argparse.Namespace) -> None:
    """Of the commands on one core, for the samples and for ten turned copies of them."""
    for copies in (1, 10):
        (folder := args.output / f"copies{copies}").mkdir(parents=True, exist_ok=True)
        for name in SAMPLES:
            rows = pq.read_table(args.samples / f"{name}.parquet")
            rows = changed(rows, weight=rows["weight"].to_numpy() / copies)
            many = pa.concat_tables(turned(rows, 0.5 * i) for i in range(copies))
            pq.write_table(many, folder / f"{name}.parquet")
        write_card(card_of(folder.absolute()), folder / "card.toml")
        shutil.rmtree(folder / "model", ignore_errors=True)
        files = [f"{name}.parquet" for name in SAMPLES]
        count = sum(pq.read_metadata(folder / name).num_rows for name in files)
        for words in (
            ["model", "card.toml", "-o", "model", "--observables", args.observables],
            ["classify", "model", *files, "-o", "rows.parquet"],
        ):
            command = [sys.executable, "-m", "memnlo_bridge", *words, "--workers", "1"]
            child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, used = os.wait4(child.pid, 0)
            if status:
                raise SystemExit(f"memnlo {words[0]} failed.")
            seconds, gb = used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6
            each = f"{1e3 * seconds / count:.2f} ms a row"
            print(f"{words[0]}, {count} rows: {seconds:.0f} s, {each}, {gb:.2f} GB", flush=True)


def turned(rows: pa.Table, angle: float) -> pa.Table:
    """About the beam, so that no weight of a copy is known already."""
    columns = {"met_phi": rows["met_phi"].to_numpy() + angle}
    lists = rows["other_jet_phi"].combine_chunks()
    columns["other_jet_phi"] = type(lists).from_arrays(
        lists.offsets, lists.values.to_numpy() + angle
    )
    for name in (name[:-3] for name in rows.column_names if name.endswith("_px")):
        z = (rows[f"{name}_px"].to_numpy() + 1j * rows[f"{name}_py"].to_numpy()) * np.exp(
            1j * angle
        )
        columns |= {f"{name}_px": z.real, f"{name}_py": z.imag}
    return changed(rows, **columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, help="the folder of the samples")
    parser.add_argument("-o", "--output", type=Path, default=Path("memnlo_output/analysis"))
    parser.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS)
    parser.add_argument("--observables", choices=OBSERVABLES, default=OBSERVABLES[0])
    parser.add_argument("--splits", type=int, default=1, help="into halves, for the closure")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=-1)
    args = parser.parse_args()
    for step in args.steps:
        globals()[step](args)


if __name__ == "__main__":
    main()
