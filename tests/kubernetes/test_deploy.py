"""The job and the standing cluster of deploy/, with the commands that the guide gives."""

import json
import re
import subprocess
import sys

import pytest

from oacdist.store.job_store import JobStore
from oacdist.sweeps.sweep import Sweep
from tests.clusters.support import SWEEP, counts_in
from tests.kubernetes.pod import ROOT
from tests.kubernetes.sites import plain_environment

GUIDE = (ROOT / "docs/guides/kubernetes.md").read_text()
STORE_IN_S3 = "s3://my-bucket/results"
MAKE_BUCKET = """
import boto3
print(boto3.client("s3").create_bucket(Bucket="my-bucket")["ResponseMetadata"]["HTTPStatusCode"])
"""
COUNTS_IN_S3 = f"""
import json
from tests.clusters.support import counts_in
print(json.dumps(repr(counts_in("{STORE_IN_S3}"))))
"""
ASK_A_WORKER = """
import json, os, oacdist
with oacdist.cluster("pods.toml") as client:
    print(json.dumps([client.scheduler.address, client.submit(os.getenv, "AWS_SECRET_ACCESS_KEY").result()]))
"""


@pytest.fixture
def s3(site):
    """The AWS_* variables of an S3 server inside the control plane's network. They are in s3.env too."""
    command = site.plane.inside([sys.executable, ROOT / "tests/store/s3_server.py"])
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=plain_environment()) as server:
        try:
            env = {
                "AWS_ENDPOINT_URL": f"http://127.0.0.1:{int(server.stdout.readline())}",
                "AWS_REGION": "us-east-1",
                "AWS_ACCESS_KEY_ID": "dummy-key-id",
                "AWS_SECRET_ACCESS_KEY": "dummy-secret",
                "AWS_EC2_METADATA_DISABLED": "true",
            }
            assert site.python(MAKE_BUCKET, env=env) == 200
            (site.folder / "s3.env").write_text("".join(f"{name}={value}\n" for name, value in env.items()))
            yield env
        finally:
            server.kill()


def follow_the_guide(site, title):
    """Run a block of the guide as it is written, but in the test's namespace."""
    [block] = re.findall(rf'```sh title="Needs Kubernetes: {title}"\n(.*?)```', GUIDE, re.DOTALL)
    return site.run(["bash", "-ec", block.replace("-n oacdist ", f"-n {site.namespace} ")]).stdout


def drivers(site):
    return [pod for pod in site.list("pods") if "job-name" in pod["metadata"]["labels"]]


def workers(site):
    return [pod for pod in site.list("pods", component="worker") if pod["status"]["phase"] == "Running"]


def test_the_job_on_s3(site, s3, local_counts):
    site.edit("parts/job/kustomization.yaml", "maximum: 4", "maximum: 1")
    assert STORE_IN_S3 in follow_the_guide(site, "running the job"), "the log ends with the cube's address"
    assert site.outcome_of_the_job() == "Complete"
    assert site.python(COUNTS_IN_S3, env=s3) == repr(local_counts)
    follow_the_guide(site, "deleting the job")
    site.assert_nothing_is_left()


