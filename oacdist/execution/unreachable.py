"""Workers that reach the scheduler, but that it cannot reach. They count, and their results never come."""

import asyncio
import time
from collections.abc import Collection
from concurrent.futures import Future
from typing import Any, NamedTuple

import dask
from dask.utils import parse_timedelta
from distributed import Client

ANSWER_SECONDS = 10.0  # for a result to arrive, and then as long for its worker to answer a call


class Call(NamedTuple):
    since: float
    answered: Future[None]


class Unreachable:
    """A suspect is called until it answers or leaves. Nothing here waits for it."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._calls: dict[str, Call] = {}

    def suspect(self, addresses: Collection[str]) -> None:
        loop: Any = self._client.loop
        for address in set(addresses) - self._calls.keys():
            answered = asyncio.run_coroutine_threadsafe(self._call(address), loop.asyncio_loop)
            self._calls[address] = Call(time.monotonic(), answered)

    def keep(self, present: Collection[str]) -> None:
        """Forget the suspects that have answered, or are not among these workers."""
        for address, call in list(self._calls.items()):
            if address not in present or call.answered.done():
                self._calls.pop(address).answered.cancel()

    @property
    def now(self) -> set[str]:
        return self._silent_for(ANSWER_SECONDS)

    @property
    def for_good(self) -> set[str]:
        """By now the scheduler would have dropped a worker whose link is merely down."""
        timeout = parse_timedelta(dask.config.get("distributed.comm.timeouts.tcp"))
        return self._silent_for(ANSWER_SECONDS + 2 * timeout)

    def _silent_for(self, seconds: float) -> set[str]:
        return {address for address, call in self._calls.items() if time.monotonic() - call.since > seconds}

    async def _call(self, address: str) -> None:
        while True:
            answers = await self._client.run(int, workers=[address], on_error="return")
            if not isinstance(answers[address], OSError):
                return
            await asyncio.sleep(1)


def complaint_about(address: str) -> str:
    return (
        f"the scheduler cannot reach the worker {address} to fetch its results; if its link is up, set "
        "interface to a network that the two share, or have the firewall let the scheduler in"
    )
