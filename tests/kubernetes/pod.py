"""One pod of the stand-in node: its container, its volumes, and the status that a kubelet would report.

There are no limits on CPU or memory, and nothing is pulled. The image of oacdist is this machine's own
programs, this Python and the package in this clone, read-only.
"""

import asyncio
import base64
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import aiohttp
import psutil

from tests.containers import contained, first_process, read_only
from tests.kubernetes.stock_operator import API_VARIABLES

ROOT = Path(__file__).parents[2]
GATE = Path(__file__).with_name("gate.py")
IMAGE = "my-group/oacdist"  # with any tag
IMAGE_WITHOUT_DASK = "debian"
RETRY_SECONDS = 3


class CannotStartError(Exception):
    """Its arguments are the reason and the message."""


class Pod:
    def __init__(self, node, manifest, address):
        self._node, self._metadata, self._spec = node, manifest["metadata"], manifest["spec"]
        [self._container] = self._spec["containers"]
        self.namespace, self.name = self._metadata["namespace"], self._metadata["name"]
        self.address = address
        self._folder = node.folder / "pods" / self.namespace / self.name
        self._folder.mkdir(parents=True)
        self.log = self._folder / "log"
        self.log.touch()
        self._process, self._is_ready, self._restarts, self._last_state = None, False, 0, {}
        self._terminating = asyncio.Event()

    @property
    def is_running(self):
        return self._process is not None and self._process.returncode is None

    def serves(self, service):
        return (
            self._is_ready
            and service["metadata"]["namespace"] == self.namespace
            and service["spec"]["selector"].items() <= self._metadata["labels"].items()
            and all(self._port(entry["targetPort"]) == entry["port"] for entry in service["spec"]["ports"])
        )

    def terminate(self, grace):
        if not self._terminating.is_set():
            self._terminating.set()
            self._signal(signal.SIGTERM)
            asyncio.get_running_loop().call_later(max(grace, 2), self._signal, signal.SIGKILL)

    async def live(self):
        """From its binding to this node until it is deleted."""
        await self._report("Pending", {"waiting": {"reason": "ContainerCreating"}})
        while not self._terminating.is_set() and not await self._try_once():
            with suppress(TimeoutError):
                await asyncio.wait_for(self._terminating.wait(), RETRY_SECONDS)
            self._restarts += self._process is not None
        await self._terminating.wait()
        if self._process is None:
            await self._report(
                "Failed", {"terminated": {"exitCode": 137, "reason": "ContainerStatusUnknown"}}
            )
        options = {"gracePeriodSeconds": 0, "preconditions": {"uid": self._metadata["uid"]}}
        await self._request("DELETE", f"pods/{self.name}", options)

    async def _try_once(self):
        """Whether the pod has ended for good."""
        try:
            command = await self._command()
        except CannotStartError as error:
            await self._report("Pending", {"waiting": {"reason": error.args[0], "message": error.args[1]}})
            return False
        if self._terminating.is_set():
            return True
        with self.log.open("a") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self._process = await asyncio.create_subprocess_exec(*command, **streams)
        await self._report("Running", {"running": {}})
        while self.is_running and not await self._passes_probe():
            await asyncio.sleep(0.3)
        await self._report("Running", {"running": {}}, ready=self.is_running)
        code = await self._process.wait()
        ended = {"terminated": {"exitCode": code, "reason": "Error" if code else "Completed"}}
        if self._terminating.is_set() or self._spec["restartPolicy"] == "Never":
            await self._report("Failed" if code else "Succeeded", ended)
            return True
        self._last_state = ended
        await self._report("Running", {"waiting": {"reason": "CrashLoopBackOff"}})
        return False

    async def _passes_probe(self):
        if not (probe := self._container.get("readinessProbe", {}).get("httpGet")):
            return True
        url = f"http://{self.address}:{self._port(probe['port'])}{probe['path']}"
        with suppress(OSError, aiohttp.ClientError):
            async with aiohttp.request("GET", url) as response:
                return response.ok
        return False

    async def _report(self, phase, state, ready=False):
        self._is_ready = ready
        self._node.publish_names()
        container = {key: self._container[key] for key in ("name", "image")} | {
            "imageID": "",
            "ready": ready,
            "restartCount": self._restarts,
            "state": state,
            "lastState": self._last_state,
        }
        status = {
            "phase": phase,
            "podIP": self.address,
            "conditions": [{"type": kind, "status": str(ready)} for kind in ("Ready", "ContainersReady")],
            "containerStatuses": [container],
        }
        await self._request("PATCH", f"pods/{self.name}/status", {"status": status})

    async def _command(self):
        env = self._environment_of_image() | API_VARIABLES | self._node.service_variables(self.namespace)
        for source in self._container.get("envFrom", []):
            if not (secret := await self._request("GET", f"secrets/{(name := source['secretRef']['name'])}")):
                raise CannotStartError("CreateContainerConfigError", f'secret "{name}" not found')
            env |= {key: base64.b64decode(value).decode() for key, value in secret["data"].items()}
        fields = {"status.podIP": self.address}
        for entry in self._container.get("env", []):
            field = entry.get("valueFrom", {}).get("fieldRef", {}).get("fieldPath")
            env[entry["name"]] = fields[field] if field else entry["value"]
        words = [re.sub(r"\$\((\w+)\)", lambda name: env[name[1]], word) for word in self._container["args"]]
        mounts = []
        for mount in self._container["volumeMounts"]:
            option = "--ro-bind" if mount.get("readOnly") else "--bind"
            mounts += [option, await self._volume(mount["name"]), mount["mountPath"]]
        user = [self._spec["securityContext"][key] for key in ("runAsUser", "runAsGroup")]
        # The volumes go first, since this clone may lie under /tmp.
        return contained(words, env=env, user=user, mounts=mounts + self._mounts_of_image())

    def _environment_of_image(self):
        if (image := self._container["image"]) == IMAGE_WITHOUT_DASK:
            return {"PATH": "/nowhere"}
        if image.partition(":")[0] != IMAGE:
            raise CannotStartError("ErrImagePull", f'failed to resolve reference "{image}": not found')
        return {
            "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin",
            "HOME": "/tmp",
            "NUMBA_CACHE_DIR": "/tmp/numba",
            "OACDIST_PRECOMPILED": "/kernels",
            "PYTHONUNBUFFERED": "1",
            "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([str(GATE)]),
        }

    def _mounts_of_image(self):
        system = ["/usr", "/bin", "/lib", "/lib64", "/etc"]
        mounts = read_only(*system, sys.base_prefix, sys.prefix, ROOT / "oacdist", GATE)
        mounts += ["--ro-bind", self._node.folder / "hosts", "/etc/hosts"]
        mounts += ["--ro-bind", self._node.folder / "kernels", "/kernels"]
        return [*mounts, "--bind", self._node.folder / "gates" / self.namespace, "/gate"]

    async def _volume(self, name):
        volume = next(volume for volume in self._spec["volumes"] if volume["name"] == name)
        folder = self._folder / name
        if claim := volume.get("persistentVolumeClaim"):
            folder = self._node.folder / "claims" / self.namespace / claim["claimName"]
        folder.mkdir(parents=True, exist_ok=True)
        if "emptyDir" in volume:
            folder.chmod(0o777)
        elif "configMap" in volume:
            config_map = await self._request("GET", f"configmaps/{volume['configMap']['name']}")
            (folder / "..data").mkdir(exist_ok=True)
            for key, text in config_map["data"].items():  # a kubelet's files are links, too
                (folder / "..data" / key).write_text(text)
                (folder / key).unlink(missing_ok=True)
                (folder / key).symlink_to(f"..data/{key}")
        elif group := self._spec["securityContext"].get("fsGroup"):
            os.chown(folder, 0, group)
            folder.chmod(0o2775)
        return folder

    def _port(self, port):
        named = {entry["name"]: entry["containerPort"] for entry in self._container.get("ports", [])}
        return named.get(port, port)

    def _signal(self, number):
        if self.is_running and (process := first_process(self._process.pid)):
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    async def _request(self, method, path, body=None):
        return await self._node.request(method, f"namespaces/{self.namespace}/{path}", body)
