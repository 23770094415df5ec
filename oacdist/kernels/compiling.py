"""How kernels are compiled: without the GIL, and cached where a cache can be written.

With OACDIST_PRECOMPILED set, as in the image, they are those of the best target that this processor runs,
and are read from that folder. On a processor that runs no target they are compiled as usual.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from oacdist.kernels.numba_internals import (
    PRECOMPILED,
    call_from_kernels,
    compile_for,
    enable_cache,
    processor_features,
)
from oacdist.kernels.targets import best_target

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Callable[..., Any] = numba.njit  # its own annotations leave out the options for wrappers

KERNELS: list[Any] = []  # those of the modules that have been imported

if PRECOMPILED and (_target := best_target(processor_features())):
    compile_for(_target)


def kernel(function: Function) -> Function:
    """Most kernels are called only by others. Without wrappers for Python, they compile a third sooner."""
    compiled = _njit(function, nogil=True, no_cfunc_wrapper=True)
    enable_cache(compiled, function)
    call_from_kernels(compiled, _njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True))
    KERNELS.append(compiled)
    return cast(Function, compiled)
