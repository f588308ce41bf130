"""The study's tables, in Markdown."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from memnlo_bridge.inference.ensembles.outcome import METHODS

from .paper import ALL, ROWS, Row
from .setting import Json


def tables(results: Mapping[str, Json]) -> str:
    """Those of whichever steps there are results for."""
    ensembles = [
        e for step in ("closure", "powheg") for e in results.get(step, {}).get("ensembles", ())
    ]
    parts: list[str] = []
    if "rows" in results:
        parts += _summary(results["rows"])
    if ensembles:
        parts += [_coverage(ensembles), _mirror(ensembles)]
    if "roc" in results or "roc_showered" in results:
        parts.append(_areas(results))
    return "\n".join(parts)


def _summary(rows: Json) -> Iterator[str]:
    keys = Row._fields[1:]
    yield _table(
        "Expected events at kappa_lambda = 1",
        processes := [key.removeprefix("expected_") for key in rows[ALL] if "expected_" in key],
        [[f"{rows[ALL][f'expected_{process}']:.1f}" for process in processes]],
    )
    yield _table(
        f"The paper's table from {rows[ALL]['n']} toys a row, with the paper's values in brackets",
        ["", "Mean fit", "Its std", "Mean sigma", "Mean pull", "Its std"],
        (
            [name, *(f"{_number(rows[name][key])} ({getattr(row, key):.3f})" for key in keys)]
            for name, row in ROWS.items()
        ),
    )
    robust = {
        "kappa_median": "Median fit",
        "kappa_half_width": "Its half-width",
        "asimov_sigma": "Asimov sigma",
        "pull_median": "Median pull",
        "pull_half_width": "Its half-width",
        "pool_error": "Pool error",
    }
    yield _table(
        "The same toys by their central 68%",
        ["", *robust.values(), "68% covers", "Mirror wins"],
        (
            [
                name,
                *(_number(row[key]) for key in robust),
                *_shares(row, "coverage_68", "mirror_fraction"),
            ]
            for name, row in rows.items()
        ),
    )


def _coverage(ensembles: Sequence[Json]) -> str:
    def in_sigma(row: Json, key: str) -> str:
        known = row[key] is not None and row["asimov_sigma"] is not None
        return f"{(row[key] - row['kappa_lambda']) / row['asimov_sigma']:+.2f}" if known else ""

    covers = ("coverage_68", "coverage_95", "coverage_68_curvature", "coverage_68_neyman")
    names = ("68% covers", "95% covers", "68%, curvature", "68%, Neyman")
    return _table(
        "Coverage, and medians less the truth in units of the Asimov sigma",
        [*_CASE, "Sigma", *names, "Median fit", "Median, unbiased", "Pool error"],
        (
            [
                *_case(row),
                _number(row["asimov_sigma"]),
                *_shares(row, *covers),
                in_sigma(row, "kappa_median"),
                in_sigma(row, "kappa_median_unbiased"),
                _number(row["pool_error_in_sigma"], 2),
            ]
            for row in ensembles
        ),
    )


def _mirror(ensembles: Sequence[Json]) -> str:
    def cell(row: Json, method: str) -> str:
        wins, survives = _shares(row, f"mirror_fraction_{method}", f"mirror_survives_95_{method}")
        return f"{wins} ({survives})"

    return _table(
        "How often the mirror solution wins, and in brackets how often the 95% interval holds it",
        [*_CASE, *METHODS.values()],
        ([*_case(row), *(cell(row, method) for method in METHODS)] for row in ensembles),
    )


def _areas(results: Mapping[str, Json]) -> str:
    return _table(
        "ROC areas",
        ["Background", "MEM@LO", "MEM@NLO", "MEM@NLO, calibrated response"],
        (
            [name + label, *(f"{c['area']:.4f} +- {c['area_error']:.4f}" for c in one.values())]
            + [""] * (3 - len(one))
            for step, label in (("roc", ""), ("roc_showered", ", showered"))
            for name, one in results.get(step, {}).get("curves", {}).items()
        ),
    )


_CASE = ("", "1/fb", "kappa_lambda")


def _case(row: Json) -> list[str]:
    return [row["name"], f"{row['luminosity']:g}", f"{row['kappa_lambda']:g}"]


def _number(value: float | None, digits: int = 3) -> str:
    return "" if value is None else f"{value:.{digits}f}"


def _shares(row: Json, *keys: str) -> list[str]:
    return ["" if row[key] is None else f"{row[key]:.1%}" for key in keys]


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cells) + " |" for cells in (header, *rows)]
    return "\n".join([f"## {title}\n", lines[0], "|---" * len(header) + "|", *lines[1:], ""])
