"""The image of deploy/Dockerfile, built by buildah with no registry of images at hand."""

import json
import os
import re
import shutil
import ssl
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.clusters.support import DEPLOY
from tests.containers import contained
from tests.programs import go_without, require

DOCKERFILE = DEPLOY / "Dockerfile"
BASE_PACKAGES = "python3,python3-venv,python-is-python3,ca-certificates"


@dataclass(frozen=True)
class Image:
    root: Path
    env: dict
    user: list
    size: int  # in bytes, unpacked

    def run(self, command, folder, **env):
        """As the image's own user, on a read-only root, with no network, and with `folder` as /tmp."""
        folder.chmod(0o777)
        mounts = ["--ro-bind", self.root, "/", "--bind", folder, "/tmp"]
        options = {"env": self.env | env, "user": self.user, "mounts": mounts}
        words = contained(command, **options, options=["--unshare-net", "--die-with-parent"])
        return subprocess.run(words, capture_output=True, text=True)


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.fixture(scope="session")
def base(pytestconfig):
    """The root of a Debian with Python, to stand in for the base image. It is kept for the next run."""
    require("buildah", "debootstrap", "bwrap")
    if os.geteuid():
        go_without("needs root, to build the image")
    root = pytestconfig.cache.mkdir("image") / "base"
    if not (settings := root / "etc/pip.conf").exists():
        shutil.rmtree(root, ignore_errors=True)
        run("debootstrap", "--variant=minbase", f"--include={BASE_PACKAGES}", "bookworm", root)
        shutil.rmtree(root / "var/cache/apt/archives")
        # pip must trust whatever this machine trusts, such as a proxy.
        shutil.copy(ssl.get_default_verify_paths().cafile, root / "etc/pip-certificates.pem")
        settings.write_text("[global]\ncert = /etc/pip-certificates.pem\n")
    return root


@pytest.fixture(scope="session")
def image(base, tmp_path_factory):
    storage = tmp_path_factory.mktemp("storage")

    def buildah(*arguments):
        places = [f"--root={storage}/images", f"--runroot={storage}/run"]
        return run("buildah", "--storage-driver=vfs", *places, *arguments)

    [version] = re.findall(r"^ARG PYTHON_VERSION=(.*)$", DOCKERFILE.read_text(), re.MULTILINE)
    container = buildah("from", "scratch")
    buildah("add", container, base, "/")
    buildah("config", "--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", container)
    buildah("commit", "--rm", container, f"docker.io/library/python:{version}-slim-bookworm")

    files = [f"--file={DOCKERFILE}", f"--ignorefile={DOCKERFILE}.dockerignore"]
    log = buildah("build", "--isolation=chroot", "--pull=never", *files, "--tag=oacdist", DEPLOY.parent)
    (storage.parent / "build.log").write_text(log)
    root = Path(buildah("mount", buildah("from", "--pull=never", "oacdist")))
    config = json.loads(buildah("inspect", "--type=image", "oacdist"))["OCIv1"]["config"]
    env = dict(entry.split("=", 1) for entry in config["Env"])
    yield Image(
        root, env, config["User"].split(":"), int(run("du", "--bytes", "--summarize", root).split()[0])
    )
    shutil.rmtree(storage)
