"""A second interface that leads nowhere, or a firewall: the sweep gives its result, or says why not."""

import re

from tests.clusters.support import counts_in, until
from tests.execution.stage import CHUNKS
from tests.hosts.site import status_of

OWN_CERTIFICATE = dict.fromkeys(["tls_ca_file", "tls_cert", "tls_key"])


def test_a_login_host_named_by_its_dead_end_gets_advice_that_works(site, local_counts):
    site.network.name_hosts(by_dead_end=[site.login, *site.nodes])
    run = site.sweep()
    assert status_of(run) == 1
    advice = rf"reach tls://{site.login.dead_end}:\d+; .*set host or interface .*eth0 is {site.login.address}"
    assert re.search(advice, run.log().splitlines()[-1])
    assert site.queue() == []

    assert status_of(site.sweep(interface="eth0", **OWN_CERTIFICATE)) == 0
    assert counts_in(site.store) == local_counts


def test_workers_that_listen_on_their_dead_ends_end_the_run_with_advice(site):
    run = site.sweep({"DASK_JOBQUEUE__SLURM__INTERFACE": "eth1"}, host="login", jobs=1)
    assert status_of(run) == 1
    advice = r"no worker can run .*cannot reach the worker tls://198\.51\.100\.\d+:.*set interface"
    assert re.search(advice, run.log())
    assert site.queue() == []


def test_a_node_behind_a_firewall_is_named_and_done_without(site, local_counts):
    """The nodes' names stand for their dead ends too, which makes no difference to a worker."""
    site.network.name_hosts(by_dead_end=site.nodes)
    site.nodes[0].refuse_calls_from(site.login)
    site.stage.set("hold", range(CHUNKS))
    run = site.sweep()
    until(lambda: run.poll() is not None or site.stage.started.total() == 2)
    site.stage.set("hold", [])
    assert status_of(run) == 0
    assert counts_in(site.store) == local_counts
    assert f"Warning: the scheduler cannot reach the worker tls://{site.nodes[0].address}:" in run.log()
