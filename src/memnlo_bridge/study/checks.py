"""The steps of the study that time the signal's weight and check it against others' results."""

import time

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.events import read_events
from memnlo_bridge.method.processes import SIGNAL
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.plots.block_n import plot_block_n
from memnlo_bridge.plots.spectra import plot_spectra
from memnlo_bridge.plots.study import plot_times
from memnlo_bridge.simulation import generate
from memnlo_bridge.validation import compare_spectra, validate_block_n
from memnlo_bridge.validation.block_n import EVENTS

from .setting import Json, Study

TIMED = 1000


def times(study: Study) -> Json:
    """The CPU time of each signal weight."""
    card, seed, n = study.settings.card, study.settings.seed, min(study.pool, TIMED)
    events = (
        read_events(study.reference("powheg"), card, seed)[:n]
        if study.data
        else generate(SIGNAL, n, card=card, seed=seed)
    ).momenta
    request = Request(SIGNAL, "nlo", card, seed=seed)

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


def block_n(study: Study) -> Json:
    """The p_z of the radiation under Block N, against the events' own."""
    events = study.reference("powheg") if study.data else None
    settings = study.reference_settings if study.data else study.settings
    result = validate_block_n(events, settings.card, EVENTS, 1.0, settings.seed, settings.executor)
    plot_block_n(result, study.folder / "block_n.png")
    return result.to_dict()


def spectra(study: Study) -> Json:
    """Our spectra against the published ones."""
    folder, settings = study.reference("published"), study.reference_settings
    result = compare_spectra(folder, settings.card, settings.seed, settings.executor)
    plot_spectra(result, study.folder / "spectra.png")
    return result.to_dict()
