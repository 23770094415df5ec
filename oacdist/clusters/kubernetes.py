"""A DaskCluster on Kubernetes, started for one run or standing, through the dask-kubernetes operator."""

import asyncio
import os
import secrets
import time
from contextlib import AsyncExitStack, ExitStack, suppress

from distributed.core import rpc

from oacdist.amounts import duration
from oacdist.clusters.kubernetes_api import (
    AUTOSCALERS,
    CLUSTERS,
    PODS,
    PORT_FORWARDS,
    REQUEST_SECONDS,
    WORKER_GROUPS,
    Namespace,
    RefusedError,
    Right,
    api_error,
)
from oacdist.clusters.kubernetes_forward import PortForward
from oacdist.clusters.kubernetes_internals import ManagedCluster, new_session
from oacdist.clusters.kubernetes_obstacles import ClusterState, Observer
from oacdist.clusters.kubernetes_spec import PORTS, Manifest, autoscaler_spec, cluster_spec
from oacdist.clusters.settings import Kubernetes
from oacdist.clusters.tls import refuse_if_encryption_is_required
from oacdist.clusters.watch import NOTICE_SECONDS, ClusterError, Started, logger

TIDY_SECONDS = 10  # for the operator to let go of a cluster; a driver's pod has 30 s after SIGTERM
ANSWER_SECONDS = 30  # for a scheduler that is ready to answer through the port-forward
DIRECT_SECONDS = 5  # the same through its Service, after which the port-forward is tried
POLL_SECONDS = 0.5  # as the scheduler starts, and while a cluster is being deleted
WATCH_SECONDS = 2.0  # between looks at the workers' pods, and as long again for each 20 of them


