"""Telling the user that Numba is compiling, here or on a worker, since a run stands still meanwhile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from numba.core import event

if TYPE_CHECKING:
    from distributed import Client

TOPIC = "oacdist-compiling"  # of Dask's events

_to_call: ContextVar[Callable[[], None] | None] = ContextVar("to_call", default=None)


class _Listener(event.Listener):
    """Numba sends this event only if its cache lacks the kernel."""

    def on_start(self, event: event.Event) -> None:
        announce_compiling()

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _Listener())


@contextmanager
def on_compiling(call: Callable[[], None]) -> Iterator[None]:
    """Make the call when this thread first starts to compile, if it does."""
    token = _to_call.set(call)
    try:
        yield
    finally:
        _to_call.reset(token)


def announce_compiling() -> None:
    """This thread has started to compile, or a process that works for it has."""
    if call := _to_call.get():
        _to_call.set(None)
        call()


@contextmanager
def on_workers_compiling(client: "Client", call: Callable[[], None]) -> Iterator[None]:
    """Make the call, on the client's thread, whenever a worker says that it is compiling."""
    client.subscribe_topic(TOPIC, lambda message: call())
    try:
        yield
    finally:
        if client.status == "running":
            client.unsubscribe_topic(TOPIC)
