"""What keeps a DaskCluster's pods from running, read from the objects that the operator has made."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from oacdist.amounts import counted
from oacdist.clusters.kubernetes_api import (
    CLUSTERS,
    DEPLOYMENTS,
    LOGS,
    PODS,
    WORKER_GROUPS,
    Namespace,
    Right,
    one_line,
)
from oacdist.clusters.kubernetes_spec import Manifest
from oacdist.clusters.watch import ClusterError

_COMPONENTS = ("scheduler", "worker")
_STARTING = ("ContainerCreating", "PodInitializing")
_PULLING = ("ErrImagePull", "ImagePullBackOff", "InvalidImageName", "ErrImageNeverPull")
# Waiting may cure a full quota, a full cluster or a busy registry, but none of these.
_BROKEN_RULE = re.compile(r"violates PodSecurity|(usage|ratio) per|must specify|denied (the )?request")
_NO_SUCH_IMAGE = re.compile(
    r"InvalidImageName|NeverPull|not found|NotFound|manifest unknown|denied|[Uu]nauthorized"
)


@dataclass(frozen=True)
class Obstacle:
    """Why one pod is not running. It is `final` if no waiting can help."""

    component: str  # "scheduler" or "worker"
    problem: str  # such as "cannot be scheduled"
    reason: str
    final: bool = False


@dataclass(frozen=True)
class ClusterState:
    """A DaskCluster at one moment."""

    scheduler: str | None = None  # the name of its pod, if that is ready
    obstacles: list[Obstacle] = field(default_factory=list)
    unhindered: list[str] = field(default_factory=list)  # the component of each pod that has no obstacle
    operator_faults: list[str] = field(default_factory=list)
    is_taken_up: bool = True  # by the operator

    def problems(self, component: str) -> dict[str, str]:
        """A clause for each problem that the component's pods have, under a key that stays the same."""
        alike = defaultdict(list)
        for obstacle in self.obstacles:
            if obstacle.component == component:
                alike[obstacle.problem].append(obstacle.reason)
        clauses = {
            f"{component} {problem}": f"{_pods(component, len(reasons))} {problem} ({reasons[0]})"
            for problem, reasons in alike.items()
        }
        return clauses | {fault: f"the Dask operator has failed ({fault})" for fault in self.operator_faults}

    def is_hopeless(self, component: str) -> bool:
        verdicts = [obstacle.final for obstacle in self.obstacles if obstacle.component == component]
        return bool(verdicts) and all(verdicts) and component not in self.unhindered


