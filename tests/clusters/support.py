"""What the cluster tests share: one small sweep, waiting on conditions, and real processes."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

import oacdist

DEPLOY = Path(__file__).parents[2] / "deploy"
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
PATIENCE = 120

SWEEP = {"r": ["1/2", "golden"], "n": list(range(4, 14)), "methods": ["exact", "soft"]}
SWEEP_FILE = "".join(f"{key} = {value}\n" for key, value in SWEEP.items())


def counts_in(location):
    """The exact integers of each of the sweep's cells."""
    store = oacdist.Store(location)
    cells = {(r, n): store.hds(r, n) for r in SWEEP["r"] for n in SWEEP["n"]}
    return {cell: (hds.pairs.values.tolist(), hds.active.values.tolist()) for cell, hds in cells.items()}


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return value


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in sockets]
    for listener in sockets:
        listener.close()
    return ports


def listening_hosts(pid):
    """The addresses on which a process and its descendants listen."""
    parent = psutil.Process(pid)
    family = [parent, *parent.children(recursive=True)]
    sockets = [entry for process in family for entry in _connections(process)]
    return {entry.laddr.ip for entry in sockets if entry.status == psutil.CONN_LISTEN}


def _connections(process):
    try:
        return process.net_connections()
    except psutil.NoSuchProcess:
        return []


@contextmanager
def running(command, log, env=None, **options):
    """A process that is killed, with its descendants, when the block ends."""
    env = os.environ | {"PATH": PATH} | (env or {})
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdout=output, stderr=output, env=env, **options) as process,
    ):
        try:
            yield process
        finally:
            if process.poll() is None:
                children = psutil.Process(process.pid).children(recursive=True)
                process.kill()
                for child in children:
                    try:
                        child.kill()
                    except psutil.NoSuchProcess:
                        continue
