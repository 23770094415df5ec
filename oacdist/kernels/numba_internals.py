"""The private parts of Numba that we use: its cache of compiled functions, which has no public hook.

Numba's own files go stale when a function that a kernel calls has changed, and a damaged one stops the run.
tests/kernels/test_kernel_cache.py fails if these parts move.
"""

import hashlib
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from oacdist.fingerprint import FINGERPRINT

_DIGEST_BYTES = 32


class SealedFiles:
    """A file for each signature and processor. It begins with digests of the source and of the rest."""

    def __init__(self, folder: str, name: str, source_stamp: object) -> None:
        self._folder, self._name = Path(folder), name
        self._source = _digest(repr((FINGERPRINT, numba.__version__, source_stamp)).encode())

    def load(self, key: object) -> Any:
        if (path := self._path(key)).is_file():
            content = path.read_bytes()
            body = content[2 * _DIGEST_BYTES :]
            if content.startswith(self._source + _digest(body)):
                saved_key, compiled = pickle.loads(body)
                return compiled if saved_key == key else None
        return None

    def save(self, key: object, compiled: object) -> None:
        body, scratch = dumps((key, compiled)), self._folder / f"{self._name}.{secrets.token_hex(8)}.tmp"
        try:
            scratch.write_bytes(self._source + _digest(body) + body)
            scratch.replace(self._path(key))
        finally:
            scratch.unlink(missing_ok=True)

    def has_any(self) -> bool:
        for path in filter(Path.is_file, self._folder.glob(f"{self._name}.*.nbi")):
            with suppress(OSError), path.open("rb") as file:
                if file.read(_DIGEST_BYTES) == self._source:
                    return True
        return False

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}.{_digest(repr(key).encode()).hex()[:16]}.nbi"


class SafeCache(FunctionCache):
    """Whatever goes wrong, the kernel is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self.files = SealedFiles(
            self.cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )
        self._cache_file: Any = self.files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def enable_cache(dispatcher: Any, function: Callable[..., Any]) -> SealedFiles | None:
    """None if neither the install nor the home folder can be written."""
    try:
        dispatcher._cache = cache = SafeCache(function)
    except (RuntimeError, OSError):
        return None
    return cache.files


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()
