"""A sweep gives the local integers over a network that is slow, or fails in mid-run."""

import sys

from tests.clusters.support import counts_in, until
from tests.execution.stage import CHUNKS
from tests.hosts.site import status_of

HELD = range(CHUNKS // 2, CHUNKS)
ROUND_TRIP = """
import socket, sys, time
start = time.perf_counter()
socket.create_connection((sys.argv[1], 6818), 60).close()
print(time.perf_counter() - start)
"""


def held_on_both_nodes(site, **settings):
    """A run in which each of the two workers is in the middle of a chunk."""
    site.stage.set("hold", HELD)
    run = site.sweep(**settings)
    until(lambda: run.poll() is not None or held(site) == 2)
    assert site.queue() == ["node1 RUNNING", "node2 RUNNING"]
    return run


def held(site):
    return sum(site.stage.started[chunk] for chunk in HELD)


def counted_again(site):
    """How many more chunks were begun than the four staged jobs have."""
    return site.stage.started.total() - 4 * CHUNKS


def assert_right(site, run, local_counts):
    assert status_of(run) == 0
    assert counts_in(site.store) == local_counts
    assert "Traceback" not in run.log()


def test_with_50_ms_of_delay_and_the_sites_certificates(site, local_counts):
    for node in site.nodes:
        node.delay_link(50)
        assert float(site.login.run(sys.executable, "-c", ROUND_TRIP, node.address)) >= 0.1
    run = held_on_both_nodes(site)
    logs = "".join(log.read_text() for log in site.folder.glob(".oacdist-*/*.log"))
    assert all(f"tls://{host.address}:" in logs for host in [site.login, *site.nodes])
    site.stage.set("hold", [])
    assert_right(site, run, local_counts)
    assert (counted_again(site), site.queue()) == (0, [])
    assert "Warning" not in run.log()


def test_through_the_loss_of_a_node(site, local_counts):
    run = held_on_both_nodes(site)
    site.nodes[0].lose_power()
    site.stage.set("hold", [])
    assert_right(site, run, local_counts)
    assert counted_again(site) > 0
    assert set(site.queue()) <= {"node1 COMPLETING"}  # until SLURM gives the node up
    assert "may still be in the queue" not in run.log()


def test_through_a_short_cut_of_a_nodes_link(site, local_counts):
    run = held_on_both_nodes(site)
    site.nodes[0].cut_link()
    site.stage.set("hold", [])
    until(lambda: held(site) > 10)
    site.nodes[0].mend_link()
    assert_right(site, run, local_counts)
    until(lambda: not site.queue())


def test_through_a_cut_so_long_that_every_worker_is_lost(site, local_counts):
    run = held_on_both_nodes(site)
    jobs, said = site.queue("%i"), len(run.log())
    site.login.cut_link()
    site.stage.set("hold", [])
    until(lambda: "for a worker" in run.log()[said:])
    site.login.mend_link()
    until(lambda: run.poll() is not None or set(site.queue("%i")) - set(jobs))
    assert_right(site, run, local_counts)
    assert counted_again(site) > 0
    assert site.queue() == []
