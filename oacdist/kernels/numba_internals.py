"""The private parts of Numba that we use: its cache, its choice of processor, and how it resolves a call.

Numba's own files go stale when a function that a kernel calls has changed, and a damaged one stops the run.
tests/kernels/test_kernel_cache.py fails if these parts move.
"""

import hashlib
import os
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.core.serialize import dumps

from oacdist.fingerprint import module_fingerprint
from oacdist.kernels.targets import Target

# A folder that was NUMBA_CACHE_DIR when the kernels were compiled for the targets. It is only read.
PRECOMPILED = os.environ.get("OACDIST_PRECOMPILED")
_DIGEST_BYTES = 32


class SealedFiles:
    """A file for each signature and processor. It begins with digests of the source and of the rest."""

    def __init__(self, folder: str, name: str, source: Path, precompiled: Path | None) -> None:
        self._folder, self._name, self._precompiled = Path(folder), name, precompiled
        self._source = _digest(module_fingerprint(source) + numba.__version__.encode())

    def load(self, key: object) -> Any:
        folders = filter(None, (self._folder, self._precompiled))
        for path in filter(Path.is_file, (folder / self._file_name(key) for folder in folders)):
            content = path.read_bytes()
            body = content[2 * _DIGEST_BYTES :]
            if content.startswith(self._source + _digest(body)):
                saved_key, compiled = pickle.loads(body)
                if saved_key == key:
                    return compiled
        return None

    def save(self, key: object, compiled: object) -> None:
        body, scratch = dumps((key, compiled)), self._folder / f"{self._name}.{secrets.token_hex(8)}.tmp"
        try:
            scratch.write_bytes(self._source + _digest(body) + body)
            scratch.replace(self._folder / self._file_name(key))
        finally:
            scratch.unlink(missing_ok=True)

    def _file_name(self, key: object) -> str:
        return f"{self._name}.{_digest(repr(key).encode()).hex()[:16]}.nbi"


class SafeCache(FunctionCache):
    """Whatever goes wrong, the kernel is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        source = function.__code__.co_filename
        subfolder = self._impl.locator.get_suitable_cache_subpath(source)
        precompiled = Path(PRECOMPILED, subfolder) if PRECOMPILED else None
        self.files = SealedFiles(self.cache_path, self._impl.filename_base, Path(source), precompiled)
        self._cache_file: Any = self.files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def enable_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    with suppress(RuntimeError, OSError):  # neither the install nor the home folder can be written
        dispatcher._cache = SafeCache(function)


def call_from_kernels(dispatcher: Any, inner: Any) -> None:
    """Have other kernels call `inner` in the dispatcher's place. It needs no cache, since theirs hold it."""
    dispatcher.inner = inner
    dispatcher.get_call_template, dispatcher.get_overload = inner.get_call_template, inner.get_overload


def processor_features() -> str:
    """Such as "+avx2,-avx512f": those of this machine, unless NUMBA_CPU_FEATURES or a target names others."""
    named = vars(config)["CPU_FEATURES"]
    return str(get_host_cpu_features() if named is None else named)


def compile_for(target: Target) -> None:
    """Call this before any function is given to Numba.

    It leaves the environment alone, since SLURM would hand that on to machines that may not run the target.
    """
    vars(config).update(CPU_NAME=target.name, CPU_FEATURES=target.features)


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()
