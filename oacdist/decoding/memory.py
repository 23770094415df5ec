"""The limit on a decoder's memory."""

from collections.abc import Callable

from oacdist.codes.code import Code
from oacdist.errors import TooLargeError

MAX_MEMORY = 900 * 2**20  # bytes, as for any chunk


def check_memory(code: Code, paths: int, memory: Callable[[int], int]) -> None:
    """Refuse a decoder that would pass the limit. `memory` gives the bytes that it takes for some paths."""
    if memory(paths) > MAX_MEMORY:
        fitting = max((1 << k for k in range(paths.bit_length()) if memory(1 << k) <= MAX_MEMORY), default=1)
        raise TooLargeError(
            f"a search with {paths:,} paths at n = {code.n} would hold {memory(paths) >> 20:,} MiB, and the "
            f"limit is {MAX_MEMORY >> 20} MiB; try paths={fitting}"
        )
