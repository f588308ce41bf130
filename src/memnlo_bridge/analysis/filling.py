"""The templates of the likelihood, from the rows of all samples."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.card.analysis import PRODUCTION_MODES, SampleSettings
from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import Basis

from .binned.continuum import continuum_template, with_spurious_signal
from .binned.peaks import Masses, Peak, effective_rows, place_and_width, places_and_widths
from .binned.templates import CONTINUUM, SIGNAL, Template, Templates
from .categories import Categories
from .rows import SMOOTH, Rows, Scored

M_YY_EDGES = (60, 80, 95, 105, 115, *range(119, 132), 135, 145, 160, 180, 210, 250)
OWN_FORM = 300
"""With fewer effective rows, a resonant sample's peak takes the signal's form."""


def edges_of(card: Card) -> Floats:
    """Of the bins in m_yy."""
    (low, high), window = card.selection.m_yy, card.analysis.blind_window
    if window[0] - low < 5 or high - window[1] < 5:
        raise InputError(
            f"The selection's m_yy is [{low:g}, {high:g}], which leaves no sidebands to give the "
            f"continuum: they need 5 GeV on each side of [{window[0]:g}, {window[1]:g}]. Set "
            "m_yy = [105.0, 160.0] under [selection]."
        )
    fixed = np.array([low, *window, high])
    inner = [one for one in M_YY_EDGES if low < one < high and np.abs(fixed - one).min() >= 0.5]
    return np.union1d(fixed, inner)


def production_of(name: str, settings: SampleSettings) -> str | None:
    """That which the card gives, or else the sample's name."""
    mode = {"ggh": "ggf", "vbfh": "vbf"}.get(name.lower(), name.lower())
    return settings.production or (mode if mode in PRODUCTION_MODES else None)


def filled(samples: list[Scored], categories: Categories, card: Card, basis: Basis) -> Templates:
    edges, systematics = edges_of(card), card.systematics
    signal = _Process([one for one in samples if one.survey.settings.role == SIGNAL], categories)
    form = Peak.of(signal.masses, *places_and_widths(signal.masses, len(categories)))
    peaks = [signal.peaking(SIGNAL, SIGNAL, form, card)]
    for one in samples:
        if one.survey.settings.role == "resonant":
            process, name = _Process([one], categories), one.survey.name
            enough = effective_rows(process.masses.weights) >= OWN_FORM
            peak = Peak.of(process.masses, form.centres, form.widths) if enough else form
            template = process.peaking(_plain(name, peaks), "resonant", peak, card)
            mode = production_of(name, one.survey.settings) or "none"
            peaks.append(replace(template, production=mode))

    smooth = _Process([one for one in samples if one.survey.settings.role in SMOOTH], categories)
    hidden = (
        card.analysis.blind_window if smooth.samples[0].survey.settings.role == "data" else None
    )
    continuum = continuum_template(smooth.masses, len(categories), edges, hidden)
    shapes = dict(continuum.varied_shapes)
    for name, sides in smooth.variations():
        found = [continuum_template(one, len(categories), edges, hidden) for one, _ in sides]
        shapes[name] = _both([one.shape for one in found], continuum.shape)
    continuum = replace(continuum, varied_shapes=shapes)
    if systematics.spurious_signal:
        simulation = None if hidden else smooth.masses
        continuum = with_spurious_signal(continuum, peaks[0].shape, edges, simulation)
    return Templates(
        edges,
        card.analysis.blind_window,
        (*peaks, continuum),
        card.analysis.nnlo,
        card.analysis.single_higgs,
        systematics.signal_theory,
        systematics.simulation_statistics,
        basis,
    )


class _Process:
    """Samples that add up to one template."""

    def __init__(self, samples: list[Scored], categories: Categories) -> None:
        self.samples, self._categories = samples, categories
        self._nominal = Rows.joined([one.nominal for one in samples])
        self.masses, self._rates = self._binned(self._nominal)

    def variations(self) -> Iterator[tuple[str, list[tuple[Masses, Floats]]]]:
        """Each one's sides. A sample that lacks it stays as it is."""
        for name in dict.fromkeys(name for one in self.samples for name in one.varied):
            sides = [one.varied.get(name, [one.nominal] * 2) for one in self.samples]
            yield name, [self._binned(Rows.joined(side)) for side in zip(*sides, strict=False)]

    def peaking(self, name: str, role: str, peak: Peak, card: Card) -> Template:
        edges, systematics = edges_of(card), card.systematics
        shape, rates, shapes = peak.binned(edges), {}, {}
        place = place_and_width(self.masses.m_yy, self.masses.weights)
        for key, sides in self.variations():
            rates[key] = _both([varied for _, varied in sides], self._rates)
            if any(key in one.survey.variations for one in self.samples):
                moved = [place_and_width(one.m_yy, one.weights) / place for one, _ in sides]
                shapes[key] = _both([peak.binned(edges, *factors) for factors in moved], shape)
        sizes = {
            f"{name}_rate": max(one.survey.settings.rate_uncertainty for one in self.samples),
            "luminosity": systematics.luminosity,
        }
        for key, size in sizes.items():
            if size:
                rates[key] = np.array([self._rates * (1 + size), self._rates / (1 + size)])
        if size := systematics.photon_scale:
            shapes["photon_scale"] = np.array([peak.binned(edges, 1 + s) for s in (size, -size)])
        if size := systematics.photon_resolution:
            widths = [peak.binned(edges, stretch=1 + s) for s in (size, -size)]
            shapes["photon_resolution"] = np.array(widths)
        terms, category = self._nominal.terms, self.masses.category
        parts = (terms[category == c].astype(float) for c in range(len(self._categories)))
        covariance = np.array([part.T @ part for part in parts])
        return Template(name, role, self._rates, covariance, shape, rates, shapes)

    def _binned(self, rows: Rows) -> tuple[Masses, Floats]:
        masses = Masses(rows.m_yy, self._categories(rows.m_hh, rows.score), rows.weights)
        return masses, np.transpose([self._sums(masses, t) for t in rows.terms.T])

    def _sums(self, masses: Masses, values: Floats) -> Floats:
        return np.bincount(masses.category, values, len(self._categories)).astype(float)


def _both(sides: list[Floats], nominal: Floats) -> Floats:
    """Up and down. A missing down is the mirror image of up."""
    return np.array([sides[0], sides[1] if len(sides) > 1 else 2 * nominal - sides[0]])


def _plain(name: str, others: list[Template]) -> str:
    """A name that pyhf and Combine take, and that no other process has."""
    name = re.sub(r"^(?![A-Za-z])", "sample_", re.sub(r"\W", "_", name, flags=re.ASCII))
    while name in (CONTINUUM, "data_obs", *(one.name for one in others)):
        name += "_"
    return name
