"""One process in one category, as HistFactory and Combine both want it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from memnlo_bridge.analysis.binned.templates import PARAMETERS, Parameter, Templates
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.inference.contours import Choice

LEAST_STEPS = 15
"""A narrow range gets finer steps."""


class Histogram(NamedTuple):
    """Variations are by the nuisance's full name, up and then down."""

    process: str
    events: Floats
    ratios: dict[str, Floats]
    """Of the rate."""
    shapes: dict[str, Floats]
    """The events in each bin."""


def channel(category: int) -> str:
    return f"category_{category}"


def histograms(templates: Templates, luminosity: float, at: ArrayLike) -> list[list[Histogram]]:
    """For each category, its processes, with the signal first and the continuum last."""
    found = templates.predict(at)

    def named(name: str, category: int) -> str:
        return PARAMETERS.get(name, Parameter(name)).name_in(category)

    return [
        [
            Histogram(
                one.template.name,
                (events := luminosity * one.rates[0, c]) * one.template.shape[c],
                {named(k, c): ratios[:, 0, c] for k, ratios in one.ratios.items()},
                {named(k, c): events * s[:, c] for k, s in one.template.varied_shapes.items()},
            )
            for one in found
        ]
        for c in range(templates.size[0])
    ]


def grid(choice: Choice) -> Floats:
    """Points (n, 5), at the multiples of each scanned coupling's step that lie in its range."""
    axes = []
    for name, (low, high) in choice.limits.items():
        step = 0.25 * len(choice.limits) if name == "kappa_lambda" else 0.1
        step /= 2 ** max(np.ceil(np.log2(LEAST_STEPS * step / (high - low))), 0)
        multiples = np.arange(np.ceil(low / step - 1e-9), high / step + 1e-9)
        axes.append(np.round(step * multiples, 9) + 0.0)
    mesh = dict(zip(choice.limits, np.meshgrid(*axes, indexing="ij"), strict=True))
    return choice.points(mesh).reshape(-1, len(choice.values))


def as_word(value: float) -> str:
    return f"{value:g}".replace("-", "m").replace(".", "p")


def observed(templates: Templates, luminosity: float, counts: Floats | None) -> Floats:
    """Without data, what is expected at kappa_lambda = 1."""
    expected = luminosity * np.sum(list(templates.expected(1.0).values()), axis=0)
    return expected if counts is None else counts
