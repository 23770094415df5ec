"""How kernels are compiled: without the GIL, and cached where a cache can be written."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS: list[Any] = []


def kernel(function: Function) -> Function:
    try:
        compiled = numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # neither the install nor the home folder can be written
        compiled = numba.njit(function, nogil=True)
    _KERNELS.append(compiled)
    return cast(Function, compiled)


def is_compiled(algorithm: object = None) -> bool:
    """Whether an algorithm (by default, any) can start without a wait for the compiler."""
    # An algorithm's kernels lie in its own module or package under counting/.
    home = "" if algorithm is None else ".".join(type(algorithm).__module__.split(".")[:3])
    needed = [compiled for compiled in _KERNELS if compiled.__module__.startswith(home)]
    return not needed or any(compiled.signatures or _is_cached(compiled) for compiled in needed)


def _is_cached(compiled: Any) -> bool:
    if compiled.stats.cache_path is None:
        return False
    source = Path(compiled.py_func.__code__.co_filename)
    indexes = Path(compiled.stats.cache_path).glob(f"{source.stem}.{compiled.__name__}-*.nbi")
    return any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)
