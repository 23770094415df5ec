"""The zero patterns themselves.

The search finds the states at which patterns meet, and forgets their digits. The lists are then made once
more with the digits beside each state, and the parts that have those states are picked out and joined.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.weights import Integers
from oacdist.counting.register.cuts import Cuts, cuts_of
from oacdist.counting.register.lists import U
from oacdist.counting.register.search import Meeting, ever_deeper, plan_search
from oacdist.errors import TooLargeError
from oacdist.kernels.compiling import kernel

MOST_PATTERNS = 100_000

_PER_WORD = 4  # digits in an int64: one at symbol i is the int16 i + 1, with the digit's sign
_SEARCHES = 2.0  # listing takes about as long as so many searches
_SIEVE = 2**18

Digits = NDArray[np.int8]
Parts = dict[tuple[int, int], dict[int, list[list[int]]]]  # by cut and d, and by state: each part's digits


class _Row(NamedTuple):
    """Unlike those of the search, these states have signs."""

    states: Integers
    digits: Integers  # [entry, word]


class _Move(NamedTuple):
    """The child of a state is ((state << up) + term) >> down, if that is exact and at most `largest`."""

    up: int
    down: int
    largest: int
    term: int
    word: int  # of an entry's digits, to which `digit` is added
    digit: int


def zero_patterns(code: Code, last_d: int, most: int = MOST_PATTERNS) -> Digits:
    """The zero patterns of distances 1 to `last_d`, with the nearest first; or the first `most` of them.

    Each is a row of digits -1, 0 and 1, with the heaviest symbol first. Of a pattern and its negative, the
    one that starts with 1 is listed. The order is the same on every machine.

    >>> zero_patterns(Code.from_weights([1, 2, 3, 6]), 4).tolist()
    [[0, 1, -1, -1], [1, -1, -1, -1]]
    """
    if last_d < 1:
        return np.zeros((0, code.n), np.int8)
    if (search := plan_search(code, min(last_d, code.n))) is None:
        raise TooLargeError(f"the patterns up to d = {last_d} at {code.label} are out of reach; try less")
    found = (meeting for chunk in range(search.chunks) for meeting in search.meetings(chunk))
    meetings, listed = [], 0
    for meeting in sorted(found, key=lambda one: (one.heavy_d + one.light_d, one.cut)):
        if listed < most:
            meetings.append(meeting)
            listed += meeting.patterns
    patterns = np.zeros((min(listed, most), code.n), np.int8)
    for row, digits in zip(patterns, islice(_joined(cuts_of(code), search.h, meetings), most), strict=True):
        row[np.abs(digits) - 1] = np.sign(digits)
    return patterns


def listable_distance(code: Code, seconds: float) -> int:
    """The greatest `last_d` that `zero_patterns` reaches in so long. It is the same on every machine."""
    return max((search.last_d for search in ever_deeper(code, seconds / _SEARCHES)), default=0)


def _joined(cuts: Cuts, h: int, meetings: Sequence[Meeting]) -> Iterator[list[int]]:
    heavy, light = _parts(cuts, h, meetings, is_forward=True), _parts(cuts, h, meetings, is_forward=False)
    for cut, heavy_d, light_d, _, _ in meetings:
        ends = light[cut, light_d] if light_d else {0: [[]]}
        for state, starts in heavy[cut, heavy_d].items():
            for sign in (1, -1) if light_d else (1,):
                for start, end in product(starts, ends.get(-sign * state, ())):
                    yield [*start, *(sign * digit for digit in end)]


def _parts(cuts: Cuts, h: int, meetings: Sequence[Meeting], is_forward: bool) -> Parts:
    """The heavy or the light parts of the meetings' patterns. The first digit from their end is 1."""
    n, wanted = len(cuts.weights), defaultdict[tuple[int, int], set[int]](set)
    for meeting in meetings:
        if d := meeting.heavy_d if is_forward else meeting.light_d:
            wanted[meeting.cut, d].update(meeting.states.tolist())
    parts: Parts = {}
    distances = range(max((d for _, d in wanted), default=0) + 1)
    rows = {0: _Row(np.zeros(1, np.int64), np.zeros((1, 1), np.int64))}
    for symbol in range(n) if is_forward else reversed(range(n)):
        if len(parts) == len(wanted):
            break
        if is_forward:
            rows.pop(h, None)  # a heavy part of h digits has its last one just before the cut
        rows, cut = {d: _next_row(cuts, rows, d, symbol, is_forward) for d in distances}, symbol + is_forward
        parts |= {(cut, d): _picked(rows[d], d, wanted[cut, d]) for d in distances if (cut, d) in wanted}
    return parts


def _next_row(cuts: Cuts, rows: dict[int, _Row], d: int, symbol: int, is_forward: bool) -> _Row:
    halving = cuts.halvings[symbol]
    shifts = (halving, 0) if is_forward else (0, halving)
    word, place = divmod(max(d - 1, 0), _PER_WORD)
    sources = [(rows.get(d), 0), (rows.get(d - 1), 1), (rows.get(d - 1) if d > 1 else None, -1)]
    room, size = sum(len(row.states) for row, _ in sources if row) + 1, 0
    new = _Row(np.empty(room, np.int64), np.empty((room, word + 1), np.int64))
    for row, sign in sources:
        if row:
            digit = np.zeros(_PER_WORD, np.int16)
            digit[place] = sign * (symbol + 1)
            term, largest = sign * cuts.weights[symbol], cuts.largest[symbol + is_forward]
            size = _append(row, _Move(*shifts, largest, term, word, int(digit.view(np.int64)[0])), new, size)
    return _Row(new.states[:size], new.digits[:size])


def _picked(row: _Row, d: int, sizes: set[int]) -> dict[int, list[list[int]]]:
    """The digits of the entries whose states have one of these sizes, by state."""
    sieve = np.zeros(_SIEVE, np.bool_)
    sieve[np.fromiter(sizes, np.int64) % _SIEVE] = True
    likely, found = _sifted(row.states, sieve), defaultdict(list)
    digits = row.digits[likely].view(np.int16)[:, :d]
    for place, state in enumerate(row.states[likely].tolist()):
        if abs(state) in sizes:
            found[state].append(digits[place].tolist())
    return found


@kernel
def _append(row: _Row, move: _Move, new: _Row, size: int) -> int:
    """Write the children of a row into `new` from `size` on, and return its size after that."""
    states, digits, new_states, new_digits = row.states, row.digits, new.states, new.digits
    mask = (1 << move.down) - 1
    for i in range(len(states)):
        state = (states[U(i)] << move.up) + move.term
        new_states[U(size)] = state >> move.down
        new_digits[U(size), U(move.word)] = move.digit
        for word in range(min(move.word, digits.shape[1])):
            new_digits[U(size), U(word)] = digits[U(i), U(word)]
        if move.word < digits.shape[1]:
            new_digits[U(size), U(move.word)] |= digits[U(i), U(move.word)]
        size += (state & mask == 0) & (abs(state >> move.down) <= move.largest)
    return size


@kernel
def _sifted(states: Integers, sieve: NDArray[np.bool_]) -> Integers:
    """The places of the states whose sizes the sieve lets through."""
    places, size = np.empty(len(states) + 1, np.int64), 0
    for i in range(len(states)):
        places[U(size)] = i
        size += sieve[U(abs(states[U(i)]) & _SIEVE - 1)]
    return places[:size]
