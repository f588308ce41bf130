"""One process in one category, as HistFactory and Combine both want it."""

from typing import NamedTuple

import numpy as np

from memnlo_bridge.analysis.binned.templates import PARAMETERS, Parameter, Templates
from memnlo_bridge.core.arrays import Floats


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


def histograms(templates: Templates, luminosity: float, kappa: float) -> list[list[Histogram]]:
    """For each category, its processes, with the signal first and the continuum last."""
    found = templates.predict(np.array([kappa]))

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


def observed(templates: Templates, luminosity: float, counts: Floats | None) -> Floats:
    """Without data, what is expected at kappa_lambda = 1."""
    expected = luminosity * np.sum(list(templates.expected(1.0).values()), axis=0)
    return expected if counts is None else counts
