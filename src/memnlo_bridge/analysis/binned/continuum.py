"""The smooth shape of the continuum in m_yy: the exponential of a polynomial."""

from dataclasses import replace

import numpy as np

from memnlo_bridge.core.arrays import Floats

from .peaks import Masses, effective_rows
from .templates import CONTINUUM, Template, Templates

MAX_DEGREE = 3
WORTH = 9.0
"""The fall of -2 ln L for which the polynomial gets one more degree."""
SPREADS = (0.1, 0.03, 0.01)
"""How far a category's coefficients are expected from the common ones; m_yy spans -1 to 1."""
SLOPE, CURVATURE = 0.2, 0.12
"""The largest relative change of a bin at one standard deviation of each nuisance."""
MOST_SPURIOUS = 0.3
"""Likewise. More would let a bin go negative."""
_SUBDIVISION = 4


def continuum_template(
    rows: Masses, categories: int, edges: Floats, hidden: tuple[float, float] | None
) -> Template:
    """Fitted to simulation, or to data outside the window `hidden`."""
    fine = np.interp(
        np.arange(_SUBDIVISION * (len(edges) - 1) + 1) / _SUBDIVISION, range(len(edges)), edges
    )
    middle, widths = (fine[1:] + fine[:-1]) / 2, np.diff(fine)
    seen = np.ones(len(middle)) if hidden is None else (middle < hidden[0]) | (middle > hidden[1])
    powers = _scaled(middle, edges)[:, None] ** np.arange(1, MAX_DEGREE + 1)
    rates = _histograms(rows, categories, fine)
    sizes = np.array([effective_rows(rows.weights[rows.category == c]) for c in range(categories)])
    counts = rates * (sizes / rates.sum(axis=1))[:, None]

    common = rates.sum(axis=0) * effective_rows(rows.weights) / rates.sum()
    degree, (coefficients, nll) = 1, _fit(common, widths * seen, powers[:, :1])
    while degree < MAX_DEGREE:
        higher = _fit(common, widths * seen, powers[:, : degree + 1])
        if 2 * (nll - higher[1]) < WORTH:
            break
        degree, (coefficients, nll) = degree + 1, higher
    powers = powers[:, :degree]
    shape = widths * np.exp(powers @ coefficients)
    own = [_fit(one, shape * seen, powers, np.array(SPREADS[:degree]))[0] for one in counts]
    shapes = _normalised(shape * np.exp(own @ powers.T))

    totals = rates.sum(axis=1) / (shapes @ seen)
    coarse = shapes.reshape(categories, -1, _SUBDIVISION).sum(axis=-1)
    return Template(
        CONTINUUM,
        CONTINUUM,
        totals[:, None],
        (totals**2 / sizes)[:, None, None],
        coarse,
        varied_shapes=_freedom(coarse, edges),
    )


def with_spurious_signal(
    continuum: Template, peak: Floats, edges: Floats, simulation: Masses | None
) -> Template:
    """With a peak of either sign in each category, as large as a wrong shape could fake.

    That is the larger of what a power law fakes, and of what the simulation fakes beyond its own
    noise (after ATLAS, arXiv:2207.00348).
    """
    shape, middle = continuum.shape, (edges[1:] + edges[:-1]) / 2
    flat, log_mass = np.diff(edges), np.log(middle / middle.mean())[:, None]
    # The amount of peak in any spectrum, by least squares beside the free rate and slope.
    design = np.stack([peak, shape, shape * _scaled(middle, edges)], axis=1)
    estimator = np.linalg.solve(design / shape[:, None] @ design.swapaxes(1, 2), design)
    estimator = estimator[:, 0] / shape

    exponents = [_fit(1e6 * one, flat, log_mass)[0] for one in shape]
    amount = np.abs((estimator * _normalised(flat * np.exp(exponents @ log_mass.T))).sum(axis=1))
    if simulation is not None:
        rates = _histograms(simulation, len(shape), edges) / continuum.rates[:, :1]
        noise = continuum.covariance[:, 0, 0] / continuum.rates[:, 0] ** 2
        excess = (estimator * rates).sum(axis=1) ** 2 - noise * (estimator**2 * shape).sum(axis=1)
        amount = np.maximum(amount, np.sqrt(np.maximum(excess, 0)))
    shift = np.minimum(amount, MOST_SPURIOUS / (peak / shape).max(axis=1))[:, None] * peak
    varied = {"spurious_signal": np.array([shape + shift, shape - shift])}
    return replace(continuum, varied_shapes={**continuum.varied_shapes, **varied})


