"""Measure the figures of docs/validation.md: python scripts/validate.py DATA [CHECK ...]

DATA is the folder of reference data, with events/, pdf/ and hh_weights.csv.
"""

import argparse
from pathlib import Path

import numpy as np

import memnlo_bridge as mb

KAPPAS = np.linspace(-1, 5, 25)


def reference_card(data: Path, **keys: float) -> mb.Card:
    return mb.Card().updated({"pdf": data / "pdf" / "NNPDF30_nlo_as_0118", **keys})


def weights(data: Path) -> None:
    table = np.loadtxt(data / "hh_weights.csv", delimiter=",", skiprows=1)
    events, card = table[:, :16].reshape(-1, 4, 4), reference_card(data, collinear_radius=0)
    born, unresolved, real = table[:, 16:25].reshape(-1, 3, 3).transpose(1, 2, 0)
    lo = mb.weights(events, order="lo", card=card).at([0, 1, 5])
    nlo = mb.weights(events, order="nlo-fixed", card=card, rel_tol=0.002).at([0, 1, 5])
    print(f"lo: at most {np.abs(lo[born > 0] / born[born > 0] - 1).max():.2%} off")
    deviation = np.abs(nlo - unresolved - real) / (born + real)
    print(f"nlo-fixed: median {np.median(deviation):.2%}, at most {deviation.max():.2%}")


def cross_sections(data: Path) -> None:
    def sigma(order: str, pt_cut: float) -> mb.CrossSection:
        card = reference_card(data, sqrt_s=13000, pt_cut=pt_cut)
        return mb.cross_section(order=order, card=card, rel_tol=0.001)

    published = np.polynomial.Polynomial([61.494, -42.964, 9.3018])
    fixed = sigma("nlo-fixed", 10)
    print(f"sigma(1) = {fixed.at(1):.2f} fb, {fixed.at(1) / published(1):.3f} of the published")
    ratios = {
        "shape over the published": fixed.at(KAPPAS)
        / fixed.at(1)
        * published(1)
        / published(KAPPAS),
        "cut of 3 over 10 GeV": sigma("nlo-fixed", 3).at(KAPPAS) / fixed.at(KAPPAS),
        "nlo over nlo-fixed": sigma("nlo", 10).at(KAPPAS) / fixed.at(KAPPAS),
    }
    for name, ratio in ratios.items():
        print(f"{name}: {ratio.min():.4f} to {ratio.max():.4f}")


def closure(data: Path) -> None:
    card = reference_card(data)
    for kappa in (1, 4):
        events = mb.read_events(data / "events" / f"powheg_hh_kl{kappa}.lhe.gz", card)
        w = mb.weights(events, card=card, workers=-1)
        positive = np.all(w.at(np.linspace(-5, 10, 301)) > 0)
        print(f"{w}, all positive: {positive}\n  {mb.scan(events, w).fits['kinematic']}")


def errors(data: Path) -> None:
    signal = mb.read_events(data / "events" / "powheg_hh_kl1.lhe.gz")[:400]
    for process, rel_tol in {"hh": 0.01, "bbyy": 0.02, "single_h": 0.02, "tth": 0.05}.items():
        events = signal if process == "hh" else mb.generate(process, 250)
        a, b = (
            mb.weights(events, process, rel_tol=rel_tol / f, seed=f, workers=-1) for f in (1, 2)
        )
        pulls = (a.at(1) - b.at(1)) / np.hypot(a.error_at(1), b.error_at(1))
        largest = np.abs(pulls).max()
        print(f"{process}: pulls {pulls.mean():+.2f} +- {pulls.std():.2f}, at most {largest:.1f}")


def separation(data: Path) -> None:
    """POWHEG's signal against MadGraph's LO backgrounds, and against ours with radiation."""
    signal = mb.read_events(data / "events" / "powheg_hh_kl1.lhe.gz")[:500]
    for name, process in {
        "tth": "tth",
        "bbyy": "bbyy",
        "hbb": "single_h",
        "zh": "single_h",
    }.items():
        theirs = mb.read_events(data / "events" / f"madgraph_{name}.lhe.gz")[:500]
        samples = {"MadGraph": theirs, "ours at nlo": mb.generate(name, 500)}
        for label, events in samples.items():
            found = mb.roc_curves(signal, {process: events}, rel_tol=0.1, workers=-1)
            for order, curve in found.curves[process].items():
                print(
                    f"{name}, {label}, MEM@{order}: {curve.area:.3f} +- {curve.area_error:.3f}; "
                    f"{curve.undecided} events have no weight under either"
                )


def main() -> None:
    checks = {f.__name__: f for f in (weights, cross_sections, closure, errors, separation)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("checks", nargs="*", help=f"some of {', '.join(checks)} (default: all)")
    args = parser.parse_args()
    for name in args.checks or checks:
        print(f"== {name}", flush=True)
        checks[name](args.data)


if __name__ == "__main__":
    main()
