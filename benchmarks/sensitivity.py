"""The figures and the plot of docs/sensitivity.md, by the baseline's own measure.

It needs the samples hh_kl1, hh_kl4, tth, zh, hbb and bbyy, and the script with the baseline's
`load` and `sensitivity`, which needs xgboost. Finished weights
stay in the output folder.
"""

import argparse
import runpy
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from matplotlib.figure import Figure

import memnlo_bridge as mb
from memnlo_bridge.analysis.categories import chosen
from memnlo_bridge.analysis.observables import hypotheses
from memnlo_bridge.analysis.observables.features import TILTED, tilted_variables
from memnlo_bridge.analysis.observables.seen import REST, Seen
from memnlo_bridge.analysis.reading import selected
from memnlo_bridge.analysis.rows import Rows
from memnlo_bridge.core.arrays import Floats, Ints
from memnlo_bridge.core.randomness import derive
from memnlo_bridge.events.candidates import massless
from memnlo_bridge.inference.roc import roc
from memnlo_bridge.runtime import Executor, Store

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from analyses import SAMPLES, card_of, changed

LABELS = {"all": "both (the default)", "features": "features alone", "weights": "weights alone"}
PARTS = {1: 1, 3: 2, 10: 3, 30: 3}
"""Into how many parts the hard events are split, and how many of those are tried."""
RESAMPLINGS = 100


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args, self.baseline = args, runpy.run_path(str(args.baseline))
        self.sample = self.baseline["load"](args.samples)
        self.work = hypotheses.Work(Executor(args.workers), Store(args.output / "model" / "work"))
        card = card_of(args.samples, selection={"m_yy": [105, 160], "jets": "measured"})
        files = {name: args.samples / f"{name}.parquet" for name in SAMPLES}
        self.seen = {n: Seen.of(next(selected(f, card, 0)), REST) for n, f in files.items()}

    def model(self, observables: str, parts: int = 1, part: int = 0) -> mb.Model:
        """Of one part of the hard events."""
        (folder := self.args.output / "part").mkdir(parents=True, exist_ok=True)
        for name in SAMPLES:
            rows = pq.read_table(self.args.samples / f"{name}.parquet")
            rows = changed(rows, weight=parts * rows["weight"].to_numpy())
            inside = derive(np.uint64(2), rows["generator_event"].to_numpy()) % parts == part
            pq.write_table(rows.filter(inside), folder / f"{name}.parquet")
        card = card_of(folder, analysis={"min_effective_rows": max(10 / parts, 1)})
        keywords = {"workers": self.work.executor, "seed": self.args.seed, "overwrite": True}
        return mb.build_model(card, self.args.output / "model", observables=observables, **keywords)

    def categories(self, model: mb.Model, whole: bool) -> Ints:
        """Of all rows. A model of a part gives the scores, and all rows then place the cuts."""
        found = [model.classifying.scorer(seen, self.work, n) for n, seen in self.seen.items()]
        m_hh, score = map(np.concatenate, zip(*found, strict=True))
        if whole:
            return model.classifying.categories(m_hh, score)
        rows = self.sample["m_yy"], m_hh, score, self.sample["terms"].sum(1), self.sample["terms"]
        signal, continuum = (
            Rows(*(one[np.isin(self.sample["name"], self.baseline[role])] for one in rows))
            for role in ("SIGNAL", "CONTINUUM")
        )
        return chosen(signal, continuum, mb.Card().analysis)(m_hh, score)

    def of_the_baseline(self) -> tuple[float, float]:
        theirs, sample = self.baseline, self.sample
        region = np.searchsorted(theirs["DESIGNS"]["five m_HH regions"], sample["x"][:, 0])
        score = theirs["cross_classify"](sample)
        return self.measured(theirs["categories"](sample, region, score, theirs["SHARES"]))

    def measured(self, category: Ints, factors: Floats | None = None) -> tuple[float, float]:
        terms = self.sample["terms"] * (1 if factors is None else factors[:, None])
        found = self.baseline["sensitivity"](self.sample | {"terms": terms}, category)
        return found["significance"], np.ptp(found["68%"])


