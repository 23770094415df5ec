"""From settings to a connected client, and back: whatever is started here is stopped here."""

import atexit
import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

from dask.utils import key_split
from distributed import Client, get_worker, secede
from distributed.client import ensure_default_client
from distributed.versions import VersionMismatchWarning

from oacdist.clusters.distributed_internals import has_lost_threads, keep_no_messages, tasks_running_here
from oacdist.clusters.settings import ClusterSettings, Local
from oacdist.clusters.signals import interruptible, uninterruptible
from oacdist.clusters.watch import WATCHES, ClusterError, Started, Watch, wait_for_a_worker
from oacdist.errors import InputError
from oacdist.forks import fork_safe_lock

_LOGGERS = [logging.getLogger(name) for name in ("distributed", "distributed.client", "distributed.gc")]
_levels_before: list[list[int]] = []
_levels_lock = fork_safe_lock()


class OwningClient(Client):
    """A client that stops its cluster when it is closed, if that cluster was started for it."""

    def __init__(self, started: Started, stack: ExitStack, *, default: bool) -> None:
        self._owned: ExitStack | None = None
        self._owner = os.getpid()
        super().__init__(started.target, security=started.security, set_as_default=False)  # type: ignore[no-untyped-call]
        self._owned = stack
        keep_no_messages(self.scheduler_comm)
        if default:
            # `set_as_default` also edits Dask's configuration, and leaves it so if the connection fails or
            # clients close out of order. Every later `compute` of the user's would then fail.
            ensure_default_client(self)

    def close(self, *args: Any, **options: Any) -> None:
        owned, self._owned = self._owned, None
        if owned is not None and self._owner == os.getpid():  # a forked child leaves its parent's cluster be
            atexit.unregister(self.close)
            with owned, uninterruptible():
                super().close(*args, **options)  # type: ignore[no-untyped-call]


@contextmanager
def connect(
    settings: ClusterSettings | None = None, client: Client | None = None, *, wait_for_workers: bool = True
) -> Iterator[Client]:
    """The given client; else one for `settings`; else the user's current one; else the embedded default."""
    _refuse_after_fork()
    if client is None and (settings is None or not settings.model_fields_set):
        client = current_client()
    with ExitStack() as stack:
        if client is None:
            stack.enter_context(interruptible())
            client = open_client(settings or Local(), ExitStack(), default=False)
            stack.callback(client.close)
        elif not _is_usable(client):
            raise InputError(
                f"client must be an open, synchronous distributed.Client, not {client!r}. "
                'For example: client=oacdist.cluster("tcp://scheduler:8786")'
            )
        if _in_a_task():
            # Our tasks may need this very thread. Leaving its pool fails if the task has left it already.
            with suppress(KeyError, AttributeError):
                secede()
        if wait_for_workers:
            wait_for_a_worker(client)
        yield client


def open_client(settings: ClusterSettings, stack: ExitStack, *, default: bool) -> Client:
    """Start or reach the cluster. `stack` unwinds when the client closes, or at once if this fails."""
    parts = ExitStack()

    @stack.callback
    def stop() -> None:
        with uninterruptible():
            parts.close()

    try:
        _refuse_after_fork()
        parts.enter_context(_silenced())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Creating scratch directories is taking")  # on a busy machine
            # The runner compares the versions that matter to a result, and says so more briefly.
            warnings.simplefilter("ignore", VersionMismatchWarning)
            started = _start(settings, parts)
            client = OwningClient(started, stack, default=default and not _in_a_task())
    except BaseException as error:
        stack.close()
        if isinstance(error, OSError):
            raise ClusterError(f"Cannot start or reach the cluster: {error}") from error
        raise
    atexit.register(client.close)
    WATCHES[client] = Watch(settings.wait, started.explain)
    return client


def _start(settings: ClusterSettings, stack: ExitStack) -> Started:
    """Each kind has a module of its name, with a `start`. Those that need an extra are named as it is."""
    try:
        launcher = import_module(f"{__package__}.{settings.kind}")
    except ModuleNotFoundError as error:
        raise InputError(
            f"A {settings.kind} cluster needs {error.name}, which is not installed. "
            f'In the oacdist folder, run: pip install ".[{settings.kind}]"'
        ) from error
    started: Started = launcher.start(settings, stack)
    return started


@contextmanager
def _silenced() -> Iterator[None]:
    """Hush Dask's log, since oacdist reports faults in its own words. Uses may overlap in any order."""
    with _levels_lock:
        _levels_before.append([logger.level for logger in _LOGGERS])
        for logger in _LOGGERS:
            logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        with _levels_lock:
            for logger, level in zip(_LOGGERS, _levels_before.pop(), strict=True):
                logger.setLevel(level)


def can_use_dask() -> bool:
    """False in a forked child of a process that has used Dask, and in a Dask task: count in this thread."""
    return not has_lost_threads() and not _in_a_task()


def _in_a_task() -> bool:
    try:
        get_worker()
    except ValueError:
        return False
    return True


def _may_serve_a_task() -> bool:
    """Whether a user's task may have started this thread, and be waiting for it while it holds a worker."""
    return threading.current_thread() is not threading.main_thread() and any(
        not key_split(key).startswith("oacdist") for key in tasks_running_here()
    )


def _refuse_after_fork() -> None:
    if has_lost_threads():
        raise ClusterError(
            "No cluster or client works in a fork of a process that has used Dask. "
            'Name none here, or start the process with multiprocessing.get_context("spawn").'
        )


def current_client() -> Client | None:
    """The client that the user already has, if a sweep can run on it."""
    if not can_use_dask() or _may_serve_a_task():
        return None
    try:
        client = Client.current()
    except ValueError:
        return None
    return client if _is_usable(client) else None


def _is_usable(client: object) -> bool:
    return isinstance(client, Client) and client.status == "running" and not client.asynchronous
