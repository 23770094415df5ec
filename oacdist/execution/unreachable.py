"""Workers that reach the scheduler, but that it cannot reach. They count, and their results never come."""

import asyncio
import time
from collections.abc import Collection
from concurrent.futures import Future
from typing import Any

import dask
from dask.utils import parse_timedelta
from distributed import Client

OVERDUE_SECONDS = 5.0  # a worker is a suspect once one of its results has been on its way for so long


class Unreachable:
    """The scheduler calls each suspect until it answers or leaves. Nothing here waits for that.

    Only a call that fails counts against a worker, and not one that is slow, as all are on a busy cluster.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._calls: dict[str, Future[None]] = {}
        self._failing_since: dict[str, float] = {}  # written on the client's thread

    def suspect(self, addresses: Collection[str]) -> None:
        loop: Any = self._client.loop
        for address in set(addresses) - self._calls.keys():
            self._calls[address] = asyncio.run_coroutine_threadsafe(self._call(address), loop.asyncio_loop)

    def keep(self, present: Collection[str]) -> None:
        """Forget the suspects that have answered, or are not among these workers."""
        for address, call in list(self._calls.items()):
            if address not in present or call.done():
                self._calls.pop(address).cancel()
                self._failing_since.pop(address, None)

    @property
    def now(self) -> set[str]:
        return {address for address in self._calls if address in self._failing_since}

    @property
    def for_good(self) -> set[str]:
        """By now the scheduler would have dropped a worker whose link is merely down."""
        long_ago = time.monotonic() - parse_timedelta(dask.config.get("distributed.comm.timeouts.tcp"))
        return {address for address in self.now if self._failing_since[address] < long_ago}

    async def _call(self, address: str) -> None:
        while True:
            answers = await self._client.run(int, workers=[address], on_error="return")
            if not isinstance(answers[address], OSError):
                return
            self._failing_since.setdefault(address, time.monotonic())
            await asyncio.sleep(1)


def complaint_about(address: str) -> str:
    return (
        f"the scheduler cannot reach the worker {address} to fetch its results; if its link is up, set "
        "interface to a network that the two share, or have the firewall let the scheduler in"
    )
