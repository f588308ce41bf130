"""Scale and PDF variations, as extra densities on the same integration points."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.theory.pdf import load_pdf
from memnlo_bridge.theory.pdf.locate import split_member

from .integrators import DEFAULT
from .processes.base import Hypothesis, Process

Variations = str | Sequence[str] | Mapping[str, Mapping[str, object]]
VariedCards = tuple[tuple[str, Card], ...]

# These keys change densities and leave the mappings alone.
VARIABLE_KEYS = ("pdf", "scales", "hdamp", "k_factors")
SCALE_FACTORS = {
    "mur_up": (2, 1),
    "mur_down": (0.5, 1),
    "muf_up": (1, 2),
    "muf_down": (1, 0.5),
    "both_up": (2, 2),
    "both_down": (0.5, 0.5),
}


def varied_cards(variations: Variations, card: Card, integrator: str) -> VariedCards:
    """The cards of "scales" (the seven-point rule), "pdf" (every member), or named changes."""
    changes: dict[str, Mapping[str, object]] = {}
    if isinstance(variations, Mapping):
        changes.update(variations)
    else:
        for group in variations if isinstance(variations, list | tuple) else [variations]:
            require_choice(group, ("scales", "pdf"), "variation")
            changes.update(_scales(card) if group == "scales" else _members(card))
    if changes and integrator != DEFAULT:
        raise InputError(
            f"The integrator {integrator} gives no variations; use {DEFAULT} for them."
        )
    cards = []
    for name, change in changes.items():
        if not re.fullmatch(r"\w+", str(name)) or not isinstance(change, Mapping):
            raise InputError(
                f"The variation {name!r} is {change!r}; give a name of letters, digits and "
                'underscores to a dict of card keys, such as {"high": {"scales": {"mu_r": 2}}}.'
            )
        for key in change:
            require_choice(key, VARIABLE_KEYS, "key for a variation")
        cards.append((str(name), card.updated(change)))
        load_pdf(cards[-1][1].pdf)
    return tuple(cards)


def varied_hypothesis(process: Process, order: str, card: Card, varied: VariedCards) -> Hypothesis:
    model, others = process(order, card), [process(order, other) for _, other in varied]
    terms = []
    for index, term in enumerate(model.terms):
        densities = tuple(other.terms[index].density.exact for other in others)
        terms.append(replace(term, density=replace(term.density, variations=densities)))
    return replace(model, terms=tuple(terms))


def _scales(card: Card) -> dict[str, Mapping[str, object]]:
    mu_r, mu_f = card.scales.mu_r, card.scales.mu_f
    return {
        name: {"scales": {"mu_r": r * mu_r, "mu_f": f * mu_f}}
        for name, (r, f) in SCALE_FACTORS.items()
    }


def _members(card: Card) -> dict[str, Mapping[str, object]]:
    (name, member), pdf = split_member(card.pdf), load_pdf(card.pdf)
    if member or pdf.error_set.size < 2:
        raise InputError(
            f"PDF variations need member 0 of a set with error members, and the card has member "
            f"{member} of {pdf.name}, which has {pdf.error_set.size} in all. Name such a set."
        )
    return {f"pdf_{i}": {"pdf": f"{name}/{i}"} for i in range(1, pdf.error_set.size)}
