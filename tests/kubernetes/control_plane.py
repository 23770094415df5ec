"""A real Kubernetes control plane with the Dask operator: python -m tests.kubernetes.control_plane FOLDER

It must run in a network namespace that has only loopback. It makes FOLDER/ready, and goes on until one of its
programs ends. Each program's log is in FOLDER.
"""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
from pathlib import Path

from tests.clusters.support import until
from tests.kubernetes.stock_operator import CHART, KOPF, as_the_operator, write_account

SERVER = "https://127.0.0.1:6443"
USER = "theorist"  # has no right but those that a test grants
# Those for endpoints and for the life cycle of nodes are left out, since they need a real node.
CONTROLLERS = (
    "deployment,replicaset,job,garbagecollector,namespace,serviceaccount,resourcequota,"
    "persistentvolume-binder,pvc-protection,pv-protection"
)


def write_kubeconfig(path, token, server=SERVER):
    cluster = {"server": server, "certificate-authority": str(path.absolute().with_name("tls.crt"))}
    configuration = {
        "apiVersion": "v1",
        "kind": "Config",
        "current-context": "test",
        "clusters": [{"name": "test", "cluster": cluster}],
        "users": [{"name": "test", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
    }
    path.write_text(json.dumps(configuration))


def with_cluster_names(folder, command):
    """`command`, able to resolve the names of Services, as pods are and a user's machine is not."""
    return ["bwrap", "--dev-bind", "/", "/", "--ro-bind", str(folder / "hosts"), "/etc/hosts", *command]


def start(name, command):
    with Path(f"{name}.log").open("w") as log:
        subprocess.Popen(command, stdout=log, stderr=log)


def kubectl(line, *more, **options):
    command = ["kubectl", "--kubeconfig=admin.conf", *line.split(), *map(str, more)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, **{"check": True} | options)


def make_credentials():
    """One self-signed key serves as the authority, the servers' key and the signer of tokens."""
    request = "req -x509 -newkey rsa:2048 -nodes -keyout tls.key -out tls.crt -days 2 -subj /CN=test"
    subprocess.run(["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
    admin, user = secrets.token_hex(), secrets.token_hex()
    Path("tokens.csv").write_text(f"{admin},admin,1,system:masters\n{user},{USER},2\n")
    Path("admin.token").write_text(admin)
    write_kubeconfig(Path("admin.conf"), admin)
    write_kubeconfig(Path("user.conf"), user)


def start_api_server():
    etcd = "http://127.0.0.1:2379"
    urls = [f"--listen-client-urls={etcd}", f"--advertise-client-urls={etcd}"]
    start("etcd", ["etcd", "--data-dir=etcd", *urls, "--listen-peer-urls=http://127.0.0.1:2380"])
    options = {
        "etcd-servers": etcd,
        "watch-cache": "false",  # conda-forge's etcd is too old for it
        "bind-address": "127.0.0.1",
        "advertise-address": "127.0.0.1",
        "endpoint-reconciler-type": "none",
        "service-cluster-ip-range": "127.2.0.0/16",
        "tls-cert-file": "tls.crt",
        "tls-private-key-file": "tls.key",
        "client-ca-file": "tls.crt",
        "token-auth-file": "tokens.csv",
        "authorization-mode": "RBAC",
        "service-account-issuer": SERVER,
        "service-account-key-file": "tls.key",
        "service-account-signing-key-file": "tls.key",
        "disable-admission-plugins": "TaintNodesByCondition",  # nothing here would lift the taint
        "kubelet-preferred-address-types": "InternalIP",
    }
    start("api-server", ["kube-apiserver", *(f"--{name}={value}" for name, value in options.items())])
    until(lambda: is_listening(6443) and not kubectl("get --raw /readyz", check=False).returncode)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def start_controllers():
    """After the CRDs, or quotas and the garbage collector would not know them for half a minute."""
    kubectl("apply --server-side -f", CHART / "crds")
    kubectl("wait --for=condition=Established crd --all --timeout=5m")
    options = ["--kubeconfig=admin.conf", "--secure-port=0", "--leader-elect=false"]
    start("controller-manager", ["kube-controller-manager", *options, f"--controllers={CONTROLLERS}"])
    start("scheduler", ["kube-scheduler", *options])


def start_operator():
    """With only the rights that its Helm chart gives it."""
    role = re.sub(r"(?m)^{{.*\n", "", (CHART / "templates/clusterrole.yaml").read_text())
    kubectl("apply -f -", input=re.sub(r"{{.*}}", "dask", role))
    kubectl("create serviceaccount operator")
    kubectl(
        "create clusterrolebinding dask --clusterrole=dask-role-cluster --serviceaccount=default:operator"
    )
    token = kubectl("create token operator --duration=24h").stdout.strip()
    write_account(Path("operator-account"), token, "default", Path("tls.crt"))
    start("operator", as_the_operator(KOPF, Path.cwd()))
    until(lambda: "authentication has finished" in Path("operator.log").read_text())


def main(folder):
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "this must not reach any network"
    os.chdir(folder)
    make_credentials()
    start_api_server()
    start_controllers()
    start("node", [sys.executable, "-m", "tests.kubernetes.node", folder])
    # Tests poll through this socket file, since kubectl takes too long to start.
    start("proxy", ["kubectl", "--kubeconfig=admin.conf", "proxy", "--unix-socket=api.socket"])
    until(lambda: Path("hosts").exists() and Path("api.socket").exists())
    start_operator()
    Path("ready").touch()
    sys.exit(f"The process {os.wait()[0]} has ended.")


if __name__ == "__main__":
    main(sys.argv[1])
