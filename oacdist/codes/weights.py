"""A code's weights as rows of machine integers that add, with nothing lost.

A row holds a number twice. Its whole part and fraction are fixed point, fast to compare and off
by a known bound. Its identity is exact: the number's coordinates in its field, packed into a few lanes.
Rows with one identity are one number, and `Weights.ranks` orders any rows exactly.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from oacdist.codes.code import Code
from oacdist.codes.products import scaled_products
from oacdist.codes.radicals import scaled_power_of_two
from oacdist.codes.rate import scaled_powers

Integers = NDArray[np.int64]

FRACTION_BITS = 62  # two fractions add without overflow
MAX_WHOLE_BITS = 56  # x^n must stay under 2^56
_LANE = 1 << 62


class Weights:
    """The weights of some `symbols` (0 is the lightest), as `whole`, `fraction` and `identity`.

    `one` is the identity of 1. The weights must add up to less than 2^MAX_WHOLE_BITS.
    """

    def __init__(self, code: Code, symbols: tuple[int, ...]) -> None:
        self.code, self.symbols = code, symbols
        products = scaled_products(code, FRACTION_BITS + 8)
        fine = [products[i + 1] - products[i] for i in symbols]
        fixed = [(weight + 128) >> 8 for weight in fine]
        self.whole = np.array([weight >> FRACTION_BITS for weight in fixed], dtype=np.int64)
        self.fraction = np.array([weight % (1 << FRACTION_BITS) for weight in fixed], dtype=np.int64)
        # Each weight is off by less than one unit of 2^-62, so a signed sum by less than their number.
        self.error = 0 if code.rate.fraction == 1 else len(symbols)

        most = (sum(fine) >> FRACTION_BITS + 8) + 5  # no sum is shifted by a larger whole number
        self._basis, columns = _coordinates(code, symbols)
        self._lanes, packed = _pack(columns, most)
        self.identity: Integers = packed[:-1]
        self.one: Integers = packed[-1]

    def ranks(self, identities: Integers) -> Integers:
        """The exact order of some numbers: equal ones share a rank, and a larger one ranks higher."""
        rows = list(map(tuple, identities.tolist()))
        coordinates = {row: self._unpack(row) for row in set(rows)}
        rank = {number: i for i, number in enumerate(self._ascending(set(coordinates.values())))}
        return np.array([rank[coordinates[row]] for row in rows], dtype=np.int64)

    def _unpack(self, identity: tuple[int, ...]) -> tuple[int, ...]:
        coordinates = [0] * len(self._basis)
        for packed, fields in zip(identity, self._lanes, strict=True):
            for power, shift, bound in fields:
                packed, digit = divmod(packed + bound, 2 * bound + 1)
                coordinates[power] += (digit - bound) << shift
        return tuple(coordinates)

    def _ascending(self, numbers: set[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """Raise the precision until no two intervals meet, as it must: the numbers are distinct."""
        error = max((sum(map(abs, number)) for number in numbers), default=0)
        bits = 128
        while True:
            powers = self._scaled_basis(bits)
            values = sorted((sum(map(int.__mul__, number, powers)), number) for number in numbers)
            if all(high - low > 2 * error for (low, _), (high, _) in pairwise(values)):
                return [number for _, number in values]
            bits *= 2

    def _scaled_basis(self, bits: int) -> list[int]:
        if not self.code.is_plain:
            return [scaled_power_of_two(exponent, bits) for exponent in self._basis]
        powers = scaled_powers(self.code.rate, self.code.n + 1, bits)
        return [powers[int(power)] for power in self._basis]


@lru_cache(maxsize=64)
def weights_of(code: Code, symbols: tuple[int, ...] | None = None) -> Weights:
    """Of these symbols, or of all."""
    return Weights(code, tuple(range(code.n)) if symbols is None else symbols)


def _coordinates(code: Code, symbols: tuple[int, ...]) -> tuple[list[Fraction | int], list[list[int]]]:
    """The basis, and each element's coefficient in the weights and in 1, over one common denominator."""
    weights = code.weights
    rows = [weights[i].terms for i in symbols]
    rows.append({0: 1})
    basis = sorted({element for row in rows for element in row})
    denominator = math.lcm(*(c.denominator for row in rows for c in row.values()))
    return basis, [[int(row.get(element, 0) * denominator) for row in rows] for element in basis]


def _pack(columns: list[list[int]], most: int) -> tuple[list[list[tuple[int, int, int]]], Integers]:
    """Pack columns in mixed radix, with room for any signed sum plus `most` times the last row.

    Returns each lane's fields, as (column, shift, bound), and the packed rows.
    """

    def bound_of(column: list[int]) -> int:
        return sum(map(abs, column[:-1])) + most * abs(column[-1])

    digit_bits = 60 - (len(columns[0]) + most).bit_length()
    fields: list[list[tuple[int, int, int]]] = []
    lanes: list[list[int]] = []
    place = _LANE
    for power, column in enumerate(columns):
        pieces = {0: column}
        if 2 * bound_of(column) >= _LANE:  # too wide for a lane: cut it into digits
            shifts = range(0, max(map(abs, column)).bit_length(), digit_bits)
            pieces = {
                s: [(abs(c) >> s) % 2**digit_bits * (1 if c > 0 else -1) for c in column] for s in shifts
            }
        for shift, piece in pieces.items():
            bound = bound_of(piece)
            if not lanes or place * (2 * bound + 1) > _LANE:
                fields.append([])
                lanes.append([0] * len(piece))
                place = 1
            fields[-1].append((power, shift, bound))
            lanes[-1] = [packed + place * c for packed, c in zip(lanes[-1], piece, strict=True)]
            place *= 2 * bound + 1
    return fields, np.array(lanes, dtype=np.int64).T.copy()
