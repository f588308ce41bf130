"""Changes of variables from the unit cube to momenta, each with its Jacobian.

A chain of blocks covers the measure

    dx1 dx2 (2 pi)^4 delta^4(p1 + p2 - sum p) prod d^3p / ((2 pi)^3 2E) prod line_shape(s).

A block's dimension is the number of uniform variables u that it takes. Four-vectors have shape
(..., 4) as E, px, py, pz in GeV, and the other axes broadcast. A point that has no solution gets a
Jacobian of zero.

| Block              | Dimension | Gives                                                     |
|--------------------|-----------|-----------------------------------------------------------|
| `free_energy`      | 1         | one true energy, along its transfer function              |
| `Resonance`        | 0 or 1    | a squared mass, on its pole or along its Breit-Wigner     |
| `MeasuredPair`     | 1 or 2    | a pair's true energies, with or without a resonance       |
| `block_a`          | 0         | two energies, from the transverse balance                 |
| `block_a_on_shell` | 0         | all four energies, from the balance and two masses        |
| `block_n`          | 0         | an unseen parton's p_x and p_y, from the balance          |
| `any_pz`           | 1         | its p_z                                                   |
| `EXTRA_RADIATION`  | 3         | a free parton, in one of three sets of variables          |
| `top_pair`         | 2         | two unseen W bosons, from the balance and two top masses  |
| `three_partons`    | 8         | two b quarks and a parton that balance two photons        |
| `system`           | 2         | the mass and rapidity of all that balances a recoil       |
| `two_body`         | 2         | an isotropic decay                                        |
| `with_beams`       | 0         | x1 and x2, from the balance of E and p_z; it comes last   |
"""

from .beams import PER_PARTICLE, Solutions, with_beams
from .block_a import block_a, block_a_on_shell
from .block_n import any_pz, block_n
from .decays import system, two_body
from .energies import MeasuredPair, free_energy
from .radiation import EXTRA_RADIATION
from .resonances import Resonance
from .three_partons import three_partons
from .top_pair import top_pair

__all__ = [
    "EXTRA_RADIATION",
    "PER_PARTICLE",
    "MeasuredPair",
    "Resonance",
    "Solutions",
    "any_pz",
    "block_a",
    "block_a_on_shell",
    "block_n",
    "free_energy",
    "system",
    "three_partons",
    "top_pair",
    "two_body",
    "with_beams",
]
