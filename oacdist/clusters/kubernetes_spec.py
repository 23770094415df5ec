"""The DaskCluster that oacdist asks the Kubernetes operator for."""

import json
from typing import Any

from oacdist.clusters.settings import ADAPTIVE_TARGET, Kubernetes

Manifest = dict[str, Any]

USER = 10001  # as in deploy/Dockerfile
LABELS = {"app.kubernetes.io/name": "oacdist"}  # the NetworkPolicy in deploy/ selects these
PORTS = {"tcp-comm": 8786, "http-dashboard": 8787}  # the operator knows the ports by these names
SCHEDULER_MEMORY = 4 * 2**30  # ample, since the driver hands over only a few tasks for each thread
IDLE_SECONDS = 3600  # after which the operator removes a cluster whose driver was killed outright
# The operator may give a scheduler that has no idle time-out one of 300 s. Ours is IDLE_SECONDS and a dozen
# of its 5 s checks: a scheduler that stopped first would be restarted, and the cluster never removed.
SCHEDULER_IDLE_SECONDS = IDLE_SECONDS + 60
# The operator asks over HTTP since when the scheduler is idle. If there is no such route, it sends a busy
# scheduler bytecode, which crashes any Python but the operator's. Dask's own route would come with others
# that retire workers, and says None for busy, which the operator logs as a fault. This one is text, so that
# it works in any image.
_ANSWER_IDLE_CHECKS = """\
from tornado.web import RequestHandler

def dask_setup(scheduler):
    class CheckIdle(RequestHandler):
        def get(self):
            self.write({"idle_since": scheduler.check_idle() or 0})

    scheduler.http_application.add_handlers(".*", [("/api/v1/check_idle", CheckIdle)])
"""

_POD_IP = {"name": "POD_IP", "valueFrom": {"fieldRef": {"fieldPath": "status.podIP"}}}
# `dask scheduler` takes one host. This takes two: the pod's address, and loopback for a port-forward.
_SCHEDULER = {
    "cls": "distributed.Scheduler",
    "opts": {
        "host": ["$(POD_IP)", "127.0.0.1"],
        "port": PORTS["tcp-comm"],
        "dashboard_address": f"$(POD_IP):{PORTS['http-dashboard']}",
    },
}


def cluster_spec(settings: Kubernetes, name: str) -> Manifest:
    return {
        "apiVersion": "kubernetes.dask.org/v1",
        "kind": "DaskCluster",
        "metadata": {"name": name, "labels": LABELS},
        "spec": {
            "idleTimeout": IDLE_SECONDS,
            "scheduler": _scheduler(settings, name),
            "worker": _workers(settings),
        },
    }


def autoscaler_spec(settings: Kubernetes, cluster: Manifest) -> Manifest:
    """`cluster` is as the API server holds it. It owns the autoscaler, which is then deleted with it."""
    name, uid = cluster["metadata"]["name"], cluster["metadata"]["uid"]
    owner = {"apiVersion": cluster["apiVersion"], "kind": cluster["kind"], "name": name, "uid": uid}
    return {
        "apiVersion": cluster["apiVersion"],
        "kind": "DaskAutoscaler",
        "metadata": {"name": name, "labels": LABELS, "ownerReferences": [owner]},
        "spec": {"cluster": name, "minimum": 0, "maximum": settings.workers},
    }


def _scheduler(settings: Kubernetes, name: str) -> Manifest:
    container = {
        "name": "scheduler",
        "args": ["dask", "spec", "--spec", json.dumps(_SCHEDULER)],
        "env": [
            _POD_IP,
            {"name": "DASK_DISTRIBUTED__ADAPTIVE__TARGET_DURATION", "value": ADAPTIVE_TARGET},
            {"name": "DASK_DISTRIBUTED__SCHEDULER__IDLE_TIMEOUT", "value": f"{SCHEDULER_IDLE_SECONDS}s"},
            {"name": "DASK_DISTRIBUTED__SCHEDULER__PRELOAD", "value": _ANSWER_IDLE_CHECKS},
        ],
        "ports": [{"name": port, "containerPort": number} for port, number in PORTS.items()],
        "readinessProbe": {"httpGet": {"path": "/health", "port": "http-dashboard"}, "periodSeconds": 2},
    }
    service = {
        "type": "ClusterIP",
        "selector": {"dask.org/cluster-name": name, "dask.org/component": "scheduler"},
        "ports": [{"name": port, "port": number, "targetPort": port} for port, number in PORTS.items()],
    }
    return {"spec": _pod(settings, container, 1, SCHEDULER_MEMORY), "service": service}


def _workers(settings: Kubernetes) -> Manifest:
    args = ["dask", "worker", "--name=$(DASK_WORKER_NAME)", "--host=$(POD_IP)"]
    args += [f"--nthreads={settings.cores}", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    container = {"name": "worker", "args": args, "env": [_POD_IP]}
    pod = _pod(settings, container, settings.cores, settings.memory_bytes)
    return {"replicas": 0 if settings.adaptive else settings.workers, "spec": pod}


def _pod(settings: Kubernetes, container: Manifest, cores: int, memory: int) -> Manifest:
    size = {"cpu": str(cores), "memory": f"{memory // 2**20}Mi"}
    confined = {
        "image": settings.image,
        "resources": {"requests": size, "limits": size},
        "securityContext": {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        },
        "volumeMounts": [{"name": "scratch", "mountPath": "/tmp"}],
    }
    return {
        "automountServiceAccountToken": False,
        "securityContext": {
            "runAsNonRoot": True,
            "runAsUser": USER,
            "runAsGroup": USER,
            "seccompProfile": {"type": "RuntimeDefault"},
        },
        "containers": [container | confined],
        "volumes": [{"name": "scratch", "emptyDir": {}}],
    }
