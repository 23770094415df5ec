"""Every use of a private part of dask-kubernetes or kr8s. tests/clusters/test_kubernetes.py lists them."""

import asyncio
import re
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import kr8s.asyncio
from dask_kubernetes.operator import KubeCluster
from distributed.core import rpc
from distributed.deploy.cluster import Cluster
from kr8s._auth import KubeAuth


class ManagedCluster(KubeCluster):  # type: ignore[misc]
    """A KubeCluster whose subclass starts and stops it. `scale`, `adapt` and `get_logs` are inherited.

    KubeCluster's own start waits for a phase that the operator may never set, and is silent about refusals.
    """

    async def reach_scheduler(self) -> str:
        """Wait for the scheduler, and give its address."""
        raise NotImplementedError

    async def release(self) -> None:
        """Undo as much as `reach_scheduler` has done."""
        raise NotImplementedError

    async def _start(self) -> None:
        self.scheduler_comm = rpc(await self.reach_scheduler())
        await Cluster._start(self)

    async def _close(self, timeout: float | None = None) -> None:
        try:
            await Cluster._close(self)
        finally:
            await self.release()

    def stop(self) -> None:
        """`close` leaves the loop's thread running."""
        if hasattr(self, "_loop_runner"):
            try:
                self.sync(self._close)
            finally:
                self._loop_runner.stop()


class _Credentials(KubeAuth):
    """Unlike those of kr8s, these leave no file behind, and heed `tokenFile` and a pod's namespace."""

    def __init__(self) -> None:
        super().__init__()
        self._loading = asyncio.Lock()
        self._tls: Any = True

    async def reauthenticate(self) -> None:
        """Keys that a kubeconfig embeds lie in files only while TLS reads them, so a kill leaves none."""
        async with self._loading:
            self.client_key_file = self.client_cert_file = self.server_ca_file = None
            try:
                await super().reauthenticate()
                self._tls = await super().ssl_context()  # type: ignore[no-untyped-call]
            finally:
                self._remove_copies()

    async def ssl_context(self) -> Any:
        return self._tls

    def _remove_copies(self) -> None:
        files = {
            "client-key": self.client_key_file,
            "client-certificate": self.client_cert_file,
            "certificate-authority": self.server_ca_file,
        }
        settings = self._user | self._cluster
        for key, file in files.items():
            is_copy = f"{key}-data" in settings and isinstance(file, str) and file != settings.get(key)
            if is_copy and (path := Path(str(file))).parent == Path(tempfile.gettempdir()):
                path.unlink(missing_ok=True)

    async def _load_kubeconfig(self) -> None:
        await super()._load_kubeconfig()
        if name := self._user.get("tokenFile"):
            path = self._kubeconfig_of_user().parent / name
            try:
                self.token = _read_token(path)
            except OSError as error:
                if "token" not in self._user:  # kubectl, too, falls back on that
                    raise ValueError(f"its tokenFile {path} cannot be read: {error.strerror}") from error

    def _kubeconfig_of_user(self) -> Path:
        """KUBECONFIG may list several files."""
        return next(
            Path(one.path)
            for one in self.kubeconfig._configs
            if any(user["name"] == self._context["user"] for user in one.raw.get("users") or ())
        )

    async def _load_service_account(self) -> None:
        await super()._load_service_account()
        file = Path(self._serviceaccount, "namespace")
        if file.exists() and not self._context.get("namespace"):
            self.namespace = file.read_text().strip()


def _read_token(path: Path) -> str:
    """Anything else would come back in an error about a bad header, secret and all."""
    token = path.read_text("utf-8-sig", errors="replace").strip()
    if not re.fullmatch("[!-~]+", token):
        raise ValueError(f"its tokenFile {path} must hold one token and nothing else, in UTF-8")
    return token


@asynccontextmanager
async def new_session(seconds: float) -> AsyncIterator[kr8s.asyncio.Api]:
    """A session with fresh credentials, shared with nobody, whose requests time out after `seconds`.

    kr8s would hand out one that it has kept, and closes all of a session's connections at any refusal.
    """
    api = kr8s.asyncio.Api(bypass_factory=True)
    api.auth, api.timeout = _Credentials(), seconds
    try:
        yield await api
    finally:
        if api._session:
            await api._session.aclose()
