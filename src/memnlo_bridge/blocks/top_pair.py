"""Two unseen W bosons, each of which makes a top quark with a known b quark.

Of their six components, the two top masses and the transverse balance leave two. These are the
first top's transverse momentum across (x) and along (z) its b quark. With k = (s - M_W^2) / 2 pT_b,
a top's mass shell then reads

    m_T cosh(y - y_b) = k + z,    so    (m_T sinh(y - y_b))^2 = k^2 + 2 k z - s - x^2 =: g,

which has two solutions inside the parabola g > 0, and the Jacobian 1 / (2 pT_b sqrt(g)).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..constants import M_W
from ..kinematics import eta, from_rapidity, pt
from .beams import PER_PARTICLE
from .tabulated import Tabulated

TYPICAL_PT = 250.0


class _Parabola(NamedTuple):
    cos: Floats
    sin: Floats
    k: Floats
    s: Floats

    @classmethod
    def of(cls, b: Floats, s: Floats) -> "_Parabola":
        size = pt(b)
        return cls(
            *(
                v[..., None]
                for v in (b[..., 1] / size, b[..., 2] / size, (s - M_W**2) / (2 * size), s)
            )
        )

    def components(self, px: Floats, py: Floats) -> tuple[Floats, Floats]:
        return py * self.cos - px * self.sin, px * self.cos + py * self.sin

    def g(self, x: Floats, z: Floats) -> Floats:
        return self.k**2 + 2 * self.k * z - self.s - x**2


def top_pair(
    u: Floats,
    quarks: tuple[Floats, Floats],
    masses2: tuple[Floats, Floats],
    rest: Floats,
    limit: float,
) -> tuple[Floats, Floats, Floats]:
    """Both W bosons, for tops that balance `rest` with components below `limit`. Dimension 2.

    Returns four solutions along a new first axis, and the Jacobian of
    prod [d^3W / ((2 pi)^3 2E) delta((W + b)^2 - s)] delta^2(sum pT).
    """
    one, two = (_Parabola.of(b, s) for b, s in zip(quarks, masses2, strict=True))
    # The second top's own components are linear in the first one's.
    x_total, z_total = two.components(-rest[..., 1:2], -rest[..., 2:3])
    turn_sin, turn_cos = two.components(one.cos, one.sin)

    def second(x: Floats, z: Floats | float) -> tuple[Floats, Floats]:
        return x_total - turn_cos * x - turn_sin * z, z_total + turn_sin * x - turn_cos * z

    def chord(x: Floats) -> tuple[Floats, Floats]:
        """Where the line of this x is inside both parabolas; if nowhere, high is below low."""
        x2, z2 = second(x, 0.0)
        a, b, c = turn_sin**2 + 1e-30, x2 * turn_sin - two.k * turn_cos, two.g(x2, z2)
        discriminant = b**2 + a * c
        q = b + np.copysign(np.sqrt(np.abs(discriminant)), b)
        roots = q / a, -c / q
        low = np.maximum(-one.g(x, np.zeros_like(x)) / (2 * one.k), np.minimum(*roots))
        high = np.minimum(limit, np.maximum(*roots))
        return low, np.where(discriminant > 0, high, low - np.abs(roots[0] - roots[1]))

    def guide(x: Floats) -> Floats:
        low, high = chord(x)
        softest = x**2 + np.maximum(low, 0) ** 2 + np.minimum(high, 0) ** 2
        return np.minimum(high - low, 0) / 2 - 2.5 * np.log1p(softest / TYPICAL_PT**2)

    def stretched(v: Floats) -> Floats:
        return TYPICAL_PT * np.sinh(v)

    reach = np.full_like(x_total, np.arcsinh(limit / TYPICAL_PT))
    v, per_v = Tabulated(lambda v: guide(stretched(v)), -reach, reach, zooms=1)(u[..., :1])
    x = stretched(v)
    low, high = chord(x)
    # The sine takes out the inverse square root at both ends of the chord.
    length = np.maximum(high - low, 0)
    top, angle = length / (length + TYPICAL_PT), np.pi * u[..., 1:2] / 2
    w = top * np.sin(angle) ** 2
    z = low + TYPICAL_PT * w / (1 - w)
    per_z = TYPICAL_PT / (1 - w) ** 2 * top * np.pi / 2 * np.sin(2 * angle)

    jacobian = (PER_PARTICLE**2 * per_v * TYPICAL_PT * np.cosh(v) * per_z)[..., 0]
    bosons = []
    for shell, (across, along), b in zip((one, two), ((x, z), second(x, z)), quarks, strict=True):
        root = np.sqrt(shell.g(across, along))
        gap = np.arcsinh(root / np.sqrt(shell.s + across**2 + along**2))[..., 0]
        px, py = along * shell.cos - across * shell.sin, along * shell.sin + across * shell.cos
        y = eta(b) + np.stack([gap, -gap])
        bosons.append(from_rapidity(px[..., 0], py[..., 0], y, shell.s[..., 0]) - b)
        jacobian = (
            np.where((root > 0) & (shell.k > 0), 1 / root, 0)[..., 0] * jacobian / (2 * pt(b))
        )
    return bosons[0][[0, 0, 1, 1]], bosons[1][[0, 1, 0, 1]], jacobian
