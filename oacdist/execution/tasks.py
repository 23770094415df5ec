"""Cutting jobs into Dask tasks that are worth their overhead, and naming each by its content."""

import hashlib
import pickle
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from oacdist.execution.open_job import OpenJob
from oacdist.forks import lazy_property

TASK_SECONDS = 0.2  # less work than this is bundled, since the scheduler spends milliseconds on a task
TASKS_A_SECOND = 160  # a larger cluster gets longer tasks, so that no more than this many end in a second
MOST_TASK_SECONDS = 12.8
# A simulation's chunks are short. Its tasks grow to so many seconds, while each thread has so many to come.
GROWN_TASK_SECONDS, TASKS_TO_COME = 1.6, 4
TASK_JOBS = 16
KEY_PREFIX = "oacdist-count"

TaskKey = tuple[str, str, int, str, int]
Part = tuple[OpenJob, tuple[int, ...]]  # a job, and some of its chunks


@dataclass(frozen=True)
class Task:
    """One task: some chunks of a large job, or several small jobs whole."""

    parts: tuple[Part, ...]
    attempt: int = 0
    deaths: int = 0  # workers that died while they held it
    errors: int = 0  # times that a worker could not run it

    @property
    def key(self) -> TaskKey:
        """The same for everyone who asks for these chunks, so that the scheduler runs them once."""
        content = [(open_job.job.key, open_job.layout, chunks) for open_job, chunks in self.parts]
        digest = hashlib.sha256(repr(content).encode()).hexdigest()[:32]
        open_job, chunks = self.parts[0]
        return KEY_PREFIX, open_job.job.key, chunks[0], digest, self.attempt

    @lazy_property
    def orders(self) -> bytes:
        return pickle.dumps([(open_job.to_send, chunks) for open_job, chunks in self.parts])

    @property
    def wanted(self) -> bool:
        return any(open_job.needs(chunks[0]) for open_job, chunks in self.parts)

    def again(self, deaths: int = 0, errors: int = 0) -> list["Task"]:
        """One task for each open job, so that none shares another's fate, under a fresh key."""
        retry = replace(
            self, attempt=self.attempt + 1, deaths=self.deaths + deaths, errors=self.errors + errors
        )
        return [task for part in self.parts if (task := replace(retry, parts=(part,))).wanted]


def task_seconds(threads: int) -> float:
    """The work to bundle into a task. It goes in steps, so that the users of one cluster cut a job alike."""
    seconds = TASK_SECONDS
    while seconds * TASKS_A_SECOND < threads and seconds < MOST_TASK_SECONDS:
        seconds *= 2
    return seconds


class LargeJob:
    """A job of several tasks, and which of its chunks have been handed out."""

    def __init__(self, open_job: OpenJob) -> None:
        self.open_job = open_job
        self._taken = open_job.sum.done
        self._cursor = 0

    def take(self, seconds: float, before: int) -> Task | None:
        """The next task that starts before a given chunk. Tasks end at multiples of `seconds` of the plan."""
        first = self._taken.first_missing(self._cursor)
        if first >= before:
            first = self._taken.first_missing()
        if first >= before or not self.open_job.is_open:
            return None
        planned = self.open_job.seconds_before
        end = (planned(first) // seconds + 1) * seconds
        self._cursor = bisect_left(range(self.open_job.ready), end, lo=first + 1, key=planned)
        chunks = tuple(chunk for chunk in range(first, self._cursor) if chunk not in self._taken)
        self._taken = self._taken.union(range(first, self._cursor))
        return Task(((self.open_job, chunks),))

    def likely_tasks(self, threads: int) -> Iterator[Task]:
        while task := self.take(self._likely_seconds(threads), self.open_job.likely):
            yield task

    def _likely_seconds(self, threads: int) -> float:
        seconds, planned = task_seconds(threads), self.open_job.seconds_before
        if self.open_job.job.may_stop_early:
            left = planned(self.open_job.likely) - planned(self._cursor)
            while 2 * seconds <= min(GROWN_TASK_SECONDS, left / max(threads, 1) / TASKS_TO_COME):
                seconds *= 2
        return seconds

    def catch_up(self, running: Iterable[int]) -> None:
        """Go on from the first of the chunks that someone else has running.

        Finished chunks are released at once, so a latecomer who began at chunk 0 would share none. A job that
        may stop early needs its first chunks most, and keeps to their order.
        """
        if not self.open_job.job.may_stop_early:
            self._cursor = min((chunk for chunk in running if chunk not in self._taken), default=self._cursor)


class TaskQueue:
    """The tasks still to be sent. Jobs are opened only as their turn comes.

    A task leaves the queue as it is yielded, so the caller may stop at any one and ask afresh later.
    """

    def __init__(self, open_jobs: Callable[[], Iterator[OpenJob]]) -> None:
        """`open_jobs` is called whenever more are wanted, since a question adds jobs as it goes."""
        self._open_jobs = open_jobs
        self._returned: deque[Task] = deque()
        self._large: list[LargeJob] = []  # the oldest first
        self._turn = 0  # of the job that gave the last spare task
        self._running: dict[str, list[int]] = {}  # by a job's key, the first chunks of the cluster's tasks

    def likely(self, threads: int) -> Iterator[Task]:
        """The tasks that are needed, or very likely so, for a cluster of so many threads."""
        seconds = task_seconds(threads)
        while self._returned:
            if (task := self._returned.popleft()).wanted:
                yield task
        self._large = [large for large in self._large if large.open_job.is_open]
        for large in self._large:
            yield from large.likely_tasks(threads)
        while True:
            small, opened = self._open_next(seconds)
            if small:
                yield Task(tuple(small))
            if opened:
                yield from opened.likely_tasks(threads)
            elif not small:
                return

    def spare(self, threads: int) -> Iterator[Task]:
        """Tasks that may lie past the stop of their job, for threads that would be idle. Jobs take turns."""
        seconds, without = task_seconds(threads), 0
        while without < len(self._large):
            self._turn = (self._turn + 1) % len(self._large)
            large = self._large[self._turn]
            if task := large.take(seconds, large.open_job.ready):
                without = 0
                yield task
            else:
                without += 1

    def put_back(self, tasks: Iterable[Task]) -> None:
        self._returned.extend(tasks)

    def follow(self, keys: Iterable[object]) -> None:
        """Go on from where the cluster's tasks, `keys`, show that someone else has got to in the same job."""
        self._running = {}
        for key in keys:
            if isinstance(key, tuple) and key[0] == KEY_PREFIX:
                self._running.setdefault(key[1], []).append(key[2])
        for large in self._large:
            large.catch_up(self._running.get(large.open_job.job.key, ()))

    def _open_next(self, seconds: float) -> tuple[list[Part], LargeJob | None]:
        """Open small jobs until they fill a task, or a large one comes."""
        small: list[Part] = []
        for open_job in self._open_jobs():
            if open_job.algorithm.seconds >= seconds or not open_job.is_prepared:
                self._large.append(large := LargeJob(open_job))
                large.catch_up(self._running.get(open_job.job.key, ()))
                return small, large
            small.append((open_job, open_job.left(range(open_job.algorithm.chunks))))
            if len(small) == TASK_JOBS or sum(one.algorithm.seconds for one, _ in small) >= seconds:
                break
        return small, None