def centred_on(templates: Templates, counts: Floats, luminosity: float) -> Templates:
    """With the continuum's overall rate and slope as the sidebands of these counts give them.

    Its nuisances then start where the data are, however poor the continuum's simulation was.
    """
    *peaks, old = templates.processes
    expected, edges = templates.expected(1.0), templates.edges
    smooth = expected.pop(CONTINUUM).sum(axis=0) * templates.sidebands
    seen = (counts.sum(axis=0) - luminosity * np.sum([*expected.values()], axis=(0, 1))) * (
        smooth > 0
    )
    if not seen.sum() > 1:
        return templates
    x = _scaled((edges[1:] + edges[:-1]) / 2, edges)
    tilt = np.exp(x * _fit(seen, smooth, x[:, None], np.ones(1))[0])
    tilt *= seen.sum() / (luminosity * smooth @ tilt)
    totals = old.shape @ tilt
    varied = {name: one * tilt / totals[:, None] for name, one in old.varied_shapes.items()}
    shape = _normalised(old.shape * tilt)
    new = replace(
        old,
        rates=old.rates * totals[:, None],
        shape=shape,
        varied_shapes=varied | _freedom(shape, edges),
    )
    return replace(templates, processes=(*peaks, new))


def _freedom(shape: Floats, edges: Floats) -> dict[str, Floats]:
    """A tilt and a bend, which change neither the rate nor each other."""
    x = _scaled((edges[1:] + edges[:-1]) / 2, edges)
    root = np.sqrt(shape)[..., None]
    axes, triangle = np.linalg.qr(root * x[:, None] ** np.arange(3))
    changes = axes * np.sign(np.einsum("cii->ci", triangle))[:, None] / root
    changes /= np.abs(changes).max(axis=1, keepdims=True)
    sides = np.array([1, -1])[:, None, None]
    return {
        "continuum_slope": shape * (1 + sides * SLOPE * changes[..., 1]),
        "continuum_curvature": shape * (1 + sides * CURVATURE * changes[..., 2]),
    }


def _fit(
    counts: Floats, base: Floats, powers: Floats, spreads: Floats | None = None
) -> tuple[Floats, float]:
    """The likeliest c of base exp(powers c) at any rate, and -ln L there, by Newton's method."""
    precision = np.full(powers.shape[1], 1e-2) if spreads is None else spreads**-2.0
    coefficients = np.zeros(powers.shape[1])
    for _ in range(50):
        shares = _normalised(base * np.exp(powers @ coefficients))
        centred = powers - shares @ powers
        hessian = counts.sum() * centred.T * shares @ centred + np.diag(precision)
        step = np.linalg.solve(hessian, counts @ centred - precision * coefficients)
        coefficients += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-10:
            break
    return coefficients, -float(counts[base > 0] @ np.log(shares[base > 0]))


def _histograms(rows: Masses, categories: int, edges: Floats) -> Floats:
    cells = np.arange(categories + 1), edges
    return np.histogram2d(rows.category, rows.m_yy, cells, weights=rows.weights)[0]


def _scaled(m_yy: Floats, edges: Floats) -> Floats:
    return (2 * m_yy - edges[0] - edges[-1]) / (edges[-1] - edges[0])


def _normalised(shape: Floats) -> Floats:
    return shape / shape.sum(axis=-1, keepdims=True)
