"""Tables that a worker builds once and its threads share, so that none crosses the network."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

from oacdist.forks import after_fork, fork_safe_lock

Tables = TypeVar("Tables")

_LOCK = fork_safe_lock()
_BUILDING: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
_IN_USE: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
_LATEST: list[object] = []
after_fork(_BUILDING.clear)


def shared(build: Callable[..., Tables], *arguments: Hashable) -> Tables:
    """`build(*arguments)`, kept while a thread uses it, and after that until others are asked for."""
    key = (build, arguments)
    with _LOCK:
        building = _BUILDING.setdefault(key, threading.Lock())
    with building:
        tables = _IN_USE.get(key)
        if tables is None:
            forget()
            tables = _IN_USE[key] = build(*arguments)
        _LATEST[:] = [tables]
    return cast(Tables, tables)


def forget() -> None:
    _LATEST.clear()
