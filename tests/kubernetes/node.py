"""The one stand-in: a node, with its kubelet and the cluster's DNS. python -m tests.kubernetes.node FOLDER

All pods share loopback, where each has an address of its own. So only one scheduler fits at a time, and there
is no NetworkPolicy. A Service's name resolves straight to a pod that is ready, as a headless one's does.
"""

import asyncio
import json
import os
import socket
import ssl
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

import aiohttp
from aiohttp import web

from tests.kubernetes.control_plane import SERVER
from tests.kubernetes.pod import Pod

NAME = "stand-in"
SIZE = {"cpu": "64", "memory": "256Gi", "pods": "12"}
KUBELET_PORT = 10250
HOSTS_BYTES = 2**15


class Node:
    def __init__(self, folder, session):
        self.folder, self._session = folder, session
        self._pods, self._services, self._hosts = {}, {}, {socket.gethostname(): "127.0.0.1"}
        self._addresses = (f"127.1.{number // 250}.{number % 250 + 1}" for number in count())

    async def request(self, method, path, body=None):
        """The API server's answer, or None if the object is gone or has changed hands."""
        kind = "application/strategic-merge-patch+json" if method == "PATCH" else "application/json"
        options = {"data": body and json.dumps(body), "headers": {"Content-Type": kind}}
        async with self._session.request(method, f"/api/v1/{path}", **options) as response:
            answer = await response.json()
            if not response.ok:
                print(method, path, answer["message"], flush=True)
            return answer if response.ok else None

    async def run(self):
        status = {
            "capacity": SIZE,
            "allocatable": SIZE,
            "conditions": [{"type": "Ready", "status": "True"}],
            "addresses": [{"type": "InternalIP", "address": "127.0.0.1"}],
            "daemonEndpoints": {"kubeletEndpoint": {"Port": KUBELET_PORT}},
        }
        await self.request("POST", "nodes", {"metadata": {"name": NAME}, "status": status})
        await self._serve()
        self.publish_names()
        async with asyncio.TaskGroup() as self._tasks:  # an error in any task ends the node, and so shows
            self._tasks.create_task(self._watch("pods", self._on_pod, fieldSelector=f"spec.nodeName={NAME}"))
            self._tasks.create_task(self._watch("services", self._on_service))

    def publish_names(self):
        """A name is never withdrawn: the operator stalls for minutes if one goes just as it looks it up."""
        for service in self._services.values():
            name, namespace = service["metadata"]["name"], service["metadata"]["namespace"]
            serving = (pod.address for pod in self._pods.values() if pod.serves(service))
            address = next(serving, service["spec"]["clusterIP"])  # where nothing listens
            for host in (name, f"{name}.{namespace}", f"{name}.{namespace}.svc.cluster.local"):
                self._hosts[host] = address
        lines = ["127.0.0.1 localhost", *(f"{address} {host}" for host, address in self._hosts.items())]
        # In place and at one length, since the file is mounted in pods that may be reading it.
        with os.fdopen(os.open(self.folder / "hosts", os.O_WRONLY | os.O_CREAT, 0o644), "w") as file:
            file.write("\n".join(lines).ljust(HOSTS_BYTES, "\n"))

    def service_variables(self, namespace):
        """A kubelet tells each pod of the Services beside it, in variables that are named after them."""
        variables = {}
        for service in self._services.values():
            if service["metadata"]["namespace"] == namespace:
                name = service["metadata"]["name"].upper().replace("-", "_")
                host, port = service["spec"]["clusterIP"], service["spec"]["ports"][0]["port"]
                variables |= {f"{name}_SERVICE_HOST": host, f"{name}_PORT": f"tcp://{host}:{port}"}
        return variables

    async def _watch(self, plural, handle, **query):
        query |= {"watch": "true", "resourceVersion": "0"}
        while True:
            async with self._session.get(f"/api/v1/{plural}", params=query, read_bufsize=2**22) as response:
                async for line in response.content:
                    if (event := json.loads(line))["type"] != "ERROR":
                        handle(event["object"], deleted=event["type"] == "DELETED")

    def _on_service(self, service, deleted):
        if deleted:
            self._services.pop(service["metadata"]["uid"], None)
        elif "selector" in service["spec"]:
            self._services[service["metadata"]["uid"]] = service
        self.publish_names()

    def _on_pod(self, manifest, deleted):
        metadata = manifest["metadata"]
        if (uid := metadata["uid"]) not in self._pods:
            self._pods[uid] = Pod(self, manifest, next(self._addresses))
            self._tasks.create_task(self._pods[uid].live())
        if deleted or "deletionTimestamp" in metadata:
            self._pods[uid].terminate(metadata.get("deletionGracePeriodSeconds", 0))

    async def _serve(self):
        """The two parts of a kubelet's API that the API server passes on."""
        application = web.Application()
        application.router.add_get("/containerLogs/{namespace}/{pod}/{container}", self._logs)
        application.router.add_route("*", "/portForward/{namespace}/{pod}", self._port_forward)
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(self.folder / "tls.crt", self.folder / "tls.key")
        await (runner := web.AppRunner(application)).setup()
        await web.TCPSite(runner, "127.0.0.1", KUBELET_PORT, ssl_context=tls).start()

    def _pod_named_in(self, request):
        wanted = request.match_info["namespace"], request.match_info["pod"]
        return next(pod for pod in reversed(self._pods.values()) if (pod.namespace, pod.name) == wanted)

    async def _logs(self, request):
        pod, response = self._pod_named_in(request), web.StreamResponse()
        await response.prepare(request)
        with pod.log.open("rb") as log:
            await response.write(b"".join(log.readlines()[-int(request.query.get("tailLines", 0)) :]))
            while "follow" in request.query and pod.is_running:
                await asyncio.sleep(0.2)
                await response.write(log.read())
            await response.write(log.read())
        return response

    async def _port_forward(self, request):
        """As a real kubelet does, it dials the pod's 127.0.0.1. Channel 0 has the data, and 1 any error."""
        if (self.folder / "port-forward-is-broken").exists():
            raise web.HTTPBadGateway
        port = int(request.query["port"])
        websocket = web.WebSocketResponse(protocols=["v4.channel.k8s.io"], max_msg_size=0)
        await websocket.prepare(request)
        for channel in (b"\0", b"\1"):
            await websocket.send_bytes(channel + port.to_bytes(2, "little"))
        try:
            await relay(websocket, *await asyncio.open_connection("127.0.0.1", port))
        except OSError as error:
            await websocket.send_bytes(b"\1" + str(error).encode())
        return websocket


async def relay(websocket, reader, writer):
    async def send():
        with suppress(OSError):
            while data := await reader.read(2**15):
                await websocket.send_bytes(b"\0" + data)
        await websocket.close()

    sending = asyncio.create_task(send())
    async for message in websocket:
        if message.type == aiohttp.WSMsgType.BINARY:
            writer.write(message.data[1:])
    sending.cancel()
    writer.close()


async def main(folder):
    async with aiohttp.ClientSession(
        SERVER,
        headers={"Authorization": f"Bearer {(folder / 'admin.token').read_text()}"},
        timeout=aiohttp.ClientTimeout(),
        connector=aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=folder / "tls.crt")),
    ) as session:
        await Node(folder, session).run()


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1])))
