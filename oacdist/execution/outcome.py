"""Counting some chunks of one job. Worker processes load this, so it imports neither Dask nor xarray."""

import pickle
import secrets
import sys
import time
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from oacdist.errors import InputError, OacdistError
from oacdist.execution.compile_notice import on_compiling
from oacdist.fingerprint import FINGERPRINT
from oacdist.kernels.algorithm import Algorithm, Tally
from oacdist.pickling import pickled
from oacdist.processes import notify_caller
from oacdist.simulation.checked_calls import PartError

_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


class Failure(NamedTuple):
    chunk: int
    reason: str


@dataclass(frozen=True)
class Outcome:
    """The sum of some chunks of one job. If one of them failed, it is the sum of those before that one."""

    tally: Tally
    core_seconds: float
    failure: Failure | None = None

    def __sizeof__(self) -> int:
        """Dask asks this to decide when a worker should spill to disk."""
        return sum(counts.nbytes for counts in self.tally.counts.values())


@dataclass(frozen=True)
class Packed:
    """What may hold a user's code: a detached sweep, or an algorithm that only its own process unpacks."""

    content: bytes
    python: str | None  # the only version that can run its bytecode, if it has any
    run: str = field(default_factory=secrets.token_hex)  # so that another run unpacks the user's code afresh

    @classmethod
    def of(cls, value: object) -> "Packed":
        try:
            content = pickled(value)
        except Exception as error:
            raise InputError(
                f"a scheme or channel cannot be sent to the workers ({explain(error)}); "
                "make such an object inside the method that uses it"
            ) from error
        return cls(content, _PYTHON if b"cloudpickle" in content else None)

    @lru_cache(maxsize=64)  # noqa: B019
    def unpack(self) -> Any:
        """Once for all the chunks of a job, so that the caches in a user's code last."""
        if self.python not in (None, _PYTHON):
            raise OacdistError(
                f"its own classes come from Python {self.python}, and its worker has Python {_PYTHON}; "
                "use one version for both, or install the classes as a package on the workers"
            )
        return pickle.loads(self.content)


def require_same_source(fingerprint: str) -> None:
    if fingerprint != FINGERPRINT:
        raise OacdistError(f"its worker has oacdist {FINGERPRINT}, not {fingerprint}")


def explain(error: BaseException) -> str:
    """One line on an error. Ours speak for themselves; any other needs its type.

    The traceback of a user's own class follows on further lines.
    """
    if isinstance(error, PartError):
        return str(error)
    text = " ".join(str(error).split())
    return text if isinstance(error, OacdistError) else f"{type(error).__name__}: {text}".removesuffix(": ")


def count(algorithm: Algorithm, chunks: tuple[int, ...]) -> Outcome:
    start, tally = time.thread_time(), Tally()
    for chunk in chunks:
        try:
            tally += algorithm.count(chunk)
        except Exception as error:
            return Outcome(tally, time.thread_time() - start, Failure(chunk, explain(error)))
    return Outcome(tally, time.thread_time() - start)


def count_packed(fingerprint: str, packed: Packed, chunks: tuple[int, ...]) -> Outcome:
    """This runs in a process that started after its worker, and so may have loaded other source."""
    require_same_source(fingerprint)
    try:
        algorithm = packed.unpack()
    except Exception as error:
        return Outcome(Tally(), 0.0, Failure(chunks[0], f"a worker cannot load it: {explain(error)}"))
    with on_compiling(notify_caller):
        return count(algorithm, chunks)
