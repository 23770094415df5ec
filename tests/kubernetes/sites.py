"""What a test does to the control plane: as its administrator, and as a user in one namespace."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import psutil

from tests.clusters.support import DEPLOY, PATH, SWEEP_FILE, running
from tests.containers import first_process
from tests.kubernetes.control_plane import USER, with_cluster_names
from tests.kubernetes.pod import IMAGE, ROOT

PATIENCE = 300
API_PATHS = {
    "pods": "api/v1",
    "services": "api/v1",
    "serviceaccounts": "api/v1",
    "resourcequotas": "api/v1",
    "deployments": "apis/apps/v1",
    "jobs": "apis/batch/v1",
    "daskclusters": "apis/kubernetes.dask.org/v1",
    "daskworkergroups": "apis/kubernetes.dask.org/v1",
    "daskautoscalers": "apis/kubernetes.dask.org/v1",
}
PARTS_OF_A_CLUSTER = ("daskclusters", "daskworkergroups", "daskautoscalers", "deployments", "services")


def plain_environment():
    """Nothing of this machine's that could lead a client to another cluster, proxy or account."""
    kept = {name: value for name, value in os.environ.items() if name in ("LANG", "LD_LIBRARY_PATH")}
    return kept | {"PATH": PATH, "PYTHONPATH": str(ROOT), "AWS_EC2_METADATA_DISABLED": "true"}


class ControlPlane:
    """The running control plane, seen from outside its network namespace."""

    def __init__(self, folder, process):
        self.folder, self._process = folder, process
        self.until((folder / "ready").exists)
        self._first = first_process(process.pid)
        self.api = httpx.Client(
            transport=httpx.HTTPTransport(uds=str(folder / "api.socket")), timeout=PATIENCE
        )

    def inside(self, command):
        return ["nsenter", f"--net=/proc/{self._first.pid}/ns/net", *map(str, command)]

    def environment(self, user):
        kernels = str(self.folder / "kernels")
        own = {"KUBECONFIG": str(self.folder / f"{user}.conf"), "HOME": str(self.folder)}
        return plain_environment() | own | {"NUMBA_CACHE_DIR": kernels, "OACDIST_PRECOMPILED": kernels}

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert self._process.poll() is None, f"the control plane has ended; see the logs in {self.folder}"
            assert time.monotonic() < deadline, (
                f"the condition never came true; see the logs in {self.folder}"
            )
            time.sleep(0.4)
        return value

    @contextmanager
    def operator_stopped(self):
        family = self._first.children(recursive=True)
        [operator] = [one for one in family if _command_of(one)[1:3] == ["-m", "kopf"]]
        operator.suspend()
        try:
            yield
        finally:
            operator.resume()


def _command_of(process):
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


def assignments(env):
    return [f"{name}={value}" for name, value in env.items()]


@contextmanager
def control_plane(folder):
    """One signal ends all of it, since it has its own namespace of processes too."""
    namespaces = ["--dev-bind", "/", "/", "--unshare-net", "--unshare-pid", "--proc", "/proc"]
    program = [sys.executable, "-m", "tests.kubernetes.control_plane", folder]
    env = assignments(plain_environment() | {"HOME": folder})
    command = ["env", "-i", *env, "bwrap", *namespaces, "--die-with-parent", *program]
    with running(command, folder / "control-plane.log") as process:
        plane = ControlPlane(folder, process)
        with plane.api:
            yield plane