class PodCluster(ManagedCluster):
    """Everything but `__init__` and `explain` runs on the cluster's own event loop."""

    def __init__(self, settings: Kubernetes, stack: ExitStack) -> None:
        self._settings = settings
        self._opened = AsyncExitStack()
        self._starting: asyncio.Task[str] | None = None
        self._state = ClusterState()
        self._reported: set[str] = set()
        stack.callback(self.stop)  # first, or Ctrl-C during the start would leave the DaskCluster behind
        name = settings.name or f"oacdist-{secrets.token_hex(4)}"
        super().__init__(name=name, namespace=settings.namespace, quiet=True, shutdown_on_close=False)

    @property
    def dashboard_link(self) -> str:
        """The image has no dashboard."""
        return ""

    def explain(self) -> str:
        """Why there is no worker. Raises ClusterError if none can come."""
        why = self._observer.explain(state := self._state, "worker")
        if state.is_hopeless("worker"):
            raise ClusterError(f"No worker can start: {why}.")
        return why

    async def reach_scheduler(self) -> str:
        self._starting = asyncio.create_task(self._start_or_join())
        try:
            return await self._starting
        except ClusterError as error:
            action = f"join the DaskCluster {self.name}" if self._settings.standing else "start a DaskCluster"
            place = f" in the namespace {self.namespace}" if self.namespace else ""
            raise ClusterError(f"Cannot {action}{place}: {error}.") from error

    async def release(self) -> None:
        if self._starting:
            await _cancel(self._starting)
        await self._opened.aclose()

    async def _start_or_join(self) -> str:
        await self._sign_in()
        await self._check_rights()
        cluster = await (self._find() if self._settings.standing else self._create())
        await self._wait_for_scheduler()
        if self._settings.adaptive:  # only now: an autoscaler that finds no scheduler pauses for a minute
            await self._objects.create(AUTOSCALERS, autoscaler_spec(self._settings, cluster))
        address = await self._service_address() or await self._forwarded_address()
        self._opened.push_async_callback(_cancel, asyncio.create_task(self._watch_workers()))
        return address

    async def _sign_in(self) -> None:
        try:
            api = await self._opened.enter_async_context(new_session(REQUEST_SECONDS))
        except Exception as error:
            # Errors of kr8s and the libraries below it come from the server, and others from the kubeconfig.
            from_server = type(error).__module__.startswith(("kr8s", "httpx", "ssl"))
            why = api_error(error) if from_server else f"there is no usable kubeconfig ({error})"
            raise ClusterError(f"{why}. Check that `kubectl version` works") from error
        self.namespace: str = self.namespace or api.namespace
        self._objects = Namespace(api, self.namespace)
        self._observer = Observer(self._objects, self.name)

    async def _check_rights(self) -> None:
        """All at once, and before anything is made that the user could not use or delete."""
        needed = [Right("get", CLUSTERS, self.name), Right("list", PODS)]
        if not self._settings.standing:
            needed += [Right("create", CLUSTERS), Right("delete", CLUSTERS, self.name)]
        if self._settings.adaptive:
            needed.append(Right("create", AUTOSCALERS))
        if not _runs_in_a_pod():
            needed.append(Right("get", PORT_FORWARDS))
        if lacking := await self._objects.lacking(needed):
            # Only those who may read namespaces can tell one that is missing from one that is closed to them.
            doubt = ", or there is no such namespace" if lacking == needed else ""
            raise ClusterError(
                f"you lack the right to {', '.join(map(str, lacking))}{doubt}. "
                "The Role in deploy/kubernetes/role has all that oacdist needs"
            )
        await self._observer.check_rights()

    async def _find(self) -> Manifest:
        if not (cluster := await self._objects.find(CLUSTERS, self.name)):
            command = f"kubectl get daskclusters --namespace {self.namespace}"
            raise ClusterError(f"there is none of that name; `{command}` lists them")
        return cluster

    async def _create(self) -> Manifest:
        creation = asyncio.create_task(
            self._objects.create(CLUSTERS, cluster_spec(self._settings, self.name))
        )
        self._opened.push_async_callback(self._delete, creation)
        try:
            return await asyncio.shield(creation)  # or it might arrive after the request to delete it
        except RefusedError as error:
            if error.code == 404 and "namespaces" not in str(error):
                raise ClusterError("the Dask operator is not installed; see kubernetes.dask.org") from error
            raise

    async def _wait_for_scheduler(self) -> None:
        """By its pod. The DaskCluster's phase can stay Pending for ever, since the operator's steps race."""
        began, limit = time.monotonic(), duration(self._settings.wait)
        while True:
            try:
                self._state = await self._observer.state()
                why = self._observer.explain(self._state, "scheduler")
            except ClusterError as error:  # an API server that is away may come back
                why = str(error)
            if self._state.scheduler:
                return
            if self._state.is_hopeless("scheduler"):
                raise ClusterError(why)
            if (waited := time.monotonic() - began) >= self._settings.wait:
                raise ClusterError(f'no scheduler came in {limit}: {why}. To wait longer, set wait = "2h"')
            problems = self._state.problems("scheduler")
            if self._unreported(problems or ({why: why} if waited >= NOTICE_SECONDS else {})):
                logger.warning("Waiting up to %s for the scheduler: %s.", limit, why)
            await asyncio.sleep(min(POLL_SECONDS + waited / 20, WATCH_SECONDS))

    async def _service_address(self) -> str | None:
        address = f"tcp://{self.name}-scheduler.{self.namespace}.svc.cluster.local:{PORTS['tcp-comm']}"
        return address if _runs_in_a_pod() and await _answers(address, DIRECT_SECONDS) else None

    async def _forwarded_address(self) -> str:
        forward = PortForward(self.namespace, self.name)
        address = await self._opened.enter_async_context(forward.listening())
        if not await _answers(address, ANSWER_SECONDS):
            why = forward.fault or f"no answer in {duration(ANSWER_SECONDS)}"
            raise ClusterError(f"the port-forward to the pod {self._state.scheduler} failed: {why}")
        return address

    async def _watch_workers(self) -> None:
        """Reports pods that are held up even while others work, as when a quota admits only some."""
        while True:
            with suppress(ClusterError):
                self._state = await self._observer.state()
            explain_will_raise = self._state.is_hopeless("worker") and not self.scheduler_info["workers"]
            if not explain_will_raise and (problems := self._unreported(self._state.problems("worker"))):
                logger.warning("In the DaskCluster %s, %s.", self.name, "; ".join(problems))
            await asyncio.sleep(WATCH_SECONDS * (1 + len(self._state.unhindered) // 20))

    def _unreported(self, notes: dict[str, str]) -> list[str]:
        """The notes whose keys have not come up before."""
        new = {key: text for key, text in notes.items() if key not in self._reported}
        self._reported.update(new)
        return list(new.values())

    async def _delete(self, creation: asyncio.Task[Manifest]) -> None:
        await asyncio.wait([creation])
        if isinstance(refusal := creation.exception(), RefusedError) and refusal.code < 500:
            return  # it never existed
        try:
            await self._objects.delete(CLUSTERS, self.name)
        except ClusterError as error:
            command = f"kubectl delete daskcluster {self.name} --namespace {self.namespace}"
            logger.warning("The DaskCluster may still be running: %s. Run: %s", error, command)
            return
        if not self._state.scheduler:
            await self._tidy_up()

    async def _tidy_up(self) -> None:
        """The operator mishandles a cluster that is deleted before it is whole, though no pod is left.

        It holds the DaskCluster for as long as one of its own steps is refused, and forgets the worker group.
        """
        deadline = time.monotonic() + TIDY_SECONDS
        with suppress(ClusterError):
            while await self._objects.find(CLUSTERS, self.name):
                if time.monotonic() > deadline:
                    await self._objects.patch(CLUSTERS, self.name, {"metadata": {"finalizers": None}})
                    break
                await asyncio.sleep(POLL_SECONDS)
        with suppress(ClusterError):
            await self._objects.delete(WORKER_GROUPS, f"{self.name}-default")


def start(settings: Kubernetes, stack: ExitStack) -> Started:
    refuse_if_encryption_is_required("a Kubernetes cluster does not use TLS", "try turning that setting off")
    cluster = PodCluster(settings, stack)
    return Started(cluster, cluster.explain)


def _runs_in_a_pod() -> bool:
    return "KUBERNETES_SERVICE_HOST" in os.environ


async def _answers(address: str, seconds: float) -> bool:
    with suppress(OSError):  # which includes TimeoutError
        async with asyncio.timeout(seconds), rpc(address, timeout=seconds) as scheduler:
            await scheduler.identity()
            return True
    return False


async def _cancel(task: asyncio.Task[object]) -> None:
    task.cancel()
    await asyncio.wait([task])