def test_the_job_on_a_volume_resumes_after_its_driver_is_evicted_and_its_cluster_goes(
    site, volume, local_counts
):
    jobs = list(Sweep.from_values(**SWEEP).jobs())
    site.edit("parts/job/kustomization.yaml", "maximum: 4", "maximum: 1")
    site.edit("parts/job/job.yaml", "backoffLimit: 3", "backoffLimit: 0")  # an eviction must need no try
    (site.gate / "closed").touch()
    site.kubectl("apply -k deploy/kubernetes/job-volume")
    site.stays_busy(checks=4)
    site.until(lambda: len(JobStore(volume).missing(jobs)) < len(jobs))

    [name] = [pod["metadata"]["name"] for pod in drivers(site)]
    eviction = json.dumps({"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": name}})
    site.kubectl(
        f"create --raw /api/v1/namespaces/{site.namespace}/pods/{name}/eviction -f -", input=eviction
    )
    site.until(lambda: name not in [pod["metadata"]["name"] for pod in drivers(site)])
    assert JobStore(volume).missing(jobs)
    (site.gate / "closed").unlink()
    assert site.outcome_of_the_job() == "Complete"
    assert counts_in(volume) == local_counts

    site.until(lambda: not workers(site))
    [cluster] = site.list("daskclusters")
    assert cluster["spec"]["idleTimeout"] == 15 * 60
    site.kubectl("""patch daskcluster oacdist-sweep --type=merge --patch '{"spec": {"idleTimeout": 1}}'""")
    site.assert_nothing_is_left()


def test_a_job_with_bad_input_fails_at_its_first_try(site, volume):
    site.edit("parts/job/sweep.toml", "methods", "methdos")
    site.kubectl("apply -k deploy/kubernetes/job-volume")
    assert site.outcome_of_the_job() == "Failed" and len(drivers(site)) == 1
    assert "did you mean 'methods'" in site.kubectl("logs job/oacdist-sweep").stdout


def test_a_standing_cluster_scales_up_and_down(site, volume, local_counts):
    follow_the_guide(site, "granting the Role")
    site.edit("parts/cluster/autoscaler.yaml", "maximum: 16", "maximum: 2")
    site.edit("parts/cluster/cluster.yaml", "--nthreads=4", "--nthreads=1")  # so that this sweep is too much
    (site.gate / "closed").touch()
    site.kubectl("apply -k deploy/kubernetes/standing-volume")
    site.until(lambda: len(workers(site)) == 1)
    with site.sweep(name="oacdist") as run:
        site.until(lambda: len(workers(site)) == 2)
        site.until(
            lambda: site.kubectl("logs deployment/oacdist-scheduler").stdout.count("Register worker") >= 2
        )
        (site.gate / "closed").unlink()
        run.ends(0)
    assert counts_in(site.folder / "results") == local_counts
    site.until(lambda: len(site.list("deployments", component="worker")) == len(workers(site)) == 1)
    site.kubectl("delete -k deploy/kubernetes/standing-volume")
    site.assert_nothing_is_left()


def test_a_detached_run_and_then_an_upgrade(site, s3, local_counts):
    site.grant_the_role()
    site.edit("parts/cluster/autoscaler.yaml", "maximum: 16", "maximum: 1")
    site.kubectl("create secret generic oacdist-s3 --from-env-file=s3.env")
    (site.gate / "closed").touch()
    site.kubectl("apply -k deploy/kubernetes/standing-s3")
    with site.sweep("--store", STORE_IN_S3, "--detach", name="oacdist", env=s3) as run:
        assert "The cluster has the sweep" in run.ends(0)

    def state():
        status = site.run(["oacdist", "status", STORE_IN_S3, "--json"], env=s3).stdout
        [record] = json.loads(status)["runs"].values()
        return record["state"]

    assert state() == "running"
    (site.gate / "closed").unlink()
    site.until(lambda: state() != "running")
    assert state() == "finished"
    assert site.python(COUNTS_IN_S3, env=s3) == repr(local_counts)

    site.edit("parts/site/kustomization.yaml", "newTag: ", "newTag: after-")
    site.kubectl("""patch secret oacdist-s3 --patch '{"stringData": {"AWS_SECRET_ACCESS_KEY": "renewed"}}'""")
    follow_the_guide(site, "upgrading")
    service = f"tcp://oacdist-scheduler.{site.namespace}.svc.cluster.local:8786"
    assert site.python(ASK_A_WORKER, in_a_pod=True) == [service, "renewed"]
    images = [pod["spec"]["containers"][0]["image"] for pod in site.list("pods")]
    assert len(images) == 2 and all(":after-" in image for image in images)
