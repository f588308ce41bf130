"""The former name of `bias.PurityBias`."""

from .bias import PurityBias as Likeness

Likeness.learnt = Likeness.fit  # type: ignore[attr-defined]
