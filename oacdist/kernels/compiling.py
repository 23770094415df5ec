"""How kernels are compiled: without the GIL, and cached where a cache can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from oacdist.kernels.numba_internals import SealedFiles, enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS: dict[Any, SealedFiles | None] = {}


def kernel(function: Function) -> Function:
    compiled = numba.njit(function, nogil=True)
    _KERNELS[compiled] = enable_cache(compiled, function)
    return cast(Function, compiled)


def is_compiled(algorithm: object = None) -> bool:
    """Whether an algorithm (by default, any) can start without a wait for the compiler."""
    # An algorithm's kernels lie in its own module or package under counting/.
    home = "" if algorithm is None else ".".join(type(algorithm).__module__.split(".")[:3])
    needed = [(one, files) for one, files in _KERNELS.items() if one.__module__.startswith(home)]
    return not needed or any(one.signatures or (files and files.has_any()) for one, files in needed)
