"""The former name of `bias.PurityBias`."""

from .bias import PurityBias


class Likeness(PurityBias):
    learnt = PurityBias.fit
