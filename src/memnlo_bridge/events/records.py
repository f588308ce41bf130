"""What the readers of generators' files give: the true particles of an event, and its run."""

from typing import NamedTuple

from memnlo_bridge.core.arrays import Floats, Ints

FINAL = 1
"""The status of a particle that has not decayed."""
BOTTOM, TOP, PHOTON, HIGGS, PROTON = 5, 6, 22, 25, 2212


class Run(NamedTuple):
    """What a file says of its events as a whole. 0 stands for what is not known."""

    sqrt_s: float
    cross_section: float
    """In fb, as the header has it: `normalisation.checked_cross_section` judges it."""
    beams: tuple[int, int] = (0, 0)
    """Their PDG ids."""
    asymmetry: float = 0.0
    """The difference of the beams' energies over their sum."""
    strategy: int = 0
    """IDWTUP of an LHE file."""
    is_placeholder: bool = False
    """Whether the cross section is the 1 pb that generators write before they know it."""
    line: int = 0
    """Where the run starts, which tells apart the runs of files that were joined."""


class Record(NamedTuple):
    """The final state of one event."""

    weight: float
    pdg: Ints
    momenta: Floats
    number: int | None = None
    """The event's own, if the format has one."""
    line: int = 0
    run: Run | None = None
    bosons: Floats | None = None
    """The Higgs bosons as they were produced, unless they are just those of the final state."""
    group: int = 0
    """The line of the <eventgroup> that holds the event, if one does."""
    named_weights: tuple[float, ...] = ()
    """Those that the card asks for as columns."""


def run_of(beams: tuple[int, int], energies: tuple[float, float]) -> Run:
    first, second = (abs(float(energy)) for energy in energies)
    asymmetry = (first - second) / (first + second) if first + second > 0 else 0.0
    return Run(2 * (first * second) ** 0.5, 0.0, beams, asymmetry)
