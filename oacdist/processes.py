"""Calling a function in a process of its own, since it holds the GIL, or may crash or hang.

Each process is a fresh Python that talks to its parent through pipes. So no socket is opened, and the
user's script is not run again, as it would be by multiprocessing. A process serves one call after another.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import IO, TypeVar, cast

from oacdist.errors import OacdistError
from oacdist.forks import after_fork, fork_safe_lock
from oacdist.pickling import pickled

POLL_SECONDS = 0.1
# There is a process for each core, so a library's own threads would only compete for the cores.
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
# Ctrl-C reaches the whole process group, and it is the parent that acts on it.
_PROGRAM = """import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[2:]
from oacdist.processes import serve
serve(int(sys.argv[1]))"""

Result = TypeVar("Result")


class ProcessDiedError(OacdistError):
    """The process ended in the middle of a call."""


class AbandonedError(Exception):
    """The process was ended in the middle of a call, since nobody wanted the result any more."""


class _Process:
    def __init__(self) -> None:
        sentinel, held = os.pipe()  # see _die_with_parent
        self._held = os.fdopen(held, "wb", buffering=0)
        with os.fdopen(sentinel, "rb"):
            self._popen = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _PROGRAM, str(sentinel), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | dict(os.environ),
                pass_fds=[sentinel] if sys.platform == "linux" else [],
            )
        self._requests = cast(IO[bytes], self._popen.stdin)
        self._replies: SimpleQueue[tuple[str, bytes]] = SimpleQueue()
        self._was_ended = False
        threading.Thread(target=self._read_replies, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._popen.poll() is None

    def ask(
        self, request: bytes, is_wanted: Callable[[], bool], on_notice: Callable[[], None]
    ) -> tuple[str, bytes]:
        with suppress(OSError, ValueError):  # it has died, which the loop reports
            pickle.dump(request, self._requests)
            self._requests.flush()
        while True:
            try:
                kind, content = self._replies.get(timeout=POLL_SECONDS)
            except Empty:
                if self._was_ended or not is_wanted():
                    raise AbandonedError from None
                if not self.is_alive:
                    raise ProcessDiedError(f"its process {_ending(self._popen.returncode)}") from None
                continue
            if kind != "notice":
                return kind, content
            on_notice()

    def end(self) -> None:
        self._was_ended = True
        self._popen.kill()
        self._popen.wait()
        self._held.close()
        with suppress(OSError):
            self._requests.close()

    def _read_replies(self) -> None:
        with cast(IO[bytes], self._popen.stdout) as replies, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(replies))


def _ending(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    name = {number.value: number.name for number in signal.Signals}.get(-status, f"signal {-status}")
    return f"was killed by {name}" + (", perhaps for lack of memory" if name == "SIGKILL" else "")


class _Pool:
    """It has as many processes as there have been calls at one time."""

    def __init__(self) -> None:
        self._lock = fork_safe_lock()
        self._idle: list[_Process] = []
        self._all: list[_Process] = []
        self._inherited: list[_Process] = []
        self._users = 0
        after_fork(self._leave_to_parent)
        atexit.register(self._end_all)

    @contextmanager
    def process(self) -> Iterator[_Process]:
        """A process for one call. It is used again only if that call came to its end."""
        with self._lock:
            if not self._idle:
                self._idle.append(_Process())
                self._all += self._idle
            process = self._idle.pop()
        try:
            yield process
        except BaseException:
            process.end()
            with self._lock, suppress(ValueError):
                self._all.remove(process)
            raise
        with self._lock:
            if process in self._all:
                self._idle.append(process)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with self._lock:
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users = max(0, self._users - 1)
                if not self._users:
                    self._end_all()

    def _end_all(self) -> None:
        self._idle = []
        while self._all:
            self._all.pop().end()

    def _leave_to_parent(self) -> None:
        self._inherited += self._all  # Python would warn that they still run, if they were dropped
        self._idle, self._all, self._users = [], [], 0


_POOL = _Pool()
_to_parent: IO[bytes] | None = None


@contextmanager
def own_processes() -> Iterator[None]:
    """End every process, busy or not, once the last such block is left.

    So none outlives a run, and the next run imports the user's modules as they are by then.
    """
    with _POOL.in_use():
        yield


def call_in_process(
    function: Callable[..., Result],
    *arguments: object,
    is_wanted: Callable[[], bool] = lambda: True,
    on_notice: Callable[[], None] = lambda: None,
) -> Result:
    """Return or raise what the call does. Several threads may call at once, and each gets a process.

    The call travels by cloudpickle. Its process is ended on Ctrl-C, or once `is_wanted` is false, which
    raises AbandonedError. If the process dies, this raises ProcessDiedError.
    """
    request = pickled((function, arguments))
    with _POOL.process() as process:
        kind, content = process.ask(request, is_wanted, on_notice)
    if kind == "error":
        raise pickle.loads(content)
    return cast(Result, pickle.loads(content))


def notify_caller() -> None:
    """From within a call, have its caller's `on_notice` called."""
    _reply("notice", b"")


def serve(sentinel: int) -> None:
    """The program of each process."""
    global _to_parent
    _die_with_parent(sentinel)
    # The pipes move aside, so that a function that prints or reads does not meet them.
    requests, _to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError):  # the parent has gone
        while True:
            _reply(*_answer(pickle.load(requests)))
    os._exit(0)


def _answer(request: bytes) -> tuple[str, bytes]:
    try:
        function, arguments = pickle.loads(request)
        return "result", pickled(function(*arguments))
    except Exception as error:
        told = "".join(traceback.format_exception(error))
        if not isinstance(error, OacdistError):
            error.add_note(f"It was raised in another process:\n{told}")
        try:
            pickle.loads(content := pickled(error))
        except Exception:
            content = pickle.dumps(OacdistError(told))
        return "error", content


def _reply(kind: str, content: bytes) -> None:
    if _to_parent is not None:
        pickle.dump((kind, content), _to_parent)
        _to_parent.flush()


def _die_with_parent(sentinel: int) -> None:
    """Even a call that hangs in C must end if the parent is killed outright.

    Nothing is ever written to this pipe. When its other end closes, Linux sends SIGIO, which is fatal. On
    other systems the process ends after its call.
    """
    if sys.platform == "linux":
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(sentinel, fcntl.F_SETFL, os.O_ASYNC)
        os.set_blocking(sentinel, False)
        with suppress(BlockingIOError):
            os.read(sentinel, 1)
            os._exit(0)  # it had closed already
