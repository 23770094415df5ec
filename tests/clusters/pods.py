"""What the Kubernetes operator makes of a resource."""

import subprocess

import yaml
from dask_kubernetes.operator.controller import controller

from tests.clusters.support import DEPLOY, PATH
from tests.programs import require


def render(overlay):
    """An overlay's resources, by kind. Rendering needs no cluster, and is given none."""
    require("kubectl")
    command = ["kubectl", "kustomize", DEPLOY / "kubernetes" / overlay]
    environment = {"PATH": PATH, "KUBECONFIG": "/dev/null"}
    text = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    return {resource["kind"]: resource for resource in yaml.safe_load_all(text)}


def components(resources):
    """The core objects that the operator's own code builds for the DaskCluster, and any Job."""
    cluster = resources["DaskCluster"]
    name, labels = cluster["metadata"]["name"], cluster["metadata"]["labels"]
    scheduler, worker = cluster["spec"]["scheduler"], cluster["spec"]["worker"]
    built = {
        "service": controller.build_scheduler_service_spec(name, scheduler["service"], {}, labels),
        "scheduler": controller.build_scheduler_deployment_spec(name, scheduler["spec"], {}, labels),
        "worker": controller.build_worker_deployment_spec(
            name, "oacdist", name, "0", worker["spec"], {}, labels
        ),
    }
    return built | {"driver": resources["Job"]} if "Job" in resources else built


def pods_of(resources):
    built = components(resources)
    return {role: entry["spec"]["template"] for role, entry in built.items() if role != "service"}
