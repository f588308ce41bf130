"""A table of the categories: what each expects, and how much simulation is behind it."""

import numpy as np

from memnlo_bridge.core.arrays import Floats

from .templates import CONTINUUM, SIGNAL, Templates

ROLES = (SIGNAL, "resonant", CONTINUUM)
FAR_COUPLING = 5.0


def summary_of(templates: Templates, names: list[str], luminosity: float | None) -> str:
    expected, window = templates.expected(1.0), ~templates.sidebands
    low, high = templates.blind_window
    events = [
        sum(
            (expected[one.name] @ window for one in templates.processes if one.role == role),
            np.zeros(len(names)),
        )
        * (luminosity or 1000.0)
        for role in ROLES
    ]
    rows = [effective_rows(templates, role, 1.0) for role in ROLES]
    rows.insert(1, effective_rows(templates, SIGNAL, FAR_COUPLING))
    heads = (*ROLES, SIGNAL, f"at {FAR_COUPLING:g}", *ROLES[1:])
    lines = [
        f"Events with m_yy from {low:g} to {high:g} GeV in {luminosity or 1000:g}/fb at "
        "kappa_lambda = 1, and the effective rows of simulation behind them:",
        f"{'':33}{'events':^30}{'effective rows':^40}".rstrip(),
        f"{'category':<33}" + "".join(f"{head:>10}" for head in heads),
    ]
    for i, name in enumerate(names):
        cells = [f"{one[i]:10.2f}" for one in events] + [f"{one[i]:10.0f}" for one in rows]
        lines.append(f"{i:>3} {name:<29}{''.join(cells)}")
    return "\n".join(lines)


def effective_rows(templates: Templates, role: str, kappa: float) -> Floats:
    """In each category, of all processes with that role."""
    rates, variances = np.zeros((2, templates.size[0]))
    for one in templates.processes:
        if one.role == role:
            monomials = templates.monomials(one, kappa)[0]
            rates += one.rates @ monomials
            variances += one.covariance @ monomials @ monomials
    return np.maximum(rates, 0) ** 2 / np.where(variances > 0, variances, np.inf)
