"""The tasks that are out on the cluster, and their results as they come back."""

import asyncio
import math
import operator
import pkgutil
import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dask.task_spec import Task as DaskTask
from distributed import Client, Future
from distributed.comm.core import connect

from oacdist.execution.outcome import Outcome
from oacdist.execution.tasks import Task
from oacdist.fingerprint import FINGERPRINT

# Tasks go to the scheduler in batches, which cost far less than the same tasks one by one.
BATCH_TASKS, BATCH_SECONDS = 256, 0.1
BATCH_BYTES = 2**22  # of their orders, which may hold a mixture; Dask warns of a graph over 10 MB
LARGE_BYTES = 2**20
LARGE_AT_ONCE = 2  # large tallies that may be in this process and not yet added
LARGE_LOAD = 4  # places in the window that one takes, so that few wait on the workers


def submit_by_name(client: Client, function: str, *arguments: object, **options: Any) -> Future[Any]:
    """Submit "module:function" in a graph of built-in objects alone.

    A scheduler unpickles every graph, and need not have this version of oacdist, or any.
    """
    return client.submit(operator.call, _named(function), *arguments, **options)


def _named(function: str) -> DaskTask:
    return DaskTask(None, pkgutil.resolve_name, function)


def _is_large(task: Task) -> bool:
    return sum(open_job.job.size for open_job, _ in task.parts) > LARGE_BYTES


def _load_of(task: Task) -> int:
    return LARGE_LOAD if _is_large(task) else 1


@dataclass(eq=False)
class Submitted:
    task: Task
    workers: frozenset[str] | None  # the only ones that may run it
    future: Future[list[Outcome]]
    large: bool
    has_slot: bool = False
    fetching_since: float = math.inf


class SubmittedTasks:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._loop: Any = client.loop
        self._out: set[Submitted] = set()
        self._received: queue.SimpleQueue[tuple[Submitted, list[Outcome] | BaseException]] = (
            queue.SimpleQueue()
        )
        self._slots = asyncio.Semaphore(LARGE_AT_ONCE)
        self._direct: bool | None = None
        self.load = 0

    def fill(self, tasks: Iterator[Task], workers: frozenset[str] | None, load: float) -> None:
        """Send tasks until the load is reached, or there are no more."""
        batch: list[Task] = []
        room, size, due = load - self.load, 0, time.monotonic() + BATCH_SECONDS
        while room > 0 and (task := next(tasks, None)):
            if task.deaths:
                self.send([task], workers, priority=task.deaths)  # settle soon whether it is the killer
            else:
                batch.append(task)
                size += len(task.orders)
            room -= _load_of(task)
            if len(batch) == BATCH_TASKS or size > BATCH_BYTES or time.monotonic() > due:
                self.send(batch, workers)
                batch, size, due = [], 0, time.monotonic() + BATCH_SECONDS
        self.send(batch, workers)

    def send(self, tasks: list[Task], workers: frozenset[str] | None, priority: int = 0) -> None:
        if not tasks:
            return
        if self._direct is None and any(map(_is_large, tasks)):
            self._direct = self._can_reach_workers()
        futures = self._client.map(
            operator.call,
            [_named("oacdist.execution.work:perform") for _ in tasks],
            [FINGERPRINT] * len(tasks),
            [task.orders for task in tasks],
            key=[task.key for task in tasks],
            pure=False,  # the keys name their content already
            workers=sorted(workers) if workers else None,
            priority=priority,
            fifo_timeout="0s",  # in the order sent, since a job may turn out to need only its first chunks
        )
        for task, future in zip(tasks, futures, strict=True):
            submitted = Submitted(task, workers, future, _is_large(task))
            self._out.add(submitted)
            self.load += _load_of(task)
            self._loop.add_callback(self._fetch, submitted)

    def receive(self, timeout: float) -> Iterator[tuple[Task, list[Outcome] | BaseException]]:
        """The tasks that have come back, if one does in time. None comes twice, or once cancelled."""
        with suppress(queue.Empty):
            submitted, answer = self._received.get(timeout=timeout)
            due = time.monotonic() + BATCH_SECONDS
            while True:
                if submitted in self._out:
                    self._forget(submitted)
                    yield submitted.task, answer
                if time.monotonic() > due:
                    return
                submitted, answer = self._received.get_nowait()

    def overdue(self, seconds: float) -> dict[Submitted, set[str]]:
        """The tasks whose results were asked for so long ago, and the workers that hold each."""
        long_ago = time.monotonic() - seconds
        late = [submitted for submitted in self._out if submitted.fetching_since < long_ago]
        holders = self._client.who_has([submitted.future for submitted in late]) if late else {}
        return {submitted: set(holders.get(submitted.future.key, ())) for submitted in late}

    def cancel(self, which: Callable[[Submitted], bool] = lambda submitted: True) -> list[Task]:
        """Give up some tasks. They stop, unless someone else wants them too."""
        cancelled = sorted(filter(which, self._out), key=lambda submitted: submitted.future.key)
        for submitted in cancelled:
            self._forget(submitted)
        return [submitted.task for submitted in cancelled]

    def _forget(self, submitted: Submitted) -> None:
        self._out.remove(submitted)
        self.load -= _load_of(submitted.task)
        with suppress(RuntimeError):  # the client's loop has closed, and its tasks have gone with it
            submitted.future.release()
            if submitted.large:
                self._loop.add_callback(self._free_slot, submitted)

    async def _fetch(self, submitted: Submitted) -> None:
        """Runs on the client's loop: a result can be lost after it is announced, and must block nothing."""
        answer: list[Outcome] | BaseException
        try:
            await submitted.future.exception(asynchronous=True)  # waits, and fetches nothing
            if submitted.large:
                await self._slots.acquire()
                submitted.has_slot = True
            if submitted not in self._out:
                self._free_slot(submitted)
                return
            submitted.fetching_since = time.monotonic()
            answer = await self._client.gather(submitted.future, direct=self._direct, asynchronous=True)
        except (Exception, CancelledError) as error:
            answer = error
        submitted.fetching_since = math.inf
        self._received.put((submitted, answer))

    def _free_slot(self, submitted: Submitted) -> None:
        if submitted.has_slot:
            submitted.has_slot = False
            self._slots.release()

    def _can_reach_workers(self) -> bool | None:
        """Ask once: behind a tunnel, Dask would wait out a long timeout for every result."""

        async def knock(address: str) -> None:
            comm = await connect(address, timeout=3, **self._client.connection_args)
            await comm.close()

        for address in self._client.nthreads():
            try:
                self._client.sync(knock, address)
            except OSError:
                return False
            return True
        return None
