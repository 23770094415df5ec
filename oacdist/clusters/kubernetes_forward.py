"""A port-forward from this machine's loopback to a DaskCluster's scheduler, through the API server.

The one in kr8s tries again for ever when it is refused, and never says why.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from oacdist.clusters.kubernetes_api import PODS, REQUEST_SECONDS, Namespace, api_error, one_line
from oacdist.clusters.kubernetes_internals import new_session
from oacdist.clusters.kubernetes_obstacles import ready_scheduler
from oacdist.clusters.kubernetes_spec import PORTS
from oacdist.clusters.watch import ClusterError

# The first byte of each message names its channel. The first message on each channel repeats the port.
_DATA, _ERRORS = b"\0", b"\1"
_PIECE_BYTES = 2**16


class PortForward:
    """`fault` says why a connection last ended, if the other end ended it."""

    def __init__(self, namespace: str, cluster: str) -> None:
        self._namespace, self._cluster = namespace, cluster
        self._connections: set[asyncio.Task[None]] = set()
        self.fault = ""

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[str]:
        """Gives the address at which the scheduler can be reached."""
        server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        try:
            yield f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        finally:
            server.close()
            for connection in self._connections:
                connection.cancel()
            await asyncio.gather(*self._connections, return_exceptions=True)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection = asyncio.create_task(self._serve(reader, writer))
        self._connections.add(connection)
        connection.add_done_callback(self._connections.discard)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            async with self._websocket() as websocket:
                await _relay(websocket, reader, writer)
        except Exception as error:  # those of kr8s's WebSocket library, too
            while isinstance(error, ExceptionGroup):
                error = error.exceptions[0]
            self.fault = str(error if isinstance(error, ClusterError) else api_error(error))
        finally:
            writer.close()

    @asynccontextmanager
    async def _websocket(self) -> AsyncIterator[Any]:
        """Each connection signs in anew, since a run may outlast its credentials, and the scheduler's pod."""
        async with new_session(REQUEST_SECONDS) as api:
            pods = await Namespace(api, self._namespace).of_cluster(PODS, self._cluster)
            if not (pod := ready_scheduler(pods)):
                raise ClusterError("the scheduler's pod is no longer ready")
            async with api.open_websocket(
                namespace=self._namespace,
                url=f"pods/{pod}/portforward",
                params={"ports": PORTS["tcp-comm"]},
                timeout=None,  # a connection may be silent for as long as a chunk takes
                keepalive_ping_timeout_seconds=None,  # the answer is late whenever this process is busy
            ) as websocket:
                yield websocket


async def _relay(websocket: Any, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Copy both ways until either end closes."""

    async def send() -> None:
        while data := await reader.read(_PIECE_BYTES):
            await websocket.send_bytes(_DATA + data)

    async def receive() -> None:
        opened = set()
        while True:
            message = await websocket.receive_bytes()
            channel, data = message[:1], message[1:]
            if channel not in opened:
                opened.add(channel)
            elif channel == _ERRORS:
                raise ClusterError(one_line(data.decode(errors="replace")))
            else:
                writer.write(data)
                await writer.drain()

    directions = [asyncio.create_task(send()), asyncio.create_task(receive())]
    try:
        await next(asyncio.as_completed(directions))
    finally:
        for direction in directions:
            direction.cancel()
        await asyncio.gather(*directions, return_exceptions=True)
