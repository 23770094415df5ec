"""The chunks of a long job that are already counted."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from pydantic import NonNegativeInt, PositiveInt

from oacdist.errors import TooLargeError
from oacdist.fingerprint import FINGERPRINT
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.quantities.job import Job
from oacdist.store.backends.files import Files
from oacdist.store.chunk_set import ChunkSet
from oacdist.store.errors import DamageError, ForbiddenError
from oacdist.store.records import KEY, Record
from oacdist.store.sealed import SUFFIX, seal, unseal

CHECKPOINTS = "checkpoints"
_NAME = re.compile(rf"{CHECKPOINTS}/({KEY})-([0-9a-f]{{16}})-([0-9]+){re.escape(SUFFIX)}")
_COUNTS, _ROWS = "tally_", "rows_"


@dataclass(frozen=True)
class Checkpoint:
    layout: str  # from `layout_of`
    chunks: int
    done: ChunkSet
    tally: Tally  # the sum of exactly those chunks
    core_seconds: float


class CheckpointRecord(Record, frozen=True):
    layout: str
    chunks: PositiveInt
    done: NonNegativeInt


class Saved(NamedTuple):
    """What a checkpoint's name tells."""

    done: int
    key: str
    layout: str
    name: str


def layout_of(algorithm: Algorithm) -> str:
    """What each chunk holds. Chunks are resumed from, and shared, only under the same layout."""
    return f"{FINGERPRINT} {algorithm!r}"


def resumable(files: Files) -> dict[str, CheckpointRecord]:
    """By the key of its job, each checkpoint from which a run would go on."""
    found: dict[str, CheckpointRecord] = {}
    for record, _ in sound_checkpoints(files):
        with suppress(TooLargeError):
            if record.key not in found and record.job and record.layout == layout_of(record.job.algorithm()):
                found[record.key] = record
    return found


def checkpoint_name(record: CheckpointRecord) -> str:
    return f"{CHECKPOINTS}/{record.key}-{_digest(record.layout)}-{record.done}{SUFFIX}"


def saved_checkpoints(files: Files, key: str | None = None) -> list[Saved]:
    """The furthest first."""
    matches = filter(None, map(_NAME.fullmatch, files.listing(CHECKPOINTS)))
    saved = [Saved(int(match[3]), match[1], match[2], match[0]) for match in matches]
    return sorted((one for one in saved if key in (None, one.key)), reverse=True)


def save_checkpoint(files: Files, job: Job, checkpoint: Checkpoint, user: str | None) -> None:
    """Each has its own name, so that a slow writer of the same job cannot undo a quick one's work."""
    done, layout = len(checkpoint.done), _digest(checkpoint.layout)
    record = CheckpointRecord.new(
        job, checkpoint.core_seconds, user, layout=checkpoint.layout, chunks=checkpoint.chunks, done=done
    )
    edges = [(one.start, one.stop) for one in ChunkSet(checkpoint.done).ranges]
    arrays = xr.Dataset({"done_ranges": (("range", "edge"), np.array(edges, dtype=np.int64).reshape(-1, 2))})
    for prefix, part in ((_COUNTS, checkpoint.tally.counts), (_ROWS, checkpoint.tally.rows)):
        for name, values in part.items():
            arrays[prefix + name] = [f"{name}_{axis}" for axis in range(np.ndim(values))], values
    files.replace(checkpoint_name(record), seal(arrays, record.model_dump()))
    discard(
        files, [old for old in saved_checkpoints(files, job.key) if old.layout == layout and old.done < done]
    )


def load_checkpoint(files: Files, job: Job, layout: str) -> Checkpoint | None:
    for record, content in sound_checkpoints(files, job.key):
        if record.layout == layout:
            arrays = unseal(content)
            if "done" in arrays:  # releases up to 1.1.0 list every chunk
                done = ChunkSet(arrays["done"].values.tolist())
            else:
                done = ChunkSet.of_ranges(range(*edges) for edges in arrays["done_ranges"].values.tolist())
            counts, rows = (
                {
                    name.removeprefix(prefix): arrays[name].values
                    for name in map(str, arrays)
                    if name.startswith(prefix)
                }
                for prefix in (_COUNTS, _ROWS)
            )
            return Checkpoint(layout, record.chunks, done, Tally(counts, rows), record.core_seconds)
    return None


def sound_checkpoints(files: Files, key: str | None = None) -> Iterator[tuple[CheckpointRecord, bytes]]:
    pending = saved_checkpoints(files, key)
    seen = set(pending)
    while pending:
        saved = pending.pop(0)
        with suppress(DamageError, ForbiddenError):
            if (content := files.read(saved.name)) is not None:
                yield CheckpointRecord.of(content, saved.key), content
            elif later := [one for one in saved_checkpoints(files, saved.key) if one not in seen]:
                pending[:0] = later  # its writer has just moved on
                seen.update(later)


def discard(files: Files, checkpoints: list[Saved]) -> None:
    for checkpoint in checkpoints:
        with suppress(ForbiddenError):  # a colleague's, which `gc` can take later
            files.delete(checkpoint.name)


def _digest(layout: str) -> str:
    return hashlib.sha256(layout.encode()).hexdigest()[:16]
