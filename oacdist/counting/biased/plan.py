"""The exact pairs of a code for a biased source: every word is listed, one index length at a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.families.biased import Biased
from oacdist.codes.families.biased_digits import MOST_PLACES, undecided
from oacdist.codes.weights import Integers
from oacdist.counting.biased.cosets import count_share
from oacdist.counting.biased.halves import LIMB_BITS, Halves, halves_of
from oacdist.counting.sizing import chunks_for
from oacdist.kernels.algorithm import THREAD_MEMORY, Tally

_MAX_N = 38
_MOST_LIGHT = 19
# The words of one remainder. Each remainder reads all the halves, so it should have many words for each.
_LEAST_LISTED, _MOST_LISTED, _LISTED_PER_HEAVY = 2**15, 2**21, 32
# Fitted on one core by tests/benchmarks/biased.py.
_SECONDS_PER_WORD = 35e-9
_SECONDS_PER_PAIR = 0.3e-9
_SECONDS_PER_LIGHT = 200e-9


class Length(NamedTuple):
    """The work on the words of one index length. Each remainder's pairs are cut into `shares`."""

    m: int
    remainders: int
    shares: int
    chunks: int


@dataclass(frozen=True)
class BiasedListing:
    code: Code
    light: int  # symbols in the light half
    lengths: tuple[Length, ...]
    seconds: float
    memory: int

    name = "listed cosets"

    @property
    def chunks(self) -> int:
        return sum(length.chunks for length in self.lengths)

    def count(self, chunk: int) -> Tally:
        """`pairs_by_weight[w, d]` counts the ordered pairs at distance d whose first word has w ones."""
        for length in self.lengths:
            if chunk < length.chunks:
                break
            chunk -= length.chunks
        tasks = range(chunk, length.remainders * length.shares, length.chunks)
        limbs = 1
        while limbs * LIMB_BITS <= MOST_PLACES:
            halves = halves_of(self.code.family_as(Biased), length.m, self.light, length.remainders, limbs)
            if (pairs := _count(halves, self.code.n, tasks, length.shares)) is not None:
                return Tally({"pairs_by_weight": pairs.astype(object)})
            limbs *= 2
        raise undecided("a word's l 2^m")


def _count(halves: Halves, n: int, tasks: range, shares: int) -> Integers | None:
    size = n + 1
    singles, doubles = np.zeros((size, size, size), np.int64), np.zeros((size, size, size**2), np.int64)
    if not all(count_share(halves, *divmod(task, shares), shares, singles, doubles) for task in tasks):
        return None
    by_two_distances = doubles.reshape((size,) * 4)
    unordered = singles + by_two_distances.sum(axis=2) + by_two_distances.sum(axis=3)
    ordered: Integers = unordered.sum(axis=0) + unordered.sum(axis=1)
    ordered[:, 0] //= 2
    return ordered


def plan_listing(code: Code) -> BiasedListing | None:
    """None if it is out of reach."""
    if code.n > _MAX_N:
        return None
    family, light = code.family_as(Biased), min(code.n, (code.n + 1) // 2 + 3, _MOST_LIGHT)
    table = family.lengths()
    sizes = {m: _sizes(family, light, table == m, m) for m in np.unique(table).tolist()}
    work = {m: one.words * _SECONDS_PER_WORD + one.pairs * _SECONDS_PER_PAIR for m, one in sizes.items()}
    chunk_seconds = sum(work.values()) / chunks_for(sum(work.values()))
    lengths, seconds, memory = [], 0.0, 0
    for m, (words, _, lights, crowding) in sizes.items():
        chunks = math.ceil(work[m] / max(chunk_seconds, 10 * lights * _SECONDS_PER_LIGHT))
        listed = min(max(_LEAST_LISTED, _LISTED_PER_HEAVY << code.n - light), _MOST_LISTED)
        tasks = 8 * chunks if chunks > 1 else 1  # several to a chunk, so that chunks are alike
        remainders = 1 << min(m, (max(words // listed, tasks) - 1).bit_length())
        shares = math.ceil(tasks / remainders) if remainders < chunks else 1
        lengths.append(Length(m, remainders, shares, chunks))
        seconds += work[m] + chunks * lights * _SECONDS_PER_LIGHT + (shares - 1) * words * _SECONDS_PER_WORD
        row = 8 * (m // LIMB_BITS + 3)
        most_listed = min(words, 2 * words * max(1 / remainders, crowding / 2**m))
        tables = 3 * row * (lights + 2 ** (code.n - light)) + 8 * (code.n + 1) ** 4 + 32 * 2**light
        memory = max(memory, int(tables + (2 * row + 40) * most_listed))
    plan = BiasedListing(code, light, tuple(lengths), round(seconds, 3), memory)
    return plan if memory <= THREAD_MEMORY else None


class _Sizes(NamedTuple):
    words: int
    pairs: float  # unordered, roughly
    lights: int  # in all the lists of light halves
    crowding: float


def _sizes(code: Biased, light: int, fits: NDArray[np.bool_], m: int) -> _Sizes:
    """Size up the words of length m. `fits` says which they are, by [ones in the body, ones in the tail]."""
    light_tail = min(code.tail, light)
    light_body = light - light_tail
    words = ones = lights = 0
    for a, b in np.argwhere(fits).tolist():
        count = math.comb(code.body, a) * math.comb(code.tail, b)
        words, ones = words + count, ones + count * a
        lights += _halves_within(a, light_body, code.body) * _halves_within(b, light_tail, code.tail)
    crowding = _crowding(code, ones / words / code.body)
    return _Sizes(words, words * min(words, words * crowding * 2.0**-m) / 2, lights, crowding)


def _halves_within(ones: int, light: int, symbols: int) -> int:
    """Count how many light halves can be part of so many ones in so many symbols."""
    return sum(math.comb(light, own) for own in range(max(ones - symbols + light, 0), min(ones, light) + 1))


def _crowding(code: Biased, share: float) -> float:
    """Estimate the integral of the squared density of l, in words with this share of ones.

    It comes from the variance of l, which is 0 or 1 - w_1, plus the symbol's width times a copy of itself.
    """
    (zero, one), mean, square = code.widths[0].tolist(), 1 / 2, 1 / 3  # after the body, it is uniform
    for _ in range(code.body):
        after_one = (1 - one) ** 2 + 2 * (1 - one) * one * mean + one * one * square
        square = (1 - share) * zero * zero * square + share * after_one
        mean = (1 - share) * zero * mean + share * (1 - one + one * mean)
    return 1 / math.sqrt(4 * math.pi * max(square - mean * mean, 1e-12))
