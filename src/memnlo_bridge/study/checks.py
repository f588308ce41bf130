"""The steps of the study that time the signal's weight and check it against others' results."""

import time

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.events import read_events
from memnlo_bridge.inference.ensembles.work import Answer
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.plots.block_n import plot_block_n
from memnlo_bridge.plots.spectra import plot_spectra
from memnlo_bridge.plots.study import plot_times
from memnlo_bridge.simulation import generate
from memnlo_bridge.validation import compare_spectra, validate_block_n
from memnlo_bridge.validation.block_n import EVENTS

from .setting import Study

TIMED = 1000


def times(study: Study) -> Answer:
    """The CPU time of each signal weight."""
    card, n = study.card, min(study.pool, TIMED)
    events = (
        read_events(study.reference("powheg"), card, study.seed)[:n]
        if study.data
        else generate(SIGNAL, n, card=card, seed=study.seed)
    ).momenta
    request = Request(SIGNAL, "nlo", card, seed=study.seed)

    def milliseconds(some: Floats) -> float:
        start = time.process_time()
        request.weigh(some)
        return 1e3 * (time.process_time() - start) / len(some)

    # The first call makes the tables that all later ones use.
    milliseconds(events[:1])
    alone = np.array([milliseconds(event[None]) for event in events])
    together = milliseconds(events)
    plot_times(alone, together, study.folder / "times.png")
    return {"alone_ms": alone.tolist(), "mean_in_a_batch_ms": together}


def block_n(study: Study) -> Answer:
    """The p_z of the radiation under Block N, against the events' own."""
    events, card = (
        (study.reference("powheg"), study.reference_card) if study.data else (None, study.card)
    )
    result = validate_block_n(events, card, EVENTS, 1.0, study.seed, study.work.workers)
    plot_block_n(result, study.folder / "block_n.png")
    return result.to_dict()


def spectra(study: Study) -> Answer:
    """Our spectra against the published ones."""
    folder, card = study.reference("published"), study.reference_card
    result = compare_spectra(folder, card, study.seed, study.work.workers)
    plot_spectra(result, study.folder / "spectra.png")
    return result.to_dict()
