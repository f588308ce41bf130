"""What a finished output says about the job that made it."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.table_files import read_table
from memnlo_bridge.runtime import code_fingerprint

from .job import Job, Shard, difference
from .records import FileRecord

JOB_KEY = b"memnlo_bridge.job"


@dataclass(frozen=True)
class Provenance:
    fingerprint: dict[str, Any]
    build: str
    shard: Shard
    files: list[FileRecord]
    statuses: dict[str, list[int]]
    """For each process, how many events have each `Status`."""

    @classmethod
    def stored(cls, schema: pa.Schema) -> Self | None:
        if JOB_KEY not in (schema.metadata or {}):
            return None
        keys = json.loads(schema.metadata[JOB_KEY])
        files = [FileRecord(**record) for record in keys["files"]]
        return cls(**keys | {"shard": Shard(*keys["shard"]), "files": files})

    def metadata(self) -> dict[bytes, str]:
        return {JOB_KEY: json.dumps(asdict(self))}

    def mismatch(self, fingerprint: dict[str, Any]) -> str:
        """In words, how this job is not of that fingerprint; empty if it is."""
        other_input = self.fingerprint["inputs"] != fingerprint["inputs"]
        changed = difference(self.fingerprint["settings"], fingerprint["settings"])
        return changed or ("other input files, or another order of them" if other_input else "")


def finished(job: Job, output: Path) -> Provenance | None:
    """Of the output, if it is this very job's. Raise if it holds anything that would be lost."""
    if not output.exists() or not output.stat().st_size:
        return None
    try:
        found = Provenance.stored(read_table(output, rows=False).schema)
    except InputError:
        found = None
    if found is None:
        cause = "was not written by `memnlo weights`, or is damaged"
    elif changed := found.mismatch(job.fingerprint):
        cause = f"holds results with {changed}"
    elif found.shard != job.shard:
        cause = f"holds shard {found.shard}, not {job.shard}"
    elif [one.checksum for one in found.files] != [one.checksum for one in job.sources]:
        cause = "holds results of input files that have changed since"
    else:
        return found if job.resumable and found.build == code_fingerprint() else None
    raise InputError(f"{output} exists and {cause}. Name another output, or pass --overwrite.")
