"""Listing a coset of a code for a biased source."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.families.biased_digits import Digits
from oacdist.codes.families.family import Symbols
from oacdist.codes.numerals import whole_number
from oacdist.errors import InputError, TooLargeError, shown
from oacdist.limits import MAX_COSET_MEMBERS

_MOST_BEGINNINGS = 8 * MAX_COSET_MEMBERS


def read_coset(coset: Any, lengths: NDArray[np.int32]) -> tuple[int, int]:
    """The pair of a length that some word has, and an index of that length."""
    pair = coset.tolist() if isinstance(coset, np.ndarray) else coset
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(
            f"with a bias, a coset is the pair of an index's length and its value, not {shown(coset)}; "
            f"try ({lengths[0, 0]}, 0), or the pair that coset gave"
        )
    m = whole_number(pair[0], "the length of an index", 0, 2**31 - 1, int(lengths[0, 0]))
    if reason := why_no_length(m, np.unique(lengths)):
        raise InputError(f"no word has an index of {m} bits: {reason}; try the pair that coset gave")
    return m, whole_number(pair[1], f"an index of {m} bits", 0, (1 << m) - 1, 1)


def why_no_length(m: int, used: NDArray[np.int32]) -> str | None:
    """`used` has the lengths that words have, in ascending order.

    >>> why_no_length(5, np.array([2, 4, 7, 9]))
    "this code's indices have from 2 to 9 bits, and the nearest lengths that occur are 4 and 7"
    """
    if m in used:
        return None
    span = f"this code's indices have from {used[0]} to {used[-1]} bits"
    if not used[0] < m < used[-1]:
        return span
    above = np.searchsorted(used, m)
    return f"{span}, and the nearest lengths that occur are {used[above - 1]} and {used[above]}"


def words_near(digits: Digits, fits: NDArray[np.bool_], m: int, index: int) -> Iterator[tuple[Symbols, bool]]:
    """The words that may lie in a coset, in ascending order, each with whether it surely does.

    `fits` says, by [ones in the body, ones in the tail], which words have the length m. The search goes from
    the heaviest symbol in fixed point, and follows each beginning whose interval holds the coset's point.
    """
    n, body = digits.n, digits.n - digits.tail
    places = (m // 64 + 3) * 64
    widths, slack, unit = digits.widths(places), 4 * n * n + 4, 1 << places - m
    in_body = np.append(0, np.cumsum(fits.any(axis=1))).tolist()  # how many lower counts of ones can fit
    stack: list[tuple[Symbols, int, int, int, int]] = [((), 0, 0, index * unit, 1 << places)]
    for _ in range(_MOST_BEGINNINGS):
        if not stack:
            return
        word, a, b, offset, width = stack.pop()
        i = len(word)
        can_fit = in_body[a + body - i + 1] > in_body[a] if i <= body else fits[a, b : b + n - i + 1].any()
        if not can_fit or not -slack <= offset <= width + slack:
            continue
        if i < n:
            zero, one = (width * share >> places for share in widths[i >= body])
            stack.append(((*word, 1), a + (i < body), b + (i >= body), offset - width + one, one))
            stack.append(((*word, 0), a, b, offset, zero))
        elif offset <= unit + slack:
            yield word, slack < offset < unit - slack
    raise TooLargeError(
        f"listing this coset takes more than {_MOST_BEGINNINGS:,} steps; try a smaller n, "
        "or the method sampled"
    )
