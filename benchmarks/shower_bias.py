"""Measure the bias of kappa_lambda on showered POWHEG events, before and after calibration.

Usage: python benchmarks/shower_bias.py FOLDER WORK, where FOLDER has powheg_hh_kl1.lhe.gz and
powheg_hh_kl4.lhe.gz. Showered events that are already in WORK are used again. Each sample is
fitted with a response that was calibrated on the other one.
"""

import argparse
from pathlib import Path

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.cli import main as memnlo

KAPPAS = (1, 4)
ETA_EDGE = 1.2


def run(*words: object) -> None:
    if status := memnlo(list(map(str, words))):
        raise SystemExit(status)


def report(label: str, kappa: int, events: mb.Events, card: mb.Card) -> None:
    """Print both fits, with the kinematic one's error also from the spread of the events' scores.

    The curvature gives the error only if the model is right. The sandwich formula always does.
    """
    weights = mb.weights(events, "hh", "nlo", card, rel_tol=0.03)
    sigma = mb.cross_section("hh", "nlo", card, fiducial=True, rel_tol=0.01)
    scan = mb.scan(events, weights, cross_sections={"hh": sigma})
    shape, extended = scan.fits["kinematic"], scan.fits["extended"]
    with np.errstate(all="ignore"):
        up, down = (weights.at(k) / sigma.at(k) for k in shape.best + np.array([1e-3, -1e-3]))
        scores = np.log(up / down) / 2e-3
    sandwich = np.sqrt(np.nansum(scores**2)) * shape.sigma**2
    ratio = scan.likelihood.observed / (scan.luminosity * sigma.at(kappa))
    print(
        f"| {kappa} | {label} | {scan.events_used} of {len(events)} | {shape.best:.2f} +- "
        f"{sandwich:.2f} | {extended.best:.2f} +- {extended.sigma:.2f} | {ratio:.3f} | "
        f"{np.count_nonzero(weights.status)} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--pdf", default=mb.Card().pdf, help="best that of the samples")
    parser.add_argument("--rows", nargs="+", default=["default", "crystal-ball", "partons"])
    parser.add_argument("--events", type=int, default=8000, help="to shower of each file")
    args = parser.parse_args()
    default = mb.Card(pdf=args.pdf)
    lhe = {k: args.folder / f"powheg_hh_kl{k}.lhe.gz" for k in KAPPAS}
    events = {k: args.work / f"kl{k}.parquet" for k in KAPPAS}
    pairs = {k: args.work / f"kl{k}_pairs.parquet" for k in KAPPAS}
    for k in KAPPAS:
        if not pairs[k].exists():
            outputs = "-o", events[k], "--pairs", pairs[k]
            run("simulate", lhe[k], "--shower", "--seed", k, "--max-events", args.events, *outputs)
    print("| True | Response | Events | Kinematic | Extended | Seen / expected | Imprecise |")
    for row in args.rows:
        for kappa, other in (KAPPAS, KAPPAS[::-1]):
            card = default
            if row not in ("partons", "default"):
                path = args.work / f"{row}_from_kl{other}.toml"
                shapes = "--photon", "gaussian", "--bjet", row, "--eta-edges", ETA_EDGE
                run("calibrate", pairs[other], "-o", path, *shapes)
                card = mb.Card.load(path).updated({"pdf": args.pdf})
            source = lhe[kappa] if row == "partons" else events[kappa]
            report(row, kappa, mb.read_events(source, card), card)


if __name__ == "__main__":
    main()
