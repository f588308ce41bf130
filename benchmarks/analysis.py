"""The figures of docs/analysis.md: sensitivity, closure and coverage on detector-level samples.

It needs the samples hh_kl1, hh_kl4, tth, zh, hbb and bbyy, and the script with the baseline's
`sensitivity`. Finished weights stay in the output folder.
"""

import argparse
import runpy
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import memnlo_bridge as mb
from memnlo_bridge.card.analysis import OBSERVABLES
from memnlo_bridge.core.randomness import derive
from memnlo_bridge.runtime import Executor, Store

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from analyses import SAMPLES, card_of, changed, scaled, smoothed

STEPS = "sensitivity", "closure", "jets", "coverage"


def built(args: argparse.Namespace, card: mb.Card, observables: str) -> mb.Model:
    keywords = {"workers": args.workers, "seed": args.seed, "overwrite": True}
    return mb.build_model(card, args.output / "model", observables=observables, **keywords)


def classified(args: argparse.Namespace, model: mb.Model, sources: list[object]) -> pa.Table:
    """As `Model.classify`, but with the weights that are kept."""
    work = Executor(args.workers), Store(args.output / "model" / "work")
    return pa.concat_tables(one for _, one in model.classifying.tables(sources, model.card, *work))


def sensitivity(args: argparse.Namespace) -> None:
    """Each row is scored by the learners of the other four fifths."""
    baseline = runpy.run_path(str(args.baseline))
    sample = baseline["load"](args.samples)
    for observables in args.observables:
        model = built(args, card_of(args.samples), observables)
        paths = [args.samples / f"{name}.parquet" for name in SAMPLES]
        category = classified(args, model, paths)["category"].to_numpy()
        print(f"{observables}: {baseline['describe'](baseline['sensitivity'](sample, category))}")


def halves(args: argparse.Namespace, half: int) -> tuple[Path, dict[str, pa.Table]]:
    """A folder with one half of the hard events, and the other half."""
    (folder := args.output / f"half{half}").mkdir(parents=True, exist_ok=True)
    others = {}
    for name in SAMPLES:
        rows = pq.read_table(args.samples / f"{name}.parquet")
        rows = changed(rows, weight=2 * rows["weight"].to_numpy())
        inside = derive(np.uint64(1), rows["generator_event"].to_numpy()) % 2 == half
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
    for half in (0, 1):
        folder, rows = halves(args, half)
        for name, samples in ("both signals", {}), ("hh_kl1 alone", {"hh_kl4": None}):
            model = built(args, card_of(folder, samples), args.observables[0])
            print(f"half {half}, {name}:{fitted(args, model, rows, (1, 4))}")


def jets(args: argparse.Namespace) -> None:
    folder, rows = halves(args, 0)
    model = built(args, card_of(folder, systematics={"jet_scale": 0.03}), args.observables[0])
    for factor in (0.97, 1.03):
        moved = {name: scaled(one, ("bjet1", "bjet2"), factor) for name, one in rows.items()}
        print(f"b-jets times {factor}:{fitted(args, model, moved, (1, 4))}")


def coverage(args: argparse.Namespace) -> None:
    model = built(args, card_of(args.samples), args.observables[0])
    for luminosity, intervals in np.ndindex(2, 2):
        keywords = {
            "luminosity": (3000, 300)[luminosity],
            "intervals": ("likelihood-ratio", "neyman")[intervals],
        }
        found = model.fit(toys=1000, seed=args.seed, workers=args.workers, **keywords)
        print(f"{keywords}: {found.coverage}\n  expected: {found.fits['expected']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, help="the folder of the samples")
    parser.add_argument("baseline", type=Path, help="baseline.py")
    parser.add_argument("-o", "--output", type=Path, default=Path("memnlo_output/analysis"))
    parser.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS)
    parser.add_argument(
        "--observables",
        nargs="+",
        choices=OBSERVABLES,
        default=OBSERVABLES,
        help="all steps but the first use the first of them",
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=-1)
    args = parser.parse_args()
    for step in args.steps:
        globals()[step](args)


if __name__ == "__main__":
    main()
