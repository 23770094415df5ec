"""A job under way: the sum of its chunks so far, and which others it needs."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from oacdist.execution.outcome import Failure, Outcome, Packed
from oacdist.kernels.algorithm import Algorithm
from oacdist.quantities.job import Job
from oacdist.store.checkpoints import Checkpoint


@dataclass(eq=False)
class OpenJob:
    """`sum` is replaced whole, so an interrupt never parts a tally from its chunks."""

    job: Job
    algorithm: Algorithm
    sum: Checkpoint
    saved: Checkpoint
    is_open: bool = True
    is_prepared: bool = field(default=False, init=False)  # until then, only its first chunk can be counted
    # These are all the chunks, unless the job may stop early.
    needed: int = field(init=False)  # no chunk from this one on enters the result
    likely: int = field(init=False)  # the chunks before this one very likely do
    at_most: int = field(init=False)  # and those from this one on very likely do not
    failure: Failure | None = field(default=None, init=False)  # of the earliest chunk that has failed
    _packed: Packed | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self._look_ahead()

    @property
    def layout(self) -> str:
        return self.sum.layout

    @property
    def to_send(self) -> Algorithm | Packed:
        if self._packed is None and self.job.holds_gil:
            self._packed = Packed.of(self.algorithm)
        return self._packed or self.algorithm

    @property
    def ready(self) -> int:
        """The chunks before this one are needed, and can be counted now."""
        return self._end if self.is_prepared else 1

    @property
    def is_complete(self) -> bool:
        return self.sum.done.first_missing() >= self.needed

    @property
    def reason_to_fail(self) -> str | None:
        """A job that may stop early first counts the chunks before a failed one, and may then not need it."""
        if self.failure is None or (self.job.may_stop_early and self.sum.done.first_missing() < self._end):
            return None
        return self.failure.reason

    def needs(self, chunk: int) -> bool:
        return self.is_open and chunk < self._end

    def left(self, chunks: Iterable[int]) -> tuple[int, ...]:
        return tuple(chunk for chunk in chunks if chunk not in self.sum.done)

    def seconds_before(self, chunk: int) -> float:
        """The planned core-time of all the chunks before this one."""
        return self.job.seconds_before(self.algorithm, chunk)

    def add(self, chunks: tuple[int, ...], outcome: Outcome) -> None:
        before = self.sum
        if not before.done.isdisjoint(chunks):
            raise RuntimeError(f"a chunk of {self.job} came back twice")
        if chunks:
            self.sum = replace(
                before,
                done=before.done.union(chunks),
                tally=before.tally + outcome.tally,
                core_seconds=before.core_seconds + outcome.core_seconds,
            )
        self.failure = min(filter(None, (self.failure, outcome.failure)), default=None)
        self._look_ahead()

    @property
    def _end(self) -> int:
        return min(self.needed, self.failure.chunk) if self.failure else self.needed

    def _look_ahead(self) -> None:
        if not self.is_prepared and (prepared := self.job.prepared(self.algorithm, self.sum.tally)):
            self.algorithm, self._packed, self.is_prepared = prepared, None, True
        job, known = self.job, (self.algorithm, self.sum.tally)
        self.needed = job.chunks_needed(*known)
        # The first chunk that is missing is needed, whatever the estimate says.
        likely = max(job.chunks_likely(*known, len(self.sum.done)), self.sum.done.first_missing() + 1)
        self.likely = min(likely, self.ready)
        self.at_most = min(max(job.chunks_at_most(*known, len(self.sum.done)), likely), self.needed)
