"""ROC curves of the signal against each background, from their events."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.events import Events, read_events
from memnlo_bridge.method.integrators import DEFAULT
from memnlo_bridge.method.processes import as_process
from memnlo_bridge.runtime import Executor
from memnlo_bridge.simulation import generate
from memnlo_bridge.theory.amplitudes.backend import Backend

from .ensembles.pools import Backgrounds, Signal, given_pool, sources_of
from .ensembles.settings import Folder, PoolSettings
from .ensembles.weighing import WeighedPools
from .fit.roc import Roc, discriminant, roc


@dataclass(frozen=True, eq=False)
class RocCurves:
    curves: Mapping[str, Mapping[str, Roc]]
    """By the background and the order."""
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, weighed: WeighedPools, kappa: float = 1.0, notes: tuple[str, ...] = ()) -> Self:
        signal, weights = weighed.signal.name, weighed.weights

        def curve(order: str, background: str) -> Roc:
            sigmas = weighed.sigmas[order][signal], weighed.sigmas[order][background]
            ours, theirs = (
                discriminant(
                    (weights[order, p, signal], weights[order, p, background]), sigmas, kappa
                )
                for p in (signal, background)
            )
            shares = weighed.pools[signal].shares(kappa), weighed.pools[background].shares(kappa)
            return roc((ours, theirs), shares)

        notes += tuple(
            f"{pool} events under {process} at {order}: {one.summary()}."
            for (order, pool, process), one in weights.items()
            if one.status.any()
        )
        notes += tuple(dict.fromkeys(one.approximations for one in weights.values()))
        orders, backgrounds = sorted(weighed.sigmas), [p for p in weighed.pools if p != signal]
        return cls({name: {o: curve(o, name) for o in orders} for name in backgrounds}, notes)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {name: {k: c.to_dict() for k, c in one.items()} for name, one in self.curves.items()}

    def __str__(self) -> str:
        lines = list(self.notes)
        for name, one in self.curves.items():
            areas = (f"MEM@{o.upper()} {c.area:.3f} +- {c.area_error:.3f}" for o, c in one.items())
            lines.append(f"ROC area against {name}: {', '.join(areas)}")
        return "\n".join(lines)


def roc_curves(
    signal: Signal = None,
    backgrounds: Backgrounds = "tth",
    n: int = 500,
    *,
    card: Card | None = None,
    kappa_lambda: float = 1.0,
    rel_tol: float | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    integrator: str = DEFAULT,
    backend: Backend | None = None,
    folder: Folder = None,
) -> RocCurves:
    """How well the likelihood ratios at `lo` and `nlo` separate up to `n` events of each process.

    `signal`, `backgrounds` and `folder` are as for `toys`. A process without a source of events
    gets unweighted ones of our own, at `nlo`.
    """
    settings = PoolSettings.of(card, rel_tol, seed, workers, folder, n=n)
    card, pools, notes = settings.card, {}, []
    if len(sources := sources_of(signal, backgrounds, card)) < 2:
        raise InputError("A ROC curve needs a background; name one.")
    for process, source in sources.items():
        if source is None:
            source = generate(process, n, "nlo", kappa_lambda, card, seed)
        elif not isinstance(source, Events | tuple):
            source = read_events(source, card, seed)
            notes.append(source.sample.report())
        pools[as_process(process, backend=backend)] = given_pool(source, card, seed, n)
    with settings.executor:
        weighed = WeighedPools.of(
            pools,
            settings,
            pairs_only=True,
            integrator=integrator,
            tolerance=lambda process, _: process.tolerances.weight,
        )
    return RocCurves.of(weighed, kappa_lambda, tuple(notes))
