"""The manifests under deploy/, and the DaskCluster that oacdist builds, without a Kubernetes.

tests/kubernetes/ runs them on one.
"""

import asyncio
import copy
import re
import tomllib
from functools import cache
from importlib.resources import files

import dask
import jsonschema
import kubernetes_validate
import pytest
import yaml

from oacdist.clusters import read_cluster
from oacdist.clusters.distributed_internals import LocalScheduler
from oacdist.clusters.kubernetes_spec import USER, cluster_spec
from oacdist.quantities import catalogue
from oacdist.sweeps.sweep_file import read_sweep_file
from tests.clusters.pods import components, pods_of, render
from tests.clusters.support import DEPLOY

OVERLAYS = ["standing-volume", "standing-s3", "job-volume", "job-s3"]
KUBERNETES = "1.31"
CRDS = files("dask_kubernetes") / "operator/deployment/helm/dask-kubernetes-operator/crds"


def built_by_oacdist():
    return cluster_spec(read_cluster("kubernetes", image="my-group/oacdist:1.3.0"), "oacdist")


@cache
def resources(source):
    return render(source) if source != "built" else render("network") | {"DaskCluster": built_by_oacdist()}


def closed(schema):
    """The schema, refusing the unknown keys that the API server would silently drop."""
    if "properties" in schema:
        properties = {name: closed(inner) for name, inner in schema["properties"].items()}
        return schema | {"properties": properties, "additionalProperties": False}
    return schema | {"items": closed(schema["items"])} if "items" in schema else schema


@cache
def crd_validator(kind):
    text = (CRDS / f"{kind.lower()}.yaml").read_text()
    [version] = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))["spec"]["versions"]
    schema = version["schema"]["openAPIV3Schema"]
    envelope = {"apiVersion": {"const": f"kubernetes.dask.org/{version['name']}"}, "kind": {}, "metadata": {}}
    return jsonschema.Draft7Validator(closed(schema | {"properties": schema["properties"] | envelope}))


def validate(resource):
    if resource["kind"].startswith("Dask"):
        crd_validator(resource["kind"]).validate(resource)
    else:
        kubernetes_validate.validate(resource, KUBERNETES, strict=True)


@pytest.mark.parametrize("source", [*OVERLAYS, "built"])
def test_resources_and_their_pods_validate_strictly(source):
    for resource in [*resources(source).values(), *components(resources(source)).values()]:
        validate(resource)


def test_a_misspelt_key_does_not_validate():
    cluster = copy.deepcopy(built_by_oacdist())
    cluster["spec"]["worker"]["spec"]["containers"][0]["resourcse"] = {}
    with pytest.raises(jsonschema.ValidationError, match="resourcse"):
        validate(cluster)
    with pytest.raises(kubernetes_validate.ValidationError, match="resourcse"):
        validate(components({"DaskCluster": cluster})["worker"])


@pytest.mark.parametrize("source", [*OVERLAYS, "built"])
def test_nothing_is_exposed_and_every_pod_is_confined(source):
    pods, policy = pods_of(resources(source)), resources(source)["NetworkPolicy"]["spec"]
    service = components(resources(source))["service"]["spec"]
    assert resources(source).keys() <= {
        "DaskCluster",
        "DaskAutoscaler",
        "Job",
        "ConfigMap",
        "NetworkPolicy",
    }
    assert service["type"] == "ClusterIP"
    assert service["selector"].items() <= pods["scheduler"]["metadata"]["labels"].items()
    assert all(peer["podSelector"]["matchLabels"] for rule in policy["ingress"] for peer in rule["from"])
    for pod in pods.values():
        [container] = pod["spec"]["containers"]
        assert policy["podSelector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert not container["securityContext"]["allowPrivilegeEscalation"]
        assert container["resources"]["limits"].keys() == {"cpu", "memory"}
        assert container["image"] == "my-group/oacdist:1.3.0"


def test_the_store_reaches_the_pods_that_write_it():
    validate(claim := render("claim")["PersistentVolumeClaim"])
    for overlay, role in (("standing", "worker"), ("job", "driver")):
        volumes = pods_of(resources(f"{overlay}-volume"))[role]["spec"]["volumes"]
        assert {"name": "store", "persistentVolumeClaim": {"claimName": claim["metadata"]["name"]}} in volumes
        [container] = pods_of(resources(f"{overlay}-s3"))[role]["spec"]["containers"]
        assert container["envFrom"] == [{"secretRef": {"name": "oacdist-s3"}}]


def test_oacdist_starts_the_same_pods_as_the_manifests():
    standing, built = render("parts/cluster")["DaskCluster"], built_by_oacdist()
    env = built["spec"]["scheduler"]["spec"]["containers"][0]["env"]
    env[:] = [entry for entry in env if "IDLE" not in entry["name"]]  # a standing cluster may idle for ever
    for role in ("scheduler", "worker"):
        built["spec"][role]["spec"]["containers"][0]["image"] = "oacdist"
        assert built["spec"][role] == standing["spec"][role]


@pytest.mark.parametrize("source", ["built", "job-s3"])
def test_the_scheduler_outlasts_the_idle_time_that_the_operator_is_given(source):
    """Or the operator's fallback check would set its time-out, to 300 s."""
    spec = resources(source)["DaskCluster"]["spec"]
    [container] = spec["scheduler"]["spec"]["containers"]
    env = {entry["name"]: entry["value"] for entry in container["env"] if "value" in entry}

    async def time_out():
        with dask.config.set({name[5:].lower().replace("__", "."): value for name, value in env.items()}):
            async with LocalScheduler(host="127.0.0.1", port=0) as scheduler:
                return scheduler.idle_timeout

    assert spec["idleTimeout"] + 5 < (asyncio.run(time_out()) or 300) <= 1.1 * spec["idleTimeout"]


def test_the_image_pins_every_dependency_and_runs_as_the_pods_user():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    needed = [*project["dependencies"], *project["optional-dependencies"]["s3"]]
    pinned = re.findall(r"^([\w-]+)==", (DEPLOY.parent / "constraints.txt").read_text(), re.MULTILINE)
    assert {re.match(r"[\w-]+", requirement)[0] for requirement in needed} <= set(pinned)
    assert "--constraint constraints.txt" in dockerfile and f"USER {USER}:{USER}" in dockerfile
    for line in re.findall(r"^COPY ([^-].*) \S+$", dockerfile, re.MULTILINE):
        assert all((DEPLOY.parent / name).exists() for name in line.split())


def test_the_sweep_of_the_job_can_be_read():
    assert read_sweep_file(DEPLOY / "kubernetes/parts/job/sweep.toml").cells == 10


def test_the_image_compiles_the_kernels_of_every_quantity():
    """A new one needs a small job in deploy/kernels.toml, or each new worker would compile its kernels."""
    jobs = read_sweep_file(DEPLOY / "kernels.toml").jobs()
    assert {catalogue.quantity_for(job.quantity, job.code) for job in jobs} == set(catalogue._ALL)
