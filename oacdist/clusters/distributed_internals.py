"""Every use of an undocumented part of distributed. tests/clusters/test_internals.py notices if one moves."""

import asyncio
from collections import deque
from typing import Any

import distributed
from dask.typing import Key
from distributed.batched import BatchedSend
from distributed.comm import inproc
from distributed.comm.addressing import get_address_host, unparse_host_port
from distributed.comm.core import Comm
from distributed.core import Status
from distributed.utils import LoopRunner

LOOPBACK = "127.0.0.1"
WORKER_CLASS = f"{__name__}.Worker"


def keep_no_messages(stream: BatchedSend | None) -> None:
    """To debug, Dask keeps each stream's last thousand batches: megabytes of tasks for each worker."""
    if stream is not None:
        stream.recent_message_log = deque(maxlen=0)


class Scheduler(distributed.Scheduler):
    def start_http_server(self, *args: Any, **options: Any) -> None:
        """Dask opens this port even with the dashboard off, and TLS does not cover it."""

    async def handle_worker(self, comm: Comm, worker: str) -> None:
        keep_no_messages(self.stream_comms[worker])
        await super().handle_worker(comm, worker)

    async def update_graph(self, *args: Any, **options: Any) -> None:
        """Dask would keep a note of every submission for ever, for a dashboard that is not served."""
        keep_no_messages(self.client_comms.get(options.get("client", "")))
        options["span_metadata"] = None
        await super().update_graph(*args, **options)


class LocalScheduler(Scheduler):
    async def check_worker_ttl(self) -> None:
        """A worker on this machine is silent only while the machine sleeps, which is no reason to drop it."""


class Worker(distributed.Worker):
    def __init__(self, *args: Any, **options: Any) -> None:
        """Listen where the nanny does, on the address that faces the scheduler, and not on every one."""
        if options.get("nanny") and not (options.get("host") or options.get("interface")):
            options["host"] = unparse_host_port(get_address_host(options["nanny"]))
        super().__init__(*args, **options)

    def start_http_server(self, *args: Any, **options: Any) -> None:
        """See Scheduler."""

    async def close(self, *args: Any, **options: Any) -> Any:
        """Leave a running kernel behind: it cannot be interrupted, and nobody waits for its result."""
        options["executor_wait"] = False
        return await super().close(*args, **options)


class ClusterWithCleanup(distributed.SpecCluster):
    async def before_close(self) -> None:
        """For a subclass to fill in."""

    def _correct_state(self) -> asyncio.Future[None]:
        """All who wait share one task. If Ctrl-C cancelled it, the cluster could never close."""
        return asyncio.shield(super()._correct_state())  # type: ignore[no-untyped-call]

    async def _close(self) -> None:
        """The one place that every way of closing passes, `Client.shutdown` too."""
        if self.status == Status.running:
            await self.before_close()
        await super()._close()  # type: ignore[no-untyped-call]


def has_lost_threads() -> bool:
    """Whether Dask's loops or its pool have lost their threads, as in a fork of a process that used them.

    A hook on fork would not do: the child may be the first to import oacdist.
    """
    runners = [runner for _, runner in list(LoopRunner._all_loops.values()) if runner]
    loops = [thread._thread for runner in runners if (thread := runner._loop_thread)]
    return not all(thread.is_alive() for thread in [*loops, *distributed.utils._offload_executor._threads])


def tasks_running_here() -> list[Key]:
    """Of the workers in this process. `get_worker` finds one only from the task's own thread."""
    return [
        key for worker in list(distributed.Worker._instances) for key in worker.active_threads.copy().values()
    ]


def is_closing(worker: distributed.Worker) -> bool:
    return worker.status not in (Status.running, Status.paused, Status.closing_gracefully)


def task_is_cancelled(worker: distributed.Worker) -> bool:
    """Whether the task that this thread runs has been given up. Dask lets it run on, and tells it nothing."""
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


def keep_inproc_on_loopback() -> None:
    """In-process addresses carry a host, which Dask would find by aiming a socket at a public address."""
    inproc.global_manager._ip = inproc.global_manager._ip or LOOPBACK
