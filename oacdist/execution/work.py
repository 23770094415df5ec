"""What a worker does: count chunks. It needs no store, and keeps nothing between tasks."""

import pickle
import time
from dataclasses import dataclass

# Every algorithm loads now, with the fingerprint, so that an upgrade under a running worker cannot mix two.
import oacdist.quantities.catalogue  # noqa: F401
from oacdist.errors import OacdistError
from oacdist.execution.compile_notice import on_compiling, tell_the_clients
from oacdist.fingerprint import FINGERPRINT
from oacdist.kernels.algorithm import Algorithm, Tally


@dataclass(frozen=True)
class Outcome:
    """The sum of some chunks of one job, or why there is none."""

    tally: Tally
    core_seconds: float
    error: str | None = None

    def __sizeof__(self) -> int:
        """Dask asks this to decide when a worker should spill to disk."""
        return sum(counts.nbytes for counts in self.tally.counts.values())


def perform(fingerprint: str, orders: bytes) -> list[Outcome]:
    """Count each (algorithm, chunks) in `orders`.

    The orders stay pickled until the fingerprint is known to match. An algorithm's error is returned, so a
    task that raises always points at its worker and not at its job.
    """
    require_same_source(fingerprint)
    with on_compiling(tell_the_clients):
        return [count(algorithm, chunks) for algorithm, chunks in pickle.loads(orders)]


def require_same_source(fingerprint: str) -> None:
    if fingerprint != FINGERPRINT:
        raise OacdistError(f"its worker has oacdist {FINGERPRINT}, not {fingerprint}")


def explain(error: BaseException) -> str:
    """One line on an error. Ours speak for themselves; any other needs its type."""
    text = " ".join(str(error).split())
    return text if isinstance(error, OacdistError) else f"{type(error).__name__}: {text}".removesuffix(": ")


def count(algorithm: Algorithm, chunks: tuple[int, ...]) -> Outcome:
    start = time.thread_time()
    try:
        return Outcome(sum(map(algorithm.count, chunks), Tally()), time.thread_time() - start)
    except Exception as error:
        return Outcome(Tally(), 0.0, explain(error))
