"""The tables of the card."""

from collections.abc import Callable
from dataclasses import dataclass

from memnlo_bridge.core.settings import Check, S, Section, T, choice, number, optional, setting
from memnlo_bridge.detector.selection import Selection as Selection  # where old pickles look
from memnlo_bridge.theory.amplitudes.tree_sums import PROCESSES


@dataclass(frozen=True)
class Scales(Section):
    """Factors on the central scale, which is m_HH / 2 for the signal."""

    mu_r: float = setting(1.0, number(at_least=0.1, at_most=10))
    """On the renormalisation scale."""
    mu_f: float = setting(1.0, number(at_least=0.1, at_most=10))
    """On the factorisation scale."""


LINE_SHAPES = ("narrow", "breit-wigner")


@dataclass(frozen=True)
class Resonances(Section):
    """Whether each resonance is on shell, or has its width and one more integration variable."""

    higgs: str = setting("narrow", choice(LINE_SHAPES))
    """The Higgs bosons' line shape: "narrow" or "breit-wigner"."""
    top: str = setting("narrow", choice(LINE_SHAPES))
    """Likewise of the top quarks."""
    z: str = setting("breit-wigner", choice(LINE_SHAPES))
    """Likewise of the Z boson."""


def _with_keys(names: list[str], default: T, check: Check[T]) -> Callable[[type[S]], type[S]]:
    def extended(table: type[S]) -> type[S]:
        for name in names:
            table.__annotations__[name] = float
            setattr(table, name, setting(default, check))
        return dataclass(frozen=True)(table)

    return extended


# Each tree amplitude is a background, and so has its keys.
_TREES = [name for name in PROCESSES if not name.endswith("_decayed")]


@_with_keys(_TREES, 1.0, number(above=0))
class KFactors(Section):
    """Factors on the backgrounds at the order `nlo`, which stand in for their one-loop terms."""


@_with_keys([*_TREES, "single_h"], None, optional(number()))
class Yields(Section):
    """Expected numbers of selected events, the signal's at kappa_lambda = 1.

    A process that is left out has the luminosity, or else 300/fb, times its fiducial cross section.
    """

    hh: float | None = setting(None, optional(number(above=0)))
