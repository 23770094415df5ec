"""A cluster that oacdist starts for one run, for a user who has only the Role in deploy/."""

import json
import os
import signal

import pytest

from oacdist.clusters import read_cluster
from oacdist.clusters.kubernetes_spec import cluster_spec
from tests.clusters.support import counts_in

STARTS = int(os.environ.get("STARTS", "2"))
START_AGAIN_AND_AGAIN = """
import json, socket, time, oacdist

def port_is_taken():
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", 8786)) == 0

threads = []
for _ in range({}):
    while port_is_taken():  # by the last scheduler: the stand-in's pods share loopback
        time.sleep(0.2)
    with oacdist.cluster("pods.toml") as client:
        threads.append(sum(client.nthreads().values()))
print(json.dumps(threads))
"""
SEND_MEGABYTES = """
import json, os, cloudpickle, oacdist
from tests.clusters import support
from tests.clusters.support import listening_hosts

cloudpickle.register_pickle_by_value(support)  # the pods do not have the tests
data = os.urandom(20 * 2**20)
with oacdist.cluster("pods.toml") as client:
    back = client.gather(client.submit(bytes.upper, client.scatter(data)))
    hosts = client.run_on_scheduler(listening_hosts, 1).union(*client.run(listening_hosts, 1).values())
    logs = client.cluster.get_logs()
    print(json.dumps([back == data.upper(), client.scheduler.address, len(logs), list(hosts)]))
"""


@pytest.fixture(autouse=True)
def role(site):
    site.grant_the_role()


def test_a_sweep_survives_a_deleted_worker_and_leaves_nothing(site, local_counts):
    (site.gate / "closed").touch()
    with site.sweep() as run:
        site.until(lambda: any(site.gate.glob("held-*")))
        [worker] = site.list("pods", component="worker")
        site.kubectl(f"delete pod {worker['metadata']['name']}")
        assert run.process.poll() is None
        (site.gate / "closed").unlink()
        run.ends(0)
    assert counts_in(site.folder / "results") == local_counts
    site.assert_nothing_is_left()


def test_a_cluster_that_stays_in_the_phase_pending_is_used(site, local_counts):
    """Two of the operator's handlers race to set the phase. Here the one that says Running always loses."""
    keep_pending(site)
    (site.gate / "closed").touch()
    with site.sweep(adaptive=True) as run:
        site.until(lambda: any(site.gate.glob("held-*")))
        assert [cluster["status"]["phase"] for cluster in site.list("daskclusters")] == ["Pending"]
        assert [scaler["spec"]["maximum"] for scaler in site.list("daskautoscalers")] == [1]
        (site.gate / "closed").unlink()
        run.ends(0)
    assert counts_in(site.folder / "results") == local_counts
    site.assert_nothing_is_left()


def keep_pending(site):
    rule = {"apiGroups": ["kubernetes.dask.org"], "apiVersions": ["v1"], "resources": ["daskclusters"]}
    head = {"apiVersion": "admissionregistration.k8s.io/v1", "metadata": {"name": site.namespace}}
    policy = {
        "matchConstraints": {
            "resourceRules": [rule | {"operations": ["CREATE", "UPDATE"]}],
            "namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": site.namespace}},
        },
        "validations": [{"expression": "object.?status.?phase.orValue('') != 'Running'"}],
    }
    binding = {"policyName": site.namespace, "validationActions": ["Deny"]}
    site.create(
        head | {"kind": "ValidatingAdmissionPolicy", "spec": policy},
        head | {"kind": "ValidatingAdmissionPolicyBinding", "spec": binding},
    )
    probe = cluster_spec(read_cluster("kubernetes", image="any"), "probe") | {"status": {"phase": "Running"}}
    trial = {"input": json.dumps(probe), "check": False}
    site.until(
        lambda: "ValidatingAdmissionPolicy" in site.kubectl("create --dry-run=server -f -", **trial).stderr
    )


def test_every_run_in_a_row_starts(site):
    """For more than two: STARTS=30 make test-kubernetes"""
    site.write_profile()
    for done in range(0, STARTS, 3):  # a few at a time, since each command has a limit on its time
        starts = min(3, STARTS - done)
        assert site.python(START_AGAIN_AND_AGAIN.format(starts)) == [1] * starts
    site.assert_nothing_is_left()


def test_a_quota_that_admits_only_some_workers_is_named_and_the_rest_do_the_work(site, local_counts):
    site.set_quota("pods=2")
    (site.gate / "closed").touch()
    with site.sweep(workers=3) as run:
        run.says("cannot be made (exceeded quota: share, requested: pods=1, used: pods=2, limited: pods=2)")
        (site.gate / "closed").unlink()
        run.ends(0)
    assert counts_in(site.folder / "results") == local_counts
    site.assert_nothing_is_left()


def test_large_messages_pass_the_port_forward_whole_and_pods_listen_only_on_their_addresses(site):
    site.write_profile()
    same, address, logs, hosts = site.python(SEND_MEGABYTES)
    assert same and address.startswith("tcp://127.0.0.1:") and not address.endswith(":8786")
    assert logs == 2, "the methods of dask-kubernetes's KubeCluster still work"
    assert len(hosts) == 3 and all(host.startswith("127.") for host in hosts)


def test_sigterm_while_the_cluster_starts_deletes_it(site):
    site.set_quota("pods=0")
    with site.sweep() as run:
        site.until(lambda: site.list("daskclusters"))
        run.process.send_signal(signal.SIGTERM)
        assert "may still be running" not in run.ends(143)
    site.assert_nothing_is_left()