class Observer:
    """Reads the state of one DaskCluster, as far as the user's rights go."""

    def __init__(self, namespace: Namespace, cluster: str) -> None:
        self._namespace, self._cluster, self._group = namespace, cluster, f"{cluster}-default"
        self._deployments = Right("list", DEPLOYMENTS)
        self._worker_group = Right("get", WORKER_GROUPS, self._group)
        self._logs = Right("get", LOGS)
        self._lacking: list[Right] = []

    async def check_rights(self) -> None:
        self._lacking = await self._namespace.lacking([self._deployments, self._worker_group, self._logs])

    async def state(self) -> ClusterState:
        if not (cluster := await self._namespace.find(CLUSTERS, self._cluster)):
            gone = [Obstacle(one, "is gone", "its DaskCluster was deleted", True) for one in _COMPONENTS]
            return ClusterState(obstacles=gone)
        pods = await self._namespace.of_cluster(PODS, self._cluster)
        found = [(pod, await self._obstacle_of(pod)) for pod in pods]
        obstacles = [obstacle for _, obstacle in found if obstacle]
        if self._deployments not in self._lacking:
            obstacles += _refusals(await self._namespace.of_cluster(DEPLOYMENTS, self._cluster))
        handled = [cluster]
        if self._worker_group not in self._lacking:
            handled += filter(None, [await self._namespace.find(WORKER_GROUPS, self._group)])
        return ClusterState(
            scheduler=ready_scheduler(pods),
            obstacles=obstacles,
            unhindered=[_component(pod) for pod, obstacle in found if not obstacle],
            operator_faults=list(_operator_faults(handled)),
            is_taken_up="phase" in cluster.get("status", {}),
        )

    def explain(self, state: ClusterState, component: str) -> str:
        """Why no scheduler, or no worker, is at work."""
        if problems := state.problems(component):
            return "; ".join(problems.values())
        if starting := state.unhindered.count(component):
            return f"{_pods(component, starting)} {'is' if starting == 1 else 'are'} starting"
        if not state.is_taken_up:
            return f"the Dask operator has not taken up {self._cluster}; check that it runs"
        if self._deployments in self._lacking:
            return f"there is no {component} pod, and to learn why takes the right to {self._deployments}"
        return f"the Dask operator has made no {component} pod yet"

    async def _obstacle_of(self, pod: Manifest) -> Obstacle | None:
        component, status = _component(pod), pod.get("status", {})
        if (scheduled := _condition(pod, "PodScheduled")).get("status") == "False":
            reason = str(scheduled.get("message", scheduled.get("reason"))).partition(" preemption:")[0]
            return Obstacle(component, "cannot be scheduled", one_line(reason))
        if status.get("phase") == "Failed":  # and so its Deployment makes another
            return Obstacle(component, "ended", _reason(status))
        for container in status.get("containerStatuses", []):
            waiting = container.get("state", {}).get("waiting")
            if not waiting or waiting.get("reason") in _STARTING:
                continue
            reason = _reason(waiting)
            if waiting.get("reason") in _PULLING:
                return Obstacle(
                    component, "cannot get the image", reason, bool(_NO_SUCH_IMAGE.search(reason))
                )
            if waiting.get("reason") == "CrashLoopBackOff":
                final = container["restartCount"] > 0  # the first crash may have been chance
                return Obstacle(component, "crashed", await self._cause_of_crash(pod, container), final)
            return Obstacle(component, "cannot start", reason)
        return None

    async def _cause_of_crash(self, pod: Manifest, container: Manifest) -> str:
        ending = container.get("lastState", {}).get("terminated", {})
        cause = f"exit code {ending.get('exitCode')}, {_reason(ending)}"
        with suppress(ClusterError):
            if self._logs not in self._lacking and "message" not in ending:
                cause += f": {await self._namespace.last_words(pod['metadata']['name'])}"
        return cause.rstrip(": ")


def ready_scheduler(pods: Iterable[Manifest]) -> str | None:
    for pod in pods:
        if _component(pod) == "scheduler" and _condition(pod, "Ready").get("status") == "True":
            return str(pod["metadata"]["name"])
    return None


def _refusals(deployments: Iterable[Manifest]) -> Iterator[Obstacle]:
    """A pod that is refused never exists. Only its Deployment knows why."""
    for deployment in deployments:
        if (failure := _condition(deployment, "ReplicaFailure")).get("status") == "True":
            reason = one_line(re.sub(r'^pods "[^"]*" is forbidden: ', "", failure.get("message", "")))
            yield Obstacle(
                _component(deployment), "cannot be made", reason, bool(_BROKEN_RULE.search(reason))
            )


def _operator_faults(objects: Iterable[Manifest]) -> Iterator[str]:
    """The operator keeps the error of each step that it will try again in an annotation."""
    for one in objects:
        for key, text in one["metadata"].get("annotations", {}).items():
            if key.startswith("kopf.zalando.org/"):
                with suppress(ValueError, AttributeError):
                    if message := json.loads(text).get("message"):
                        yield one_line(re.sub(r'^\S+ "[^"]*" is forbidden: ', "", message))


def _component(one: Manifest) -> str:
    return str(one["metadata"]["labels"].get("dask.org/component"))


def _condition(one: Manifest, kind: str) -> Manifest:
    conditions = one.get("status", {}).get("conditions", [])
    return next((condition for condition in conditions if condition["type"] == kind), {})


def _reason(state: Manifest) -> str:
    return one_line(": ".join(state[key] for key in ("reason", "message") if state.get(key)))


def _pods(component: str, count: int) -> str:
    return "the scheduler's pod" if component == "scheduler" else counted(count, "worker pod")