class Site:
    """A namespace at the restricted Pod Security level, and a folder with a sweep and a copy of deploy/."""

    def __init__(self, plane, namespace, folder):
        self.plane, self.namespace, self.folder, self.until = plane, namespace, folder, plane.until
        self.gate = plane.folder / "gates" / namespace
        self.volume = plane.folder / "claims" / namespace / "oacdist-store"
        self.manifests = shutil.copytree(DEPLOY / "kubernetes", folder / "deploy/kubernetes")
        self.gate.mkdir(parents=True)
        self.gate.chmod(0o777)
        self.edit("parts/site/kustomization.yaml", "namespace: oacdist", f"namespace: {namespace}")
        for path in (folder / "sweep.toml", self.manifests / "parts/job/sweep.toml"):
            path.write_text(SWEEP_FILE)
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        self.create(
            {"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": namespace, "labels": labels}}
        )
        self.until(lambda: self.list("serviceaccounts"))

    def edit(self, manifest, old, new):
        text = (self.manifests / manifest).read_text()
        assert old in text
        (self.manifests / manifest).write_text(text.replace(old, new))

    def run(self, command, *, user="admin", env=None, check=True, **options):
        """A command on a machine that reaches the API server, and is not itself in the cluster."""
        env = self.plane.environment(user) | (env or {})
        options |= {"cwd": self.folder, "capture_output": True, "text": True, "timeout": PATIENCE}
        done = subprocess.run(self.plane.inside(command), env=env, **options)
        assert not (check and done.returncode), done.stdout + done.stderr
        return done

    def python(self, program, *, user="user", in_a_pod=False, env=None):
        """What a program prints, as JSON."""
        command = [sys.executable, "-c", program]
        if in_a_pod:
            command = with_cluster_names(self.plane.folder, command)
            env = {"KUBERNETES_SERVICE_HOST": "127.0.0.1"}
        return json.loads(self.run(command, user=user, env=env).stdout)

    def kubectl(self, line, **options):
        return self.run(["kubectl", "--namespace", self.namespace, *shlex.split(line)], **options)

    def create(self, *manifests):
        self.kubectl(
            "create -f -", input=json.dumps({"apiVersion": "v1", "kind": "List", "items": manifests})
        )

    def list(self, plural, **labels):
        selector = ",".join(f"dask.org/{name}={value}" for name, value in labels.items())
        url = f"http://localhost/{API_PATHS[plural]}/namespaces/{self.namespace}/{plural}"
        return self.plane.api.get(url, params={"labelSelector": selector}).raise_for_status().json()["items"]

    def grant_the_role(self):
        self.kubectl("apply -k deploy/kubernetes/role")
        self.kubectl(f"create rolebinding {USER} --role=oacdist-user --user={USER}")
        self.until(lambda: not self.kubectl("auth can-i list pods", user="user", check=False).returncode)

    def set_quota(self, hard):
        self.kubectl(f"create quota share --hard={hard}")
        self.until(lambda: self.list("resourcequotas")[0].get("status", {}).get("used"))

    def write_profile(self, **keys):
        """By default, of a cluster for one run, with one small worker."""
        own = {} if "name" in keys else {"image": f"{IMAGE}:1.3.0", "cores": 1}
        keys = {"kind": "kubernetes", "namespace": self.namespace} | own | keys
        table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        (self.folder / "pods.toml").write_text(f"[cluster]\n{table}")

    @contextmanager
    def sweep(self, *flags, user="user", env=None, **keys):
        """`oacdist run` in the background, on the cluster that the keys describe."""
        self.write_profile(**keys)
        env, log = self.plane.environment(user) | (env or {}), self.folder / "run.log"
        command = self.plane.inside(["oacdist", "run", "sweep.toml", "--cluster", "pods.toml", *flags])
        with running(["env", "-i", *assignments(env), *command], log, cwd=self.folder) as process:

            def says(text):
                self.until(lambda: text in log.read_text() or process.poll() is not None)
                assert text in log.read_text(), log.read_text()

            def ends(status):
                assert process.wait(PATIENCE) == status, log.read_text()
                assert "Traceback" not in log.read_text(), log.read_text()
                return " ".join(log.read_text().split())

            yield SimpleNamespace(process=process, says=says, ends=ends)

    def outcome_of_the_job(self):
        def outcome():
            kinds = {condition["type"] for condition in self.list("jobs")[0]["status"].get("conditions", [])}
            return kinds & {"Complete", "Failed"}

        return self.until(outcome).pop()

    def operator_log(self):
        lines = (self.plane.folder / "operator.log").read_text().splitlines()
        return "\n".join(line for line in lines if f"[{self.namespace}/" in line)

    def stays_busy(self, checks):
        """Wait at the closed gate while the operator makes so many idle checks. Each must get its answer."""

        def schedulers():
            pods = self.list("pods", component="scheduler")
            return [one for pod in pods for one in pod["status"].get("containerStatuses", [])]

        def log_from(start):
            endings = [scheduler["lastState"] for scheduler in schedulers()]
            assert endings == [{}], f"the scheduler has died or gone: {endings}"
            return self.operator_log()[start:]

        self.until(schedulers)
        self.until(lambda: log_from(0) and any(self.gate.glob("held-*")))
        start = len(log_from(0))
        self.until(lambda: log_from(start).count("Timer 'daskcluster_autoshutdown' succeeded") >= checks)
        assert "skipping autoshutdown check" not in log_from(start)

    def what_is_left(self):
        pods = [pod for pod in self.list("pods") if pod["status"]["phase"] not in ("Succeeded", "Failed")]
        others = [one for plural in PARTS_OF_A_CLUSTER for one in self.list(plural)]
        return [one["metadata"]["name"] for one in pods + others]

    def assert_nothing_is_left(self):
        self.until(lambda: not self.what_is_left())

    def clear(self):
        """The next test's scheduler needs the port that one here may hold."""
        (self.gate / "closed").unlink(missing_ok=True)
        if self.what_is_left():
            self.kubectl("delete jobs,daskclusters,daskworkergroups,daskautoscalers --all")
            self.assert_nothing_is_left()
