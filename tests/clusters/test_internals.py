"""Each private part of a library that oacdist leans on is still there, and still does what we rely on."""

import inspect
import re
import subprocess
import sys
import threading
from pathlib import Path

import distributed
import pytest
from distributed.comm import inproc
from distributed.utils import LoopRunner

import oacdist.clusters
from oacdist.clusters import distributed_internals

IMPORT_IN_A_THREAD = """
import importlib, signal, sys
from concurrent.futures import ThreadPoolExecutor
before = signal.signal, signal.getsignal(signal.SIGINT)
ThreadPoolExecutor().submit(importlib.import_module, "oacdist.clusters.jobqueue_internals").result()
assert (signal.signal, signal.getsignal(signal.SIGINT)) == before
importlib.reload(sys.modules["dask_jobqueue.runner"])
assert signal.getsignal(signal.SIGINT) != before[1], "dask-jobqueue no longer needs the workaround"
"""


@pytest.mark.parametrize(
    ("ours", "method", "caller"),
    [
        (distributed_internals.Scheduler, "start_http_server", distributed.Scheduler),
        (distributed_internals.Scheduler, "handle_worker", distributed.Scheduler),
        (distributed_internals.Scheduler, "update_graph", distributed.Scheduler),
        (distributed_internals.LocalScheduler, "check_worker_ttl", distributed.Scheduler),
        (distributed_internals.Worker, "start_http_server", distributed.Worker),
        (distributed_internals.ClusterWithCleanup, "_close", distributed.deploy.Cluster),
        (distributed_internals.ClusterWithCleanup, "_correct_state", distributed.SpecCluster),
    ],
)
def test_what_we_override_is_still_called(ours, method, caller):
    theirs = getattr(caller, method)
    assert inspect.iscoroutinefunction(vars(ours)[method]) == inspect.iscoroutinefunction(theirs)
    assert re.search(rf"self\.{method}\b", inspect.getsource(caller))


def test_a_cluster_closes_after_ctrl_c_has_cancelled_a_wait_for_it():
    options = {"protocol": "inproc", "dashboard": False}
    cluster = distributed_internals.ClusterWithCleanup(
        scheduler={"cls": distributed_internals.Scheduler, "options": options}, shutdown_on_close=False
    )

    async def interrupt():
        cluster._correct_state().cancel()

    cluster.sync(interrupt)
    cluster.close()
    assert cluster.status.name == "closed"


def test_our_own_cluster_keeps_no_record_of_each_task():
    with oacdist.clusters.connect() as client:
        client.submit(int).result()
        scheduler = client.cluster.scheduler
        streams = [client.scheduler_comm, *scheduler.stream_comms.values(), scheduler.client_comms[client.id]]
        assert [span.metadata for span in scheduler.extensions["spans"].spans.values()] == [None]
        assert [len(stream.recent_message_log) for stream in streams] == [0, 0, 0]
        assert all(stream.batch_count for stream in streams)
    assert "self.recent_message_log.append" in inspect.getsource(distributed.batched.BatchedSend)


def test_in_process_addresses_take_the_host_that_we_set(monkeypatch):
    monkeypatch.setattr(inproc, "global_manager", inproc.Manager())
    monkeypatch.setattr(inproc, "get_ip", lambda: "looked-up")
    distributed_internals.keep_inproc_on_loopback()
    assert inproc.new_address().startswith("inproc://127.0.0.1/")


def test_a_lost_thread_of_a_loop_or_of_the_pool_is_noticed(monkeypatch):
    runner, lost = LoopRunner(), threading.Thread()
    LoopRunner().run_sync(distributed.utils.offload, int)
    runner.start()
    try:
        assert distributed.utils._offload_executor._threads and not distributed_internals.has_lost_threads()
        for owner, name, value in (
            (runner._loop_thread, "_thread", lost),
            (distributed.utils._offload_executor, "_threads", {lost}),
        ):
            with monkeypatch.context() as patch:
                patch.setattr(owner, name, value)
                assert distributed_internals.has_lost_threads()
    finally:
        runner.stop()


def test_dask_jobqueue_imports_in_any_thread_and_leaves_ctrl_c_alone():
    done = subprocess.run([sys.executable, "-c", IMPORT_IN_A_THREAD], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_no_other_module_reaches_into_a_library():
    reaching = re.compile(r"(?<!self)\._[a-z]|import _|unittest")
    modules = Path(oacdist.clusters.__file__).parent.glob("*.py")
    found = {module.stem for module in modules if reaching.search(module.read_text())}
    assert found == {"distributed_internals", "kubernetes_internals"}
