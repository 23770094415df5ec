"""Every use of a private part of dask-kubernetes or kr8s. tests/clusters/test_kubernetes.py lists them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import kr8s.asyncio
from dask_kubernetes.operator import KubeCluster
from distributed.core import rpc
from distributed.deploy.cluster import Cluster


class ManagedCluster(KubeCluster):  # type: ignore[misc]
    """A KubeCluster whose subclass starts and stops it. `scale`, `adapt` and `get_logs` are inherited.

    KubeCluster's own start waits for a phase that the operator may never set, and is silent about refusals.
    """

    async def reach_scheduler(self) -> str:
        """Wait for the scheduler, and give its address."""
        raise NotImplementedError

    async def release(self) -> None:
        """Undo as much as `reach_scheduler` has done."""
        raise NotImplementedError

    async def _start(self) -> None:
        self.scheduler_comm = rpc(await self.reach_scheduler())
        await Cluster._start(self)

    async def _close(self, timeout: float | None = None) -> None:
        try:
            await Cluster._close(self)
        finally:
            await self.release()

    def stop(self) -> None:
        """`close` leaves the loop's thread running."""
        if hasattr(self, "_loop_runner"):
            try:
                self.sync(self._close)
            finally:
                self._loop_runner.stop()


@asynccontextmanager
async def new_session(seconds: float) -> AsyncIterator[kr8s.asyncio.Api]:
    """A session with fresh credentials, shared with nobody, whose requests time out after `seconds`.

    kr8s would hand out one that it has kept, and closes all of a session's connections at any refusal.
    """
    api = kr8s.asyncio.Api(bypass_factory=True)
    api.timeout = seconds
    try:
        yield await api
    finally:
        if api._session:
            await api._session.aclose()
