"""What a worker does: count chunks. It needs no store, and keeps nothing between tasks."""

import math
import pickle
import time
from collections.abc import Callable
from contextlib import suppress

from distributed import Reschedule, get_worker

# Every algorithm loads now, with the fingerprint, so that an upgrade under a running worker cannot mix two.
import oacdist.quantities.catalogue  # noqa: F401
from oacdist.clusters.distributed_internals import is_closing, task_is_cancelled
from oacdist.execution.compile_notice import TOPIC, announce_compiling, on_compiling
from oacdist.execution.outcome import Failure, Outcome, Packed, count, count_packed, require_same_source
from oacdist.fingerprint import FINGERPRINT
from oacdist.kernels.algorithm import Tally
from oacdist.processes import AbandonedError, ProcessDiedError, call_in_process

MOST_DEATHS = 3  # of processes that count the same chunks; a single one may be the machine's fault
# A point that stops early cancels its later tasks, and most of those end sooner than a new process starts.
CANCELLED_SECONDS = 3.0


def perform(fingerprint: str, orders: bytes) -> list[Outcome]:
    """Count each (algorithm, chunks) in `orders`.

    The orders stay pickled until the fingerprint is known to match. An algorithm's error is returned, so a
    task that raises always points at its worker and not at its job.
    """
    require_same_source(fingerprint)
    try:
        with on_compiling(_tell_the_clients):
            return [
                count_in_process(one, chunks, _Interest()) if isinstance(one, Packed) else count(one, chunks)
                for one, chunks in pickle.loads(orders)
            ]
    except AbandonedError:
        raise Reschedule from None  # in case somebody has asked for the same task meanwhile


def count_in_process(
    packed: Packed, chunks: tuple[int, ...], is_wanted: Callable[[], bool] = lambda: True
) -> Outcome:
    """The calling thread only waits, so a worker's threads keep as many cores busy as with our kernels."""

    def in_process(some: tuple[int, ...]) -> Outcome:
        return call_in_process(
            count_packed, FINGERPRINT, packed, some, is_wanted=is_wanted, on_notice=announce_compiling
        )

    def alone(chunk: int) -> Outcome:
        for _ in range(MOST_DEATHS):
            try:
                return in_process((chunk,))
            except ProcessDiedError as error:
                reason = f"{error}; {MOST_DEATHS} processes in a row died in chunk {chunk}"
        return Outcome(Tally(), 0.0, Failure(chunk, reason))

    if len(chunks) > 1:
        with suppress(ProcessDiedError):  # then one chunk at a time finds the one that is at fault
            return in_process(chunks)
    total = Outcome(Tally(), 0.0)
    for one in map(alone, chunks):
        total = Outcome(total.tally + one.tally, total.core_seconds + one.core_seconds, one.failure)
        if total.failure:
            break
    return total


class _Interest:
    """Says whether anybody still waits for the task that this thread runs."""

    def __init__(self) -> None:
        self._cancelled_since = math.inf

    def __call__(self) -> bool:
        try:
            worker = get_worker()
        except ValueError:  # outside a worker
            return True
        now = time.monotonic()
        self._cancelled_since = min(self._cancelled_since, now) if task_is_cancelled(worker) else math.inf
        return not is_closing(worker) and now - self._cancelled_since < CANCELLED_SECONDS


def _tell_the_clients() -> None:
    with suppress(ValueError):  # outside a worker
        get_worker().log_event(TOPIC, None)
