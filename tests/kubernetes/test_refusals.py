"""Whatever the cluster refuses, the user learns what and why, long before `wait` is over. Nothing is left."""

import re
import signal

import pytest

from tests.kubernetes.control_plane import write_kubeconfig
from tests.kubernetes.pod import IMAGE_WITHOUT_DASK


def refusal(site, **keys):
    """The error that ends a run, which would otherwise wait for 30 minutes."""
    with site.sweep(**keys) as run:
        message = run.ends(1)
    assert "may still be running" not in message, message
    site.assert_nothing_is_left()
    return message


def note(site, text, **keys):
    """A run says this, and goes on waiting."""
    with site.sweep(**keys) as run:
        run.says(text)
        run.process.send_signal(signal.SIGTERM)
        run.ends(143)
    site.assert_nothing_is_left()


def test_missing_rights_are_named_together_before_anything_is_made(site):
    site.edit("role/role.yaml", "[pods/portforward]", "[pods/status]")
    site.edit("role/role.yaml", "[get, list, create, delete]", "[get, create]")
    site.grant_the_role()
    message = refusal(site)
    assert "you lack the right to delete daskclusters.kubernetes.dask.org, get pods/portforward." in message
    assert "deploy/kubernetes/role" in message


def test_a_missing_namespace(site):
    assert refusal(site, user="admin", namespace="nowhere").endswith(
        'Cannot start a DaskCluster in the namespace nowhere: namespaces "nowhere" not found.'
    )
    assert "or there is no such namespace" in refusal(site, namespace="nowhere")


def test_a_creation_that_is_refused(site):
    site.set_quota("count/daskclusters.kubernetes.dask.org=0")
    message = refusal(site, user="admin")
    assert "is forbidden: exceeded quota: share" in message and "kubectl delete" not in message


def test_a_standing_cluster_that_is_not_there(site):
    site.grant_the_role()
    message = refusal(site, name="ours")
    assert f"Cannot join the DaskCluster ours in the namespace {site.namespace}: there is none" in message
    site.run(re.search(r"`(.*)`", message)[1].split(), user="user")


@pytest.mark.parametrize(
    ("token", "port", "expected"),
    [("expired", 6443, ": Unauthorized."), ("any", 1, ": no answer from the API server")],
)
def test_an_api_server_that_is_down_or_does_not_know_the_user(site, token, port, expected):
    write_kubeconfig(site.plane.folder / "stranger.conf", token, f"https://127.0.0.1:{port}")
    assert expected in refusal(site, user="stranger")


def test_no_kubeconfig(site):
    assert "there is no usable kubeconfig" in refusal(site, user="nobody")


def test_an_image_that_does_not_exist(site):
    site.grant_the_role()
    message = refusal(site, image="my-group/mistyped:1")
    assert re.search(
        r"scheduler's pod cannot get the image \(ErrImagePull: .*mistyped:1.* not found", message
    )


def test_an_image_without_dask(site):
    site.grant_the_role()
    message = refusal(site, image=IMAGE_WITHOUT_DASK)
    assert re.search(r"scheduler's pod crashed \(exit code 127, Error: .*dask: No such file", message)


def test_workers_that_break_a_limit_range(site):
    site.grant_the_role()
    limits = {"limits": [{"type": "Container", "max": {"cpu": "2"}}]}
    site.create({"apiVersion": "v1", "kind": "LimitRange", "metadata": {"name": "small"}, "spec": limits})
    expected = "No worker can start: 1 worker pod cannot be made (maximum cpu usage per Container is 2, but"
    assert expected in refusal(site, cores=3)


def test_a_standing_cluster_that_breaks_pod_security(site):
    site.grant_the_role()
    site.edit(
        "parts/cluster/cluster.yaml", "allowPrivilegeEscalation: false", "allowPrivilegeEscalation: true"
    )
    site.kubectl("apply -k deploy/kubernetes/standing-s3")
    with site.sweep(name="oacdist") as run:
        assert re.search(r'violates PodSecurity "restricted:latest": allowPrivilegeEscalation', run.ends(1))
    assert site.list("daskclusters"), "a cluster that the run did not start is left alone"


def test_a_full_quota_is_named_at_once_and_wait_is_heeded(site):
    site.grant_the_role()
    site.set_quota("pods=0")
    why = "the scheduler's pod cannot be made (exceeded quota: share, requested: pods=1"
    note(site, f"Waiting up to 30 min for the scheduler: {why}")
    assert "no scheduler came in 2 s: " in refusal(site, wait=2)


def test_a_user_who_may_not_see_why_is_told_which_right_it_takes(site):
    site.edit("role/role.yaml", "[deployments]", "[replicasets]")
    site.grant_the_role()
    site.set_quota("pods=0")
    note(site, "there is no scheduler pod, and to learn why takes the right to list deployments.apps")


def test_workers_that_fit_no_node(site):
    site.grant_the_role()
    note(site, "1 worker pod cannot be scheduled (0/1 nodes are available: 1 Insufficient cpu", cores=100)


def test_a_refusal_that_only_the_operator_meets(site):
    site.grant_the_role()
    site.set_quota("count/deployments.apps=0")
    note(site, "the Dask operator has failed (exceeded quota: share, requested: count/deployments.apps=1")


def test_an_operator_that_does_not_run(site):
    site.grant_the_role()
    with site.plane.operator_stopped():
        note(site, "the Dask operator has not taken up")


def test_a_port_forward_that_fails(site):
    """As behind a proxy that passes no WebSocket."""
    site.grant_the_role()
    (broken := site.plane.folder / "port-forward-is-broken").touch()
    try:
        assert re.search(r"the port-forward to the pod oacdist-\S+ failed: 502 Bad Gateway", refusal(site))
    finally:
        broken.unlink()
