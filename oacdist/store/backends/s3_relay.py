"""S3 from a forked child. obstore's threads do not survive a fork, so a fresh process sends the requests."""

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any, cast

from oacdist.forks import fork_safe_lock
from oacdist.store.backends import s3_requests
from oacdist.store.backends.s3_requests import S3Request, Settings
from oacdist.store.errors import StoreError

_first_user: int | None = None  # the process in which obstore started its threads
_relays: dict[tuple[int, Settings], subprocess.Popen[bytes]] = {}
_relaying = fork_safe_lock()


def send(request: S3Request) -> Any:
    global _first_user
    _first_user = _first_user or os.getpid()
    if _first_user == os.getpid():
        return s3_requests.send(request)
    with _relaying:
        answer = _relayed(request)
    if isinstance(answer, StoreError):
        raise answer
    return answer


def _relayed(request: S3Request) -> Any:
    key = os.getpid(), s3_requests.settings()
    try:
        relay = _relays.get(key) or _relays.setdefault(key, _start())
        _write(request, cast(IO[bytes], relay.stdin))
        return pickle.load(cast(IO[bytes], relay.stdout))
    except BaseException as error:
        _stop()  # or the next request would get this one's answer
        if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
            return StoreError(
                f"cannot reach {request.location} from a forked process; "
                'try multiprocessing.get_context("spawn")'
            )
        raise


def _start() -> subprocess.Popen[bytes]:
    """It ends when its input closes. In a session of its own, it does not get the terminal's Ctrl-C."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    )


@atexit.register
def _stop() -> None:
    for key in [key for key in _relays if key[0] == os.getpid()]:
        with suppress(OSError), _relays.pop(key) as relay:
            relay.kill()


def _write(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


def _serve() -> None:
    with suppress(EOFError, BrokenPipeError):
        while True:
            try:
                answer = s3_requests.send(pickle.load(sys.stdin.buffer))
            except StoreError as error:
                answer = error
            _write(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
