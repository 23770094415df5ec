import gc
import os
import secrets
import shlex
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace

import dask
import pytest

from oacdist.cli import main
from oacdist.simulation.parts import DEFINED, is_built_in

collect_ignore = ["store/warm_up.py"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests go to one process, or each process would compile the same kernels at the same time."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))


def pytest_collection_finish():
    """What is loaded by now stays, so the garbage collector need not go through it again and again."""
    gc.freeze()


@pytest.fixture
def folder(tmp_path):
    return str(tmp_path / "results")


@pytest.fixture(scope="session")
def s3_port():
    script = Path(__file__).parent / "store/s3_server.py"
    environment = os.environ | {"AWS_EC2_METADATA_DISABLED": "true"}
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, env=environment) as server:
        try:
            yield int(server.stdout.readline())
        finally:
            server.kill()


@pytest.fixture
def bucket(s3_port, monkeypatch):
    """The address of a store in a new bucket on loopback, with settings that can reach nothing else."""
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{s3_port}")
    monkeypatch.setenv("AWS_REGION", "us-east-1")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "dummy-key-id")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "dummy-secret")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    name = f"bucket-{secrets.token_hex(4)}"
    connection = HTTPConnection("127.0.0.1", s3_port)
    connection.request("PUT", f"/{name}", headers={"Authorization": "AWS dummy-key-id:unsigned"})
    assert connection.getresponse().status == 200
    connection.close()
    return f"s3://{name}/group/results"


@pytest.fixture(params=["folder", "bucket"])
def location(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(autouse=True)
def dask_is_left_usable():
    """A scheduler left named in Dask's configuration would break the user's next `compute`."""
    yield
    assert dask.config.get("scheduler", None) is None


@pytest.fixture(autouse=True)
def classes_are_forgotten():
    """A channel or a scheme that one test defines is not known by its name in the next."""
    before = {name: dict(kinds) for name, kinds in DEFINED.items()}
    yield
    for name, kinds in DEFINED.items():
        DEFINED[name] = before.get(name, {}) | {
            place: one for place, one in kinds.items() if is_built_in(one)
        }


@pytest.fixture
def oacdist(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        status = main(shlex.split(line))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return command
