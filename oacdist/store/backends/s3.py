"""A store's files in S3. The endpoint and the credentials come from the AWS_* environment variables."""

import logging
import math
import secrets
import signal
import time
from contextlib import suppress
from dataclasses import dataclass
from random import SystemRandom
from typing import Any, cast

from oacdist.amounts import duration
from oacdist.forks import fork_safe_lock
from oacdist.store.backends.files import SCRATCH, Stamp
from oacdist.store.backends.s3_relay import send
from oacdist.store.backends.s3_requests import (
    BusyError,
    Operation,
    S3Request,
    Settings,
    settings,
    unsafe_service,
)
from oacdist.store.errors import StoreError

BUSY_SECONDS = 600.0  # S3 scales up gradually, and answers SlowDown until it has
STOPPING_SECONDS = 5.0  # well within the 30 s that SLURM and Kubernetes leave before SIGKILL
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 20.0  # the second is that of AWS's own clients
NOTICE_SECONDS = 60.0  # between two notices, however many requests are waiting

logger = logging.getLogger("oacdist")
_last_notice: dict[str, float] = {}
_safe_buckets: set[tuple[str, Settings]] = set()
_probing = fork_safe_lock()


@dataclass(frozen=True)
class Bucket:
    """It holds only its address, so no credential travels with it to a worker."""

    location: str
    readers = 16

    def top_level(self) -> list[str]:
        # A console makes a folder as an object with no name.
        return [name for name in self._request("top_level") if name]

    def listing(self, folder: str) -> dict[str, Stamp]:
        return cast(dict[str, Stamp], self._request("list", folder))

    def read(self, name: str) -> bytes | None:
        return cast(bytes | None, self._request("read", name))

    def create(self, name: str, content: bytes) -> bool:
        self._require_conditional_writes()
        return bool(self._request("create", name, content))

    def replace(self, name: str, content: bytes) -> None:
        self._request("replace", name, content)

    def delete(self, name: str) -> None:
        self._request("delete", name)

    def _require_conditional_writes(self) -> None:
        """Some services ignore If-None-Match. Find out on a scratch file, before a result is at stake."""
        bucket = self.location.split("/")[2], settings()
        with _probing:
            if bucket in _safe_buckets:
                return
            probe = f"{SCRATCH}/{secrets.token_hex(16)}"
            self._request("create", probe, b"first\n")
            overwritten = self._request("create", probe, b"second\n")
            with suppress(StoreError):  # `gc` takes what is left
                self.delete(probe)
            if overwritten:
                raise unsafe_service(self.location, "ignores")
            _safe_buckets.add(bucket)

    def _request(self, operation: Operation, name: str = "", content: bytes = b"") -> Any:
        begun, pause = time.monotonic(), FIRST_PAUSE
        while True:
            try:
                return send(S3Request(self.location, operation, name, content))
            except BusyError as error:
                # A run that is stopping ignores signals, so nobody could end a long wait.
                stopping = signal.getsignal(signal.SIGTERM) is signal.SIG_IGN
                now, limit = time.monotonic(), STOPPING_SECONDS if stopping else BUSY_SECONDS
                if now - begun >= limit:
                    waited = duration(now - begun)
                    raise StoreError(f"{error}, and has for {waited}; run the same command later") from None
                if now - _last_notice.get(self.location, -math.inf) >= NOTICE_SECONDS:
                    _last_notice[self.location] = now
                    logger.warning(
                        "S3 is busy (%s). Waiting and retrying for up to %s.", error, duration(limit)
                    )
            time.sleep(SystemRandom().uniform(pause / 2, pause))  # so that writers do not return together
            pause = min(2 * pause, LONGEST_PAUSE)
