"""The tasks that are out on the cluster, and their results as they land."""

import asyncio
import operator
import pkgutil
import queue
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dask.task_spec import Task
from distributed import Client, Future
from distributed.comm.core import connect

from oacdist.sweeps.parcels import Parcel
from oacdist.sweeps.work import Outcome
from oacdist.version import __version__

LARGE_BYTES = 2**20
LARGE_AT_ONCE = 2  # large tallies that may be in this process and not yet added
LARGE_LOAD = 4  # places in the window that one takes, so that few wait on the workers


def submit_by_name(client: Client, function: str, *arguments: object, **options: Any) -> Future[Any]:
    """Submit "module:function" in a graph of built-in objects alone.

    A scheduler unpickles every graph, and need not have this version of oacdist, or any.
    """
    return client.submit(operator.call, Task(None, pkgutil.resolve_name, function), *arguments, **options)


@dataclass(eq=False)
class Flight:
    parcel: Parcel
    workers: frozenset[str] | None  # the only ones that may run it
    future: Future[list[Outcome]]
    large: bool
    has_slot: bool = False


class Flights:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._loop: Any = client.loop
        self._out: set[Flight] = set()
        self._landed: queue.SimpleQueue[tuple[Flight, list[Outcome] | BaseException]] = queue.SimpleQueue()
        self._slots = asyncio.Semaphore(LARGE_AT_ONCE)
        self._direct: bool | None = None
        self.load = 0

    def send(self, parcel: Parcel, workers: frozenset[str] | None) -> None:
        large = sum(account.job.size for account, _ in parcel.shares) > LARGE_BYTES
        if large and self._direct is None:
            self._direct = self._can_reach_workers()
        future = submit_by_name(
            self._client,
            "oacdist.sweeps.work:perform",
            __version__,
            parcel.orders,
            key=parcel.key,
            workers=workers and sorted(workers),
            priority=parcel.deaths,  # settle soon whether it is the killer
        )
        flight = Flight(parcel, workers, future, large)
        self._out.add(flight)
        self.load += LARGE_LOAD if large else 1
        self._loop.add_callback(self._fetch, flight)

    def land(self, timeout: float) -> tuple[Parcel, list[Outcome] | BaseException] | None:
        """A parcel that has come back, if one does in time. No flight lands twice, or after its recall."""
        try:
            flight, answer = self._landed.get(timeout=timeout)
        except queue.Empty:
            return None
        if flight not in self._out:
            return None
        self._forget(flight)
        return flight.parcel, answer

    def recall(self, which: Callable[[Flight], bool] = lambda flight: True) -> list[Parcel]:
        """Give up some flights. Their tasks stop, unless someone else wants them too."""
        recalled = sorted(filter(which, self._out), key=lambda flight: flight.future.key)
        for flight in recalled:
            self._forget(flight)
        return [flight.parcel for flight in recalled]

    def _forget(self, flight: Flight) -> None:
        self._out.remove(flight)
        self.load -= LARGE_LOAD if flight.large else 1
        with suppress(RuntimeError):  # the client's loop has closed, and its tasks have gone with it
            flight.future.release()
            if flight.large:
                self._loop.add_callback(self._free_slot, flight)

    async def _fetch(self, flight: Flight) -> None:
        """Runs on the client's loop: a result can be lost after it is announced, and must block nothing."""
        answer: list[Outcome] | BaseException
        try:
            if flight.large:
                await flight.future.exception(asynchronous=True)  # waits, and fetches nothing
                await self._slots.acquire()
                flight.has_slot = True
            if flight not in self._out:
                self._free_slot(flight)
                return
            answer = await self._client.gather(flight.future, direct=self._direct, asynchronous=True)
        except (Exception, CancelledError) as error:
            answer = error
        self._landed.put((flight, answer))

    def _free_slot(self, flight: Flight) -> None:
        if flight.has_slot:
            flight.has_slot = False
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
