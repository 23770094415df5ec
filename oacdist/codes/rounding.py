"""The simple number that a computed float stands for.

No count of units in the last place will do. A sum of many steps, or a difference of larger numbers, leaves an
error that is small beside its operands, but not beside itself. So a float is taken for a short decimal or a
simple fraction if it lies too near to that for chance, and near enough for rounding to explain.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np


class _Precision(NamedTuple):
    typed_digits: int  # a float that so few digits give was typed
    error: float  # the most that rounding explains, among operands up to 1
    chance: float  # that a number at random is so near to one so simple


_DOUBLE, _SINGLE = _Precision(10, 2.0**-36, 1e-5), _Precision(5, 2.0**-20, 1e-3)
_STEP_DIGITS, _LEAST_STEP = 12, 2.0**-41  # 0.05 + 1e-12 has so few digits, and is a step taken on purpose
_FEW_BITS = 2**16
_LEAST_POWER = 2.0**-49  # of 2, that is meant as such


def meant_by(value: float | np.floating[Any]) -> Fraction | None:
    """The simple number from which a finite float differs by rounding alone, or None if there is none.

    >>> [str(meant_by(one)) for one in (1 - 0.9999, 0.1 + 0.2 - 0.3, sum([1 / 30] * 10), 0.05, math.pi)]
    ['1/10000', '0', '1/3', 'None', 'None']
    """
    if isinstance(value, np.float16) or value == int(value):
        return None
    precision, size = _SINGLE if isinstance(value, np.float32) else _DOUBLE, abs(float(value))
    if type(value)(f"{value:.{precision.typed_digits}g}") == value:
        return None
    if _is_left_by_cancelling(size):
        return Fraction(0)
    # Single precision leaves its mark, for the rest of a double's bits are then 0.
    is_widened = size < 1e38 and float(np.float32(size)) == size and size.as_integer_ratio()[0] > _FEW_BITS
    precision = _SINGLE if is_widened else precision
    is_step = precision is _DOUBLE and abs(float(f"{size:.{_STEP_DIGITS}g}") - size) <= math.ulp(size)
    exact, most = Fraction(size), (_LEAST_STEP if is_step else precision.error) * max(size, 1)
    for simple, spacing in _simple_numbers_near(exact, precision.typed_digits):
        if abs(simple - exact) <= min(most, spacing * precision.chance / 2):
            return simple if value > 0 else -simple
    return None


def _is_left_by_cancelling(size: float) -> bool:
    """What is left of 0.1 + 0.2 - 0.3 is tiny, and has only a few bits, unlike a number that is meant."""
    bits = size.as_integer_ratio()[0]
    return size < _LEAST_POWER if bits == 1 else size < _DOUBLE.error and bits < _FEW_BITS**2


def _simple_numbers_near(exact: Fraction, most_digits: int) -> Iterator[tuple[Fraction, float]]:
    """Decimals and then fractions, the simplest first, each with the gap between numbers of its kind."""
    for digits in range(1, most_digits + 1):
        text = f"{float(exact):.{digits - 1}e}"
        yield Fraction(text), 10.0 ** (int(text.partition("e")[2]) - digits + 1)
    (p, q), (earlier_p, earlier_q), rest = (1, 0), (0, 1), exact
    while q < 10 ** (most_digits // 2):  # the convergents of its continued fraction
        whole, part = divmod(rest, 1)
        (p, q), (earlier_p, earlier_q) = (whole * p + earlier_p, whole * q + earlier_q), (p, q)
        if p:
            yield Fraction(p, q), 1 / q**2
        if not part:
            return
        rest = 1 / part
