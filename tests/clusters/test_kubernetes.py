"""What only a real kubelet reports, and the private parts that we use. The rest is in tests/kubernetes/."""

import asyncio
import inspect

import kr8s.asyncio
import pytest
from dask_kubernetes.operator import KubeCluster

from oacdist.clusters.kubernetes_api import PODS
from oacdist.clusters.kubernetes_obstacles import Observer


class Workers:
    """A namespace in which a DaskCluster has worker pods whose containers have these statuses."""

    def __init__(self, *containers):
        metadata = {"name": "pod", "labels": {"dask.org/component": "worker"}}
        self.pods = [{"metadata": metadata, "status": {"containerStatuses": [one]}} for one in containers]

    async def find(self, resource, name):
        return {"metadata": {}, "status": {"phase": "Running"}}

    async def of_cluster(self, resource, cluster):
        return self.pods if resource == PODS else []

    async def last_words(self, pod):
        return "Killed"


def waiting(reason, message="", /, restarts=0, **ending):
    state = {"waiting": {"reason": reason, "message": message}}
    return {"state": state, "restartCount": restarts, "lastState": {"terminated": ending}}


@pytest.mark.parametrize(
    ("containers", "expected", "hopeless"),
    [
        ([waiting("ContainerCreating")] * 2, "2 worker pods are starting", False),
        (
            [waiting("ErrImagePull", "pull QPS exceeded"), waiting("ImagePullBackOff")],
            "2 worker pods cannot get the image (ErrImagePull: pull QPS exceeded)",
            False,
        ),
        ([waiting("ErrImagePull", "pull access denied")], "pull access denied", True),
        ([waiting("InvalidImageName"), waiting("ContainerCreating")], "(InvalidImageName)", False),
        ([waiting("CreateContainerConfigError", 'secret "s3" not found')], 'secret "s3" not found', False),
        (
            [waiting("CrashLoopBackOff", exitCode=137, reason="OOMKilled")],
            "1 worker pod crashed (exit code 137, OOMKilled: Killed)",
            False,
        ),
        (
            [waiting("CrashLoopBackOff", restarts=1, exitCode=128, reason="StartError")],
            "crashed (exit code 128, StartError",
            True,
        ),
        ([waiting("RunContainerError", "two\nlines, \x1b[31mred")], "two lines, [31mred", False),
    ],
)
def test_only_what_no_waiting_can_cure_ends_a_run(containers, expected, hopeless):
    observer = Observer(Workers(*containers), "ours")
    state = asyncio.run(observer.state())
    assert expected in observer.explain(state, "worker")
    assert state.is_hopeless("worker") == hopeless


def test_the_private_parts_that_we_use_are_still_there():
    assert inspect.iscoroutinefunction(KubeCluster._start) and inspect.iscoroutinefunction(KubeCluster._close)
    assert "self._loop_runner.start()" in inspect.getsource(KubeCluster.__init__)
    assert "self.sync(self._start)" in inspect.getsource(KubeCluster.__init__)
    assert "self._session: httpx.AsyncClient" in inspect.getsource(kr8s.asyncio.Api.__init__)
    signing_in = inspect.getsource(type(kr8s.asyncio.Api(bypass_factory=True).auth))
    assert all(f"await self._load_{part}()" in signing_in for part in ("kubeconfig", "service_account"))
    assert "verify=await self.auth.ssl_context()" in inspect.getsource(kr8s.asyncio.Api)
