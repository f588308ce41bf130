"""Make the embedded example: one pseudo-experiment of signal and all backgrounds.

It has kappa_lambda = 1, the default card and 300/fb, with a Poisson number of each process.
"""

import numpy as np

import memnlo_bridge as mb
from memnlo_bridge.core.parquet import write_parquet
from memnlo_bridge.events.arrow_table import to_table
from memnlo_bridge.events.events import Sample
from memnlo_bridge.method.processes import BACKGROUNDS, SIGNAL
from memnlo_bridge.workflow import EXAMPLE, EXAMPLE_LUMINOSITY


def main() -> None:
    rng = np.random.default_rng(0)
    parts = []
    for process in (SIGNAL, *BACKGROUNDS):
        sigma = mb.cross_section(process, fiducial=True, rel_tol=0.01)
        parts.append(
            np.asarray(mb.generate(process, rng.poisson(EXAMPLE_LUMINOSITY * sigma.at(1))))
        )
        print(f"{len(parts[-1])} events of {sigma}")
    momenta = rng.permutation(np.concatenate(parts)).round(4)
    events = mb.Events(momenta, np.arange(len(momenta)), np.ones(len(momenta)), Sample("example"))
    write_parquet(to_table(events), EXAMPLE)


if __name__ == "__main__":
    main()
