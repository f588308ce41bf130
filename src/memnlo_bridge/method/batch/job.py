"""What a batch job is asked to do, and the fingerprint that tells it from any other."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Self

from memnlo_bridge.card.card import Card, checked_card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import opened
from memnlo_bridge.method.processes import as_process, is_built_in, processes_of
from memnlo_bridge.method.processes.base import Process, ProcessLike
from memnlo_bridge.method.variations import Variations, varied_cards
from memnlo_bridge.method.weighing import Request
from memnlo_bridge.theory.amplitudes.backend import Backend
from memnlo_bridge.theory.pdf import load_pdf

END_BYTES = 2**16
"""Bytes at each end of a file by which a shard knows the files that it does not read."""


class EventSlice(NamedTuple):
    """Of the selected events of input `number`, those at `offset`, `offset + stride` and so on."""

    number: int
    offset: int
    stride: int


class Shard(NamedTuple):
    """One of `total` jobs that divide the inputs among them."""

    number: int = 0
    total: int = 1

    @classmethod
    def parse(cls, text: str) -> Self:
        """Job arrays count from 0 or from 1, so n/n is the same shard as 0/n."""
        match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
        if not match or not int(match[1]) <= int(match[2]) > 0:
            raise InputError(
                f"--shard is {text!r}; give i/n, such as 3/10, with i from 0 to n - 1 or 1 to n."
            )
        return cls(int(match[1]) % int(match[2]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"

    def slices(self, files: int) -> list[EventSlice]:
        """Whole files if there are enough, and otherwise a part of one."""
        if files >= self.total:
            return [EventSlice(number, 0, 1) for number in range(self.number, files, self.total)]
        offset, number = divmod(self.number, files)
        return [EventSlice(number, offset, len(range(number, self.total, files)))]


class InputFile(NamedTuple):
    path: Path
    checksum: str
    slice: EventSlice

    @property
    def key(self) -> str:
        return f"{self.checksum}_{self.slice.offset}of{self.slice.stride}"


@dataclass(frozen=True)
class Job:
    requests: tuple[Request, ...]
    """One for each process, all with one card and one seed."""
    sources: tuple[InputFile, ...]
    """The files that this shard reads."""
    shard: Shard
    fingerprint: dict[str, Any]
    """Plain JSON that all shards have in common: the "settings", and a hash of the "inputs"."""

    @property
    def resumable(self) -> bool:
        """The code of a user's own process can change without the fingerprint knowing."""
        return all(isinstance(request.process, str) for request in self.requests)

    @classmethod
    def of(cls, paths: Sequence[Path], requests: Sequence[Request], shard: Shard) -> Self:
        slices = shard.slices(len(paths))
        with ThreadPoolExecutor(4) as threads:
            ends = "".join(threads.map(_checksum_of_ends, paths))
            checksums = threads.map(_checksum, (paths[part.number] for part in slices))
            sources = [
                InputFile(paths[s.number], c, s) for s, c in zip(slices, checksums, strict=True)
            ]
        check_distinct(
            [(str(one.path), one.checksum) for one in sources if one.path.stat().st_size]
        )
        inputs = hashlib.sha256(ends.encode()).hexdigest()[:32]
        fingerprint = {"settings": settings_of(requests), "inputs": inputs}
        return cls(tuple(requests), tuple(sources), shard, fingerprint)


def requests_of(
    processes: ProcessLike | Iterable[ProcessLike],
    order: str,
    card: Card | None,
    rel_tol: float | None,
    seed: int,
    integrator: str,
    backend: Backend | None,
    variations: Variations,
) -> list[Request]:
    card = checked_card(card)
    varied = varied_cards(variations, card, integrator)
    if isinstance(processes, str):
        processes = processes_of(processes)
    requests = []
    for one in [processes] if callable(processes) else processes:
        process = as_process(one, order, card)
        tolerance = process.tolerances.weight if rel_tol is None else rel_tol
        named = process.name if is_built_in(process) else process
        requests.append(Request(named, order, card, tolerance, seed, integrator, backend, varied))
    if not requests or len({str(one.process) for one in requests}) < len(requests):
        raise InputError("Name at least one process, and give each a name of its own.")
    return requests


def settings_of(requests: Sequence[Request]) -> dict[str, Any]:
    """All that decides the weights but the events, as plain JSON."""
    names = [str(request.process) for request in requests]
    settings: dict[str, Any] = {"memnlo_bridge": version("memnlo_bridge"), "processes": names}
    for name, request in zip(names, requests, strict=True):
        settings[name] = {f.name: getattr(request, f.name) for f in fields(request)}
    return json.loads(json.dumps(settings, default=_plain))


def difference(theirs: dict[str, Any], ours: dict[str, Any]) -> str:
    """The first value in which two settings differ, in words; empty if there is none."""
    return next(_differences(theirs, ours, ""), "")


def check_distinct(files: Sequence[tuple[str, str]]) -> None:
    """Refuse two of the (name, checksum) with one content."""
    names: dict[str, str] = {}
    for name, checksum in files:
        if checksum in names:
            raise InputError(
                f"The inputs {names[checksum]} and {name} have the same content, so its events "
                "would count twice; leave one out."
            )
        names[checksum] = name


def _plain(value: object) -> object:
    if isinstance(value, Card):
        return value.to_dict() | {"pdf": load_pdf(value.pdf).checksum}
    return str(value) if isinstance(value, Process) else repr(value)


def _differences(theirs: object, ours: object, name: str) -> Iterator[str]:
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs | ours:
            yield from _differences(theirs.get(key), ours.get(key), f"{name}.{key}")
    elif theirs != ours:
        yield f"{name[1:]} = {theirs!r:.80}, not {ours!r:.80}"


def _checksum_of_ends(path: Path) -> str:
    with opened(path) as file:
        size, head = path.stat().st_size, file.read(END_BYTES)
        file.seek(max(size - END_BYTES, 0))
        return hashlib.sha256(b"%d %b%b" % (size, head, file.read())).hexdigest()


def _checksum(path: Path) -> str:
    with opened(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]
