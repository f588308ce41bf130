"""What all steps of a study share."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.inference.ensembles.experiments import Experiments
from memnlo_bridge.inference.ensembles.pools import PoolSettings, own_pools
from memnlo_bridge.inference.ensembles.weighing import WeighedPools
from memnlo_bridge.method.processes import BACKGROUNDS, BUILT_IN, SIGNAL
from memnlo_bridge.theory.pdf import load_pdf

Json = dict[str, Any]

REFERENCE = {
    "powheg": "events/powheg_hh_kl1.lhe.gz",
    "tth": "events/madgraph_tth.lhe.gz",
    "pdf": "pdf/NNPDF30_nlo_as_0118",
    "published": "published",
}


@dataclass(frozen=True, eq=False)
class Study:
    folder: Path
    data: Path | None
    """The folder that holds the REFERENCE files."""
    toys: int
    pool: int
    settings: PoolSettings

    def __post_init__(self) -> None:
        for name in REFERENCE.values() if self.data else ():
            if self.data and not (self.data / name).exists():
                raise InputError(f"{self.data} has no {name}; name the folder of reference data.")

    def reference(self, name: str) -> Path:
        assert self.data is not None
        return self.data / REFERENCE[name]

    @cached_property
    def reference_settings(self) -> PoolSettings:
        """With the PDF set that the POWHEG events were made with, if they are there."""
        keys = {"pdf": self.reference("pdf")} if self.data else {}
        return replace(self.settings, card=self.settings.card.updated(keys))

    @cached_property
    def weighed(self) -> WeighedPools:
        processes = [BUILT_IN[name] for name in (SIGNAL, *BACKGROUNDS)]
        return WeighedPools.of(own_pools(processes, self.pool, self.settings), self.settings)

    def experiments(
        self, backgrounds: tuple[str, ...], luminosity: float, **nuisances: float
    ) -> Experiments:
        return Experiments.at(self.weighed.only([SIGNAL, *backgrounds]), luminosity, nuisances)

    @cached_property
    def question(self) -> list[object]:
        """All that decides the results, but for the code."""
        card, data = self.settings.card, hashlib.sha256()
        for path in map(self.reference, REFERENCE if self.data else ()):
            for file in filter(Path.is_file, [path, *sorted(path.glob("*"))]):
                data.update(file.read_bytes())
        sizes = [int(self.toys), int(self.pool), self.settings.rel_tol, self.settings.seed]
        return [card.to_dict(), load_pdf(card.pdf).checksum, sizes, data.hexdigest()]
