import os
import shutil
import subprocess

import pytest

from tests.clusters import slurm_site
from tests.clusters.conftest import local_counts  # noqa: F401
from tests.hosts.network import ENVIRONMENT, ISOLATED, PROGRAMS, network
from tests.hosts.site import NAMES, Site
from tests.programs import go_without

PACKAGES = "slurm-wlm munge iproute2 nftables vde-switch vde-wirefilter"


@pytest.fixture(scope="session")
def namespaces():
    for name in (*PROGRAMS, *slurm_site.PROGRAMS):
        if not shutil.which(name, path=ENVIRONMENT["PATH"]):
            go_without(f"needs {name}: apt-get install {PACKAGES}")
    if os.geteuid() != 0:
        go_without("needs root, to make network namespaces")
    trial = subprocess.run([*ISOLATED, "true"], env=os.environ | ENVIRONMENT, capture_output=True, text=True)
    if trial.returncode:
        go_without(f"cannot make namespaces here: {trial.stderr.strip()}")


@pytest.fixture
def site(namespaces, tmp_path):
    """A new one for each test. The logs are printed, so pytest shows them if the test fails."""
    with network(tmp_path, NAMES) as hosts:
        try:
            yield Site(hosts, tmp_path)
        finally:
            for log in sorted(tmp_path.rglob("*.log")):
                lines = log.read_text(errors="replace").splitlines()
                print(f"==> {log.name}", *lines[-40 if "oacdist" in log.name else -8 :], sep="\n")
