"""Every five seconds the operator, whose Python is not ours, asks the scheduler whether it is idle."""

import json
import re
from importlib.metadata import version

import pytest

from tests.clusters.support import counts_in
from tests.kubernetes.stock_operator import DEPLOYMENT, as_the_operator

DESCRIBE = """
import importlib.metadata as metadata, importlib.util, json, sys
versions = map(metadata.version, ["dask-kubernetes", "distributed"])
print(json.dumps(["%d.%d" % sys.version_info[:2], *versions, bool(importlib.util.find_spec("oacdist"))]))
"""
ASK_OVER_HTTP = """
import httpx, json
with httpx.Client(base_url="http://{}:8787/api/v1") as api:
    print(json.dumps([api.get("check_idle").json(), api.get("get_workers").status_code]))
"""


def test_the_operator_has_the_python_of_its_dockerfile_another_dask_and_no_oacdist(site):
    described = site.run(as_the_operator(["-c", DESCRIBE], site.plane.folder)).stdout
    python, operator, distributed, has_oacdist = json.loads(described)
    assert {python} == set(re.findall(r"FROM python:(\S+)", (DEPLOYMENT / "Dockerfile").read_text()))
    assert operator == version("dask-kubernetes") and distributed != version("distributed")
    assert not has_oacdist


def test_an_adaptive_cluster_stays_busy_through_many_checks_and_grows_and_shrinks(site, local_counts):
    site.grant_the_role()
    (site.gate / "closed").touch()
    with site.sweep(adaptive=True, workers=2) as run:
        site.stays_busy(checks=2)
        site.until(lambda: len(list(site.gate.glob("held-*"))) == 2)
        [name] = [scaler["metadata"]["name"] for scaler in site.list("daskautoscalers")]
        site.kubectl(f"""patch daskautoscaler {name} --type=merge --patch '{{"spec": {{"maximum": 1}}}}'""")
        site.stays_busy(checks=3)
        site.until(lambda: len(site.list("deployments", component="worker")) == 1)
        (site.gate / "closed").unlink()
        run.ends(0)
    assert counts_in(site.folder / "results") == local_counts
    assert "LIFO" not in site.operator_log(), "the scheduler chose the worker to go, and saved its results"
    site.assert_nothing_is_left()


@pytest.mark.usefixtures("local_counts")  # which compiles the kernels, so that the pod need not
def test_a_cluster_goes_when_its_driver_is_killed_outright_and_not_before(site):
    site.grant_the_role()
    (site.gate / "closed").touch()
    with site.sweep() as run:
        site.until(lambda: any(site.gate.glob("held-*")))
        [name] = [cluster["metadata"]["name"] for cluster in site.list("daskclusters")]
        site.kubectl(f"""patch daskcluster {name} --type=merge --patch '{{"spec": {{"idleTimeout": 1}}}}'""")
        site.stays_busy(checks=2)
        [scheduler] = site.list("pods", component="scheduler")
        assert site.python(ASK_OVER_HTTP.format(scheduler["status"]["podIP"])) == [{"idle_since": 0}, 404]
        run.process.kill()
    site.until(lambda: not site.list("daskclusters"))
    (site.gate / "closed").unlink()
    site.assert_nothing_is_left()
