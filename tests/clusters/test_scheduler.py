"""Reaching a real `dask scheduler`, with and without the right certificate."""

import socket
from contextlib import ExitStack

import dask
import pytest

import oacdist
from oacdist.clusters import ClusterError, check_workers, connect, read_cluster, watch
from oacdist.clusters.tls import temporary_security
from tests.clusters.support import SWEEP, counts_in, free_ports, running, until

pytestmark = pytest.mark.slow

LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


def certificates(folder):
    temporary_security(folder)
    return {
        "tls_ca_file": folder / "cert.pem",
        "tls_cert": folder / "cert.pem",
        "tls_key": folder / "key.pem",
    }


@pytest.fixture(scope="module")
def standing(tmp_path_factory):
    """The address, scheduler file and certificates of a TLS scheduler with one worker."""
    folder = tmp_path_factory.mktemp("standing")
    ours, file, [port] = certificates(folder), folder / "scheduler.json", free_ports(1)
    flags = [f"--{key.replace('_', '-')}={path}" for key, path in ours.items()]
    flags += [*LOOPBACK, "--protocol=tls", f"--scheduler-file={file}"]
    with ExitStack() as stack:
        stack.enter_context(
            running(["dask", "scheduler", f"--port={port}", *flags], folder / "scheduler.log")
        )
        stack.enter_context(running(["dask", "worker", "--no-nanny", *flags], folder / "worker.log"))
        until(file.exists)
        yield f"127.0.0.1:{port}", file, ours


def test_the_users_certificate_is_accepted_and_the_cluster_is_left_running(standing, local_counts, tmp_path):
    address, file, ours = standing
    with oacdist.cluster(file, **ours):
        oacdist.sweep(**SWEEP, store=tmp_path / "results")
    assert counts_in(tmp_path / "results") == local_counts
    with oacdist.cluster(address, **ours) as client:
        [executed] = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        assert executed > 1


def test_certificates_may_come_from_dasks_configuration(standing):
    address, _, ours = standing
    mine = {"cert": str(ours["tls_cert"]), "key": str(ours["tls_key"])}
    with (
        dask.config.set({"distributed.comm.tls.ca-file": mine["cert"], "distributed.comm.tls.client": mine}),
        connect(read_cluster(f"tls://{address}")) as client,
    ):
        assert client.submit(abs, -3).result() == 3


def test_a_client_with_no_certificate_is_refused(standing):
    address, file, ours = standing
    with pytest.raises(ClusterError, match=r"refused the connection\. If it uses TLS"):
        oacdist.cluster(f"tcp://{address}")
    with pytest.raises(oacdist.InputError, match="needs your certificate"):
        oacdist.cluster(file)
    with pytest.raises(oacdist.InputError, match="is not encrypted"):
        oacdist.cluster(f"tcp://{address}", **ours)


def test_a_client_with_another_certificate_is_refused(standing, tmp_path):
    address, _, ours = standing
    other = certificates(tmp_path)
    for files in (other, other | {"tls_ca_file": ours["tls_ca_file"]}):
        with pytest.raises(ClusterError, match=r"refused the connection\. Check that it uses TLS"):
            oacdist.cluster(address, **files)
    with pytest.raises(oacdist.InputError, match="the key must be the certificate's"):
        oacdist.cluster(address, **ours | {"tls_key": other["tls_key"]})


def test_an_unreachable_scheduler():
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as mute:
        closed.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{port.getsockname()[1]}" for port in (closed, mute)):
            with pytest.raises(ClusterError, match=f"No Dask scheduler answered at {address}"):
                oacdist.cluster(address, timeout=0.2)


def test_a_scheduler_file_that_is_missing_or_is_not_one(tmp_path):
    with pytest.raises(ClusterError, match="No such file"):
        oacdist.cluster(tmp_path / "s.json", timeout=0.1)
    (tmp_path / "s.json").write_text("[1]")
    with pytest.raises(ClusterError, match="holds no scheduler's address"):
        oacdist.cluster(tmp_path / "s.json", timeout=0.1)


def test_workers_that_never_come_and_a_scheduler_that_goes(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(watch, "NOTICE_SECONDS", 0)
    file = tmp_path / "scheduler.json"
    with running(
        ["dask", "scheduler", "--port=0", f"--scheduler-file={file}", *LOOPBACK], tmp_path / "log"
    ) as scheduler:
        until(file.exists)
        with (
            pytest.raises(ClusterError, match=r"No worker came in 1 s: .*`dask worker`"),
            connect(read_cluster(file, wait=1)),
        ):
            pass
        assert "Waiting up to 1 s for a worker" in caplog.text
        with oacdist.cluster(file) as client:
            scheduler.kill()
            with pytest.raises(ClusterError, match="connection to the Dask scheduler is lost"):
                until(lambda: check_workers(client))
