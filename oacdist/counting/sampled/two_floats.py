"""Numbers held as the sum of a high and a low float, which gives 106 bits."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from numba import extending, types

from oacdist.counting.transfer.atoms import Floats, Pair, exact_sum
from oacdist.kernels.compiling import kernel

_intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic  # callers pass no typing context


def in_two_floats(values: list[Fraction]) -> Floats:
    """Return the high and the low part of each value, by [value, 2]."""
    return np.array([(float(one), float(one - Fraction(float(one)))) for one in values]).reshape(-1, 2)


@_intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a b + c with one rounding, which is the same on every machine."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@kernel
def times(high: float, low: float, factor: Pair) -> Pair:
    """Return (high + low) factor, with a low part that may be a few units of the high part's last bit."""
    product = high * factor[0]
    return product, fma(low, factor[0], fma(high, factor[1], fma(high, factor[0], -product)))


@kernel
def plus(high: float, low: float, term: Pair) -> Pair:
    """Return high + low + term."""
    total, lost = exact_sum(high, term[0])
    rest = lost + (low + term[1])
    return total + rest, rest - ((total + rest) - total)
