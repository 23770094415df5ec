"""The Dask operator as its Helm chart runs it, in an environment that shares nothing with ours."""

import sys
from importlib.resources import files
from pathlib import Path

from tests.containers import contained, read_only

DEPLOYMENT = files("dask_kubernetes") / "operator/deployment"
CHART = DEPLOYMENT / "helm/dask-kubernetes-operator"
PREFIX = Path(sys.prefix) / "operator"  # `make test-kubernetes` installs it
PYTHON = PREFIX / "bin/python"
KOPF = ["-m", "kopf", "run", "-m", "dask_kubernetes.operator.controller", "--all-namespaces"]
ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount"
API_VARIABLES = {"KUBERNETES_SERVICE_HOST": "127.0.0.1", "KUBERNETES_SERVICE_PORT": "6443"}


def write_account(folder, token, namespace, authority):
    """The files that a kubelet gives a pod for its service account."""
    folder.mkdir()
    for name, text in {"token": token, "namespace": namespace, "ca.crt": authority.read_text()}.items():
        (folder / name).write_text(text)
    return folder


def as_the_operator(arguments, folder):
    """Its Python with these arguments, as its user, with no files or variables but its own."""
    mounts = ["--dir", "/tmp", *read_only("/usr", "/bin", "/lib", "/lib64", "/etc", PREFIX)]
    mounts += ["--ro-bind", folder / "hosts", "/etc/hosts"]
    mounts += read_only(ACCOUNT, source=folder / "operator-account")
    env = API_VARIABLES | {"PATH": PYTHON.parent, "HOME": "/home/dask"}
    return contained([PYTHON, *arguments], env=env, user=(1000, 1000), mounts=mounts)
