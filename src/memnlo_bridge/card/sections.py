"""The tables of the card."""

from dataclasses import dataclass

from memnlo_bridge.core.settings import Section, choice, number, optional, setting


@dataclass(frozen=True)
class Scales(Section):
    """Factors on the central scale, which is m_HH / 2 for the signal."""

    mu_r: float = setting(1.0, number(at_least=0.1, at_most=10))
    mu_f: float = setting(1.0, number(at_least=0.1, at_most=10))


LINE_SHAPES = ("narrow", "breit-wigner")


@dataclass(frozen=True)
class Resonances(Section):
    """Whether each resonance is on shell, or has its width and one more integration variable."""

    higgs: str = setting("narrow", choice(LINE_SHAPES))
    top: str = setting("narrow", choice(LINE_SHAPES))
    z: str = setting("breit-wigner", choice(LINE_SHAPES))


@dataclass(frozen=True)
class KFactors(Section):
    """Factors on the backgrounds at the order `nlo`, which stand in for their one-loop terms."""

    tth: float = setting(1.0, number(above=0))
    bbyy: float = setting(1.0, number(above=0))
    hbb: float = setting(1.0, number(above=0))
    zh: float = setting(1.0, number(above=0))


@dataclass(frozen=True)
class Yields(Section):
    """Expected numbers of selected events, the signal's at kappa_lambda = 1.

    A process that is left out has luminosity times its fiducial cross section.
    """

    hh: float | None = setting(None, optional(number(above=0)))
    tth: float | None = setting(None, optional(number()))
    bbyy: float | None = setting(None, optional(number()))
    single_h: float | None = setting(None, optional(number()))
    hbb: float | None = setting(None, optional(number()))
    zh: float | None = setting(None, optional(number()))
