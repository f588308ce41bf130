"""The card's top-level keys, and its TOML file."""

import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from textwrap import fill
from typing import Any, Self

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.polynomial import QUADRATIC, checked_couplings
from memnlo_bridge.core.settings import Section, changes, choice, number, optional, section, setting
from memnlo_bridge.core.text import read_toml
from memnlo_bridge.detector.response import Response
from memnlo_bridge.detector.selection import Selection
from memnlo_bridge.theory.amplitudes.schemes import SCHEMES
from memnlo_bridge.theory.pdf import DEFAULT_SET
from memnlo_bridge.theory.pdf.loading import set_name

from .analysis import Design, Named, SampleSettings, Systematics, named
from .input import Input
from .sections import KFactors, Resonances, Scales, Yields


@dataclass(frozen=True, kw_only=True)
class Card(Section):
    """The settings. The keywords are the keys of its TOML file, and all are optional.

    Parameters
    ----------
    sqrt_s : float
        The proton-proton energy in GeV.
    pdf : str, path-like or PDF object
        An LHAPDF6 set's name or folder, with "/N" for member N; or an lhapdf or neopdf PDF.
    pt_cut : float
        Radiation softer than this, in GeV, counts as none.
    collinear_radius : float
        Radiation within this Delta R of a b quark joins its jet, and of a photon spoils it.
    top_mass_scheme : str
        "full", "ftapprox", "born-improved" or "htl".
    couplings : sequence of str
        The free ones, of kappa_lambda, kappa_t, c_tthh, c_ggh and c_gghh. Results are polynomials
        in them, with the others as in the SM.
    hdamp : float
        The pT in GeV above which the order `nlo` turns into the plain real emission.
    radiation_variables : str
        "rapidity", "cylindrical" or "cartesian": how ttH integrates over its extra parton. This
        changes the speed, not the result.
    luminosity : float, optional
        In 1/fb. To set it is to say that the events are one experiment's data.
    selection : dict
        The cuts.
    response : dict
        The detector's transfer functions and efficiencies.
    scales : dict
        Factors on the central scale.
    resonances : dict
        Whether each is "narrow" or a "breit-wigner".
    k_factors : dict
        Of the backgrounds at `nlo`.
    yields : dict
        Expected events, in place of the luminosity times the fiducial cross section.
    input : dict
        How to find the objects in a file.
    samples : dict of dict
        The simulated samples of an analysis, under names of your choice.
    analysis : dict
        How their categories and their model are made.
    systematics : dict
        The sizes of that model's uncertainties.

    Examples
    --------
    >>> card = Card(sqrt_s=13000, selection={"m_bb": [90, 160]})
    >>> card.selection.m_bb, card.selection.bjet_pt
    ((90.0, 160.0), 30.0)
    >>> card
    Card(sqrt_s=13000.0, selection={'m_bb': (90.0, 160.0)})
    """

    sqrt_s: float = setting(14000.0, number(at_least=1000, at_most=1e6))
    pdf: str = setting(DEFAULT_SET, lambda value, _: set_name(value))
    pt_cut: float = setting(10.0, number(at_least=0.5, at_most=100))
    collinear_radius: float = setting(0.4, number(at_most=1.5))
    top_mass_scheme: str = setting("full", choice(SCHEMES))
    couplings: tuple[str, ...] = setting(QUADRATIC.couplings, checked_couplings)
    hdamp: float = setting(250.0, number(at_least=30, at_most=1000))
    radiation_variables: str = setting("rapidity", choice(("rapidity", "cylindrical", "cartesian")))
    luminosity: float | None = setting(None, optional(number(above=0)))
    selection: Selection = section(Selection())
    response: Response = section(Response())
    scales: Scales = section(Scales())
    resonances: Resonances = section(Resonances())
    k_factors: KFactors = section(KFactors())
    yields: Yields = section(Yields())
    input: Input = section(Input())
    samples: Named[SampleSettings] = setting(Named(), named(SampleSettings))
    analysis: Design = section(Design())
    systematics: Systematics = section(Systematics())

    def __repr__(self) -> str:
        """The keywords that differ from the defaults."""
        keys = changes(self.to_dict(), Card().to_dict())
        if "response" in keys:  # A shape's keys have other defaults under another shape.
            keys["response"] = self.response.to_dict()
        return f"Card({', '.join(f'{key}={value!r}' for key, value in keys.items())})"

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as in the TOML file. The tables of an analysis are there if it is one."""
        keys = super().to_dict() | {"samples": self.samples.to_dict()}
        if not self.samples and (self.analysis, self.systematics) == (Design(), Systematics()):
            del keys["samples"], keys["analysis"], keys["systematics"]
        return keys

    def of_the_weights(self) -> Self:
        """Without the keys that change no weight and no cross section."""
        unused = "luminosity", "yields", "input", "samples", "analysis", "systematics"
        return replace(self, **{key: getattr(Card, key) for key in unused})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a card.

        Parameters
        ----------
        path : str or path-like
            A TOML file. Samples are relative to it, and a PDF folder is looked for beside it first.

        Returns
        -------
        Card
            With the defaults for the keys that the file lacks.
        """
        path = Path(path)
        keys = read_toml(path)
        try:
            card = cls().updated(keys)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        folder = path.parent.absolute()
        card = card.updated({"samples": {name: one.beside(folder) for name, one in card.samples}})
        beside = path.parent / card.pdf
        return card.updated({"pdf": beside.resolve()}) if beside.is_dir() else card


def _keys_of_tables() -> str:
    """For the card's help, so that it lacks no key."""
    lines = ["", "    Notes", "    -----", "    The keys of the tables, with any defaults:", ""]
    for name, table in (vars(Card()) | {"samples": SampleSettings}).items():
        if hasattr(table, "__dataclass_fields__"):
            keys = (
                key.name + f"={key.default!r}" * isinstance(key.default, int | float | str | tuple)
                for key in fields(table)
            )
            text = f"- {name}: {', '.join(keys)}"
            lines.append(fill(text, 88, initial_indent=" " * 4, subsequent_indent=" " * 6))
    return "\n".join(lines)


Card.__doc__ = f"{Card.__doc__}{_keys_of_tables()}\n"


def checked_card(card: Card | None) -> Card:
    if card is not None and not isinstance(card, Card):
        raise InputError(f"card is {card!r:.80}; pass a Card, such as Card.load('analysis.toml').")
    return card or Card()
