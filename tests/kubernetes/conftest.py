import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.clusters.support import SWEEP_FILE, counts_in
from tests.kubernetes.sites import Site, control_plane, plain_environment
from tests.kubernetes.stock_operator import PYTHON
from tests.programs import go_without, require

PROGRAMS = ("etcd", "kube-apiserver", "kube-controller-manager", "kube-scheduler", "kubectl", "bwrap")


@pytest.fixture(scope="session")
def kernels(pytestconfig):
    """The folder of compiled kernels that all pods read, as they would those of the image."""
    require(*PROGRAMS, "openssl", "nsenter", "setpriv")
    if not PYTHON.exists():
        go_without("needs the operator's own environment, which `make test-kubernetes` installs")
    if os.geteuid():
        go_without("needs root, to make namespaces")
    folder = pytestconfig.cache.mkdir("kernels")
    folder.chmod(0o755)
    return folder


@pytest.fixture(scope="session")
def local_counts(kernels, tmp_path_factory):
    """The sweep's counts on this machine, which every cluster must match. This run compiles the kernels."""
    folder = tmp_path_factory.mktemp("local")
    (folder / "sweep.toml").write_text(SWEEP_FILE)
    env = plain_environment() | {"NUMBA_CACHE_DIR": kernels, "OACDIST_PRECOMPILED": kernels}
    subprocess.run([sys.executable, "-m", "oacdist", "run", "sweep.toml"], cwd=folder, env=env, check=True)
    return counts_in(folder / "results")


@pytest.fixture(scope="session")
def plane(kernels, request):
    """Its folder has a short path, for a socket's sake, and is kept if a test fails."""
    folder = Path(tempfile.mkdtemp(prefix="oacdist-kubernetes-"))
    (folder / "kernels").symlink_to(kernels)
    with control_plane(folder) as running:
        yield running
    if not request.session.testsfailed:
        shutil.rmtree(folder)


@pytest.fixture
def site(plane, tmp_path):
    site = Site(plane, f"test-{secrets.token_hex(3)}", tmp_path)
    yield site
    site.clear()


@pytest.fixture
def volume(site):
    spec = {
        "capacity": {"storage": "20Gi"},
        "accessModes": ["ReadWriteMany"],
        "hostPath": {"path": "/unused"},
    }
    metadata = {"name": site.namespace}
    site.create({"apiVersion": "v1", "kind": "PersistentVolume", "metadata": metadata, "spec": spec})
    site.kubectl("apply -k deploy/kubernetes/claim")
    return site.volume / "results"
