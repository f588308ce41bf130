"""What all steps of a study share, and how a finished step is recognised."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import write_json
from memnlo_bridge.inference.ensembles.experiments import Experiments
from memnlo_bridge.inference.ensembles.pools import own_pools
from memnlo_bridge.inference.ensembles.stock import Stock
from memnlo_bridge.inference.ensembles.work import Answer, Work
from memnlo_bridge.inference.fit.model import Model
from memnlo_bridge.method.processes import BACKGROUNDS, SIGNAL
from memnlo_bridge.runtime.cache import code_fingerprint
from memnlo_bridge.theory.pdf import load_pdf

REFERENCE = {
    "powheg": "events/powheg_hh_kl1.lhe.gz",
    "tth": "events/madgraph_tth.lhe.gz",
    "pdf": "pdf/NNPDF30_nlo_as_0118",
    "published": "published",
}


@dataclass(frozen=True, eq=False)
class Study:
    folder: Path
    card: Card
    data: Path | None
    """The folder that holds the REFERENCE files."""
    toys: int
    pool: int
    rel_tol: float | None
    seed: int
    work: Work

    def __post_init__(self) -> None:
        for name in REFERENCE.values() if self.data else ():
            if self.data and not (self.data / name).exists():
                raise InputError(f"{self.data} has no {name}; name the folder of reference data.")

    def reference(self, name: str) -> Path:
        assert self.data is not None
        return self.data / REFERENCE[name]

    @cached_property
    def reference_card(self) -> Card:
        """With the PDF set that the POWHEG events were made with."""
        return self.card.updated({"pdf": self.reference("pdf")})

    @cached_property
    def stock(self) -> Stock:
        pools = own_pools([SIGNAL, *BACKGROUNDS], self.pool, self.card, self.seed, self.work)
        return Stock.of(pools, self.card, self.seed, self.work, rel_tol=self.rel_tol)

    def experiments(
        self, backgrounds: tuple[str, ...], luminosity: float, **nuisances: float
    ) -> Experiments:
        stock = self.stock.only([SIGNAL, *backgrounds])
        return Experiments(stock, Model.at(luminosity, self.card, stock.sigmas["nlo"], nuisances))

    def finished(self, name: str) -> Answer | None:
        """The result in NAME.json, if these settings and this code made it."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads((self.folder / f"{name}.json").read_text())
            if stored["stamp"] == self._stamp:
                return dict(stored["result"])
        return None

    def finish(self, name: str, result: Answer) -> None:
        write_json({"stamp": self._stamp, "result": result}, self.folder / f"{name}.json")

    @cached_property
    def _stamp(self) -> str:
        settings = [self.card.to_dict(), self.toys, self.pool, self.rel_tol, self.seed]
        code = [code_fingerprint(), load_pdf(self.card.pdf).checksum]
        stamp = hashlib.sha256(json.dumps([settings, code]).encode())
        for path in map(self.reference, REFERENCE if self.data else ()):
            for file in filter(Path.is_file, [path, *sorted(path.glob("*"))]):
                stamp.update(file.read_bytes())
        return stamp.hexdigest()[:32]