def gain(bench: Bench, both: list[Ints], features: list[Ints]) -> str:
    """With the scatter of a bootstrap of the hard events, in which the categories stay."""
    random = np.random.default_rng(bench.args.seed)
    keys = [derive(seen.keys, i) for i, seen in enumerate(bench.seen.values())]
    events = np.unique(np.concatenate(keys), return_inverse=True)[1]

    def difference(part: int, factors: Floats | None) -> Floats:
        return np.subtract(*(bench.measured(one[part], factors) for one in (both, features)))

    found = np.mean([difference(part, None) for part in range(len(both))], axis=0)
    draws = (random.exponential(size=events.max() + 1)[events] for _ in range(RESAMPLINGS))
    error = np.std([difference(0, factors) for factors in draws], axis=0)
    return f"{found[0]:+.2f} +- {error[0]:.2f} sigma, width {found[1]:+.3f} +- {error[1]:.3f}"


def continuum(bench: Bench) -> None:
    """Where our continuum differs from the sample, and what the fitted factors make of it."""
    scorer, names = bench.model("weights").classifying.scorer, ("hh_kl1", "bbyy")
    rows = [scorer.inputs(bench.seen[name], bench.work, name) for name in names]
    fb = [bench.sample["terms"][bench.sample["name"] == name].sum(axis=1) for name in names]
    ours = hypotheses.generated(rows[1].objects, scorer.card, bench.work)
    index = list(hypotheses.FIRST_POINTS).index("bbyy")
    sides = {
        "sample": (massless(rows[1].objects), fb[1]),
        "ours": (ours.objects, ours.weights * (ours.hypotheses == index)),
    }
    for side, (p, w) in sides.items():
        keywords = {"weights": w * hypotheses.focus(p), "method": "inverted_cdf", "axis": 0}
        levels = np.quantile(tilted_variables(p), (0.16, 0.5, 0.84), **keywords).round(2)
        print(side, dict(zip(TILTED, levels.T.tolist(), strict=True)))

    scores: dict[str, list[Floats]] = {"weights": [], "with the tilt": [], "and the chain": []}
    for name, one in zip(names, rows, strict=True):
        logs, folds = np.empty((2, len(one.objects), len(scorer.shares))), bench.seen[name].folds
        for fold, fit in enumerate(scorer.densities):
            logs[:, folds == fold] = np.array([fit.tilt(one.objects, one.weights), fit(one)])[
                :, folds == fold
            ]
        plain = np.log((one.weights[:, 0] + 1e-99) / (one.weights[:, index] + 1e-99))
        for kept, score in zip(
            scores.values(), (plain, *(logs[..., 0] - logs[..., -1])), strict=True
        ):
            kept.append(score)
    print("ROC areas:", {name: round(roc(one, fb).area, 3) for name, one in scores.items()})


def plot(
    found: dict[str, dict[int, Floats]], baseline: tuple[float, float], rows: int, path: Path
) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    titles = "Significance of the SM signal", r"Width of the 68% interval of $\kappa_\lambda$"
    for i, axes in enumerate(figure.subplots(1, 2)):
        for observables, sizes in found.items():
            x, values = rows / np.array([*sizes]), [one[:, i] for one in sizes.values()]
            axes.plot(x, [*map(np.mean, values)], "o-", label=LABELS[observables])
            axes.fill_between(x, [*map(min, values)], [*map(max, values)], alpha=0.2)
        axes.plot(rows, baseline[i], "ks", label="the baseline's trees")
        axes.set(xscale="log", xlabel="Simulated rows for training", ylabel=titles[i])
    figure.axes[0].legend(title="3000/fb, Delphes", frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, help="the folder of the samples")
    parser.add_argument("baseline", type=Path, help="baseline.py")
    parser.add_argument("-o", "--output", type=Path, default=Path("memnlo_output/sensitivity"))
    parser.add_argument("--parts", type=int, nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=-1)
    bench = Bench(args := parser.parse_args())
    found: dict[str, dict[int, Floats]] = {name: {} for name in LABELS}
    for parts in args.parts:
        categories = {
            name: [
                bench.categories(bench.model(name, parts, i), parts == 1)
                for i in range(PARTS[parts])
            ]
            for name in LABELS
        }
        for name, each in categories.items():
            found[name][parts] = values = np.array([bench.measured(one) for one in each])
            print(
                f"1/{parts}, {name}: {values.mean(axis=0).round(3)}, of {values.round(3).tolist()}"
            )
        print(f"  gain: {gain(bench, categories['all'], categories['features'])}", flush=True)
    continuum(bench)
    print(f"the baseline: {(baseline := bench.of_the_baseline())}")
    plot(found, baseline, len(bench.sample["name"]), args.output / "sensitivity.png")


if __name__ == "__main__":
    main()
